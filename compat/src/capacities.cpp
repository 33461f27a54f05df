#include "bridge/capacities.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cut_series.hpp"
#include "growing_array.hpp"

namespace mrfcut::compat::bridge {
namespace {

constexpr std::size_t most_items = (1 << 30) - 1;

/// Passes the engine's errors to the client's function too.
template <class Work>
auto reporting(ErrorFunction report, const Work& work) try {
  return work();
} catch (const Error& error) {
  if (report != nullptr) report(error.what());
  throw;
}

}  // namespace

template <class T>
struct Holdings {
  GrowingArray<T> source;
  GrowingArray<T> sink;
  GrowingArray<std::pair<int, int>> ends;
  GrowingArray<T> forward;
  GrowingArray<T> backward;
  std::size_t expected_edges = 0;
  detail::Pager pager;
  std::unique_ptr<CutSeries<T>> cuts = std::make_unique<CutSeries<T>>();
};

template <class T>
struct Reversed : NetworkArrays<T> {
  explicit Reversed(const Capacities<T>& graph)
      : NetworkArrays<T>{{graph.sink_, graph.nodes_},
                         {graph.source_, graph.nodes_},
                         {graph.ends_, graph.edges_},
                         {graph.backward_, graph.edges_},
                         {graph.forward_, graph.edges_}} {}
};

template <class T>
Capacities<T>::Capacities(int nodes, int edges, ErrorFunction report)
    : report_(report), held_(std::make_unique<Holdings<T>>()) {
  const auto expected = [](int hint) { return static_cast<std::size_t>(std::clamp(hint, 16, 1 << 29)); };
  try {
    held_->source.reserve(expected(nodes), 0);
    held_->sink.reserve(expected(nodes), 0);
    held_->ends.reserve(expected(edges), 0);
    held_->forward.reserve(expected(edges), 0);
    held_->expected_edges = expected(edges);
  } catch (const TooLarge&) {  // NOLINT(bugprone-empty-catch): a hint may be far too high
  }
  require_room(1, 1);
}

template <class T>
Capacities<T>::Capacities(const Capacities& other) : Capacities(0, 0, other.report_) {
  *this = other;
}

template <class T>
Capacities<T>& Capacities<T>::operator=(const Capacities& other) {
  if (this == &other) return *this;
  require_room(other.nodes_, other.edges_);
  if (other.backward_ != other.forward_) split_directions();
  held_->cuts = std::make_unique<CutSeries<T>>(*other.held_->cuts);
  nodes_ = other.nodes_;
  edges_ = other.edges_;
  std::copy_n(other.source_, nodes_, source_);
  std::copy_n(other.sink_, nodes_, sink_);
  std::copy_n(other.ends_, edges_, ends_);
  std::copy_n(other.forward_, edges_, forward_);
  std::copy_n(other.backward_, edges_, backward_);
  constant_ = other.constant_;
  lowest_capacity_ = other.lowest_capacity_;
  lowest_edge_ = other.lowest_edge_;
  is_solved_ = other.is_solved_;
  show_last_cut();
  return *this;
}

template <class T>
Capacities<T>::~Capacities() = default;

template <class T>
void Capacities<T>::require_room(std::size_t nodes, std::size_t edges) {
  if (nodes <= node_room_ && edges <= edge_room_) return;
  reporting(report_, [&] {
    if (std::max(nodes, edges) > most_items)
      throw TooLarge("a graph holds fewer than 2^30 nodes and 2^30 edges");
    // Each pointer is right whichever array fails to grow.
    const auto prepare = [this](auto& array, auto*& items, std::size_t count, std::size_t used) {
      const std::size_t room = array.prepare(count, used, held_->pager);
      items = array.data();
      return std::min(room, most_items);
    };
    node_room_ =
        std::min(prepare(held_->source, source_, nodes, nodes_), prepare(held_->sink, sink_, nodes, nodes_));
    std::size_t room = prepare(held_->ends, ends_, edges, edges_);
    const bool is_split = backward_ != forward_;
    if (is_split) room = std::min(room, prepare(held_->backward, backward_, edges, edges_));
    edge_room_ = std::min(room, prepare(held_->forward, forward_, edges, edges_));
    if (!is_split) backward_ = forward_;
  });
}

template <class T>
void Capacities<T>::split_directions() {
  if (backward_ != forward_) return;
  reporting(report_, [&] {
    held_->backward.reserve(held_->expected_edges, 0);
    held_->backward.prepare(edge_room_, 0, held_->pager);
  });
  backward_ = held_->backward.data();
  std::copy_n(forward_, edges_, backward_);
}

template <class T>
void Capacities<T>::refuse_node(int node) const {
  fail(report_, Fault::invalid_input, fmt::format("node {} is out of range: the graph has {}", node, nodes_));
}

template <class T>
int Capacities<T>::add_many_nodes(int count) {
  if (count < 0) fail(report_, Fault::invalid_input, fmt::format("cannot add {} nodes", count));
  require_room(nodes_ + count, edges_);
  std::fill_n(source_ + nodes_, count, T{0});
  std::fill_n(sink_ + nodes_, count, T{0});
  return static_cast<int>(std::exchange(nodes_, nodes_ + count));
}

template <class T>
void Capacities<T>::add_terminals_with_care(int node, Wide source, Wide sink) {
  check_node(node);
  using Exact = std::conditional_t<std::is_integral_v<T>, __int128_t, double>;
  const Exact from = Exact{source} + source_[node];
  const Exact to = Exact{sink} + sink_[node];
  const Exact common = std::min(from, to);
  const Exact net = from == to ? 0 : from - to;  // Both may be infinite.
  const Exact constant = constant_ + common;
  if constexpr (std::is_integral_v<T>) {
    const auto exceeds = [](Exact number, Exact most) { return number > most || number < -most; };
    if (exceeds(net, infinity<T>)) {
      fail(report_, Fault::overflow,
           fmt::format("the terminal capacities of node {} add up to more than {} bits hold", node,
                       8 * sizeof(T)));
    }
    if (exceeds(constant, infinity<Wide>))
      fail(report_, Fault::overflow,
           fmt::format("the terminals of node {} take the flow beyond 64 bits", node));
  } else if (std::isnan(net) || std::isnan(constant)) {
    fail(report_, Fault::invalid_input,
         fmt::format("the terminal capacities {} and {} of node {} give NaN", source, sink, node));
  }
  if (static_cast<std::size_t>(node) < solved_nodes_)
    held_->cuts->note_edit(node, sink_[node], source_[node]);
  source_[node] = static_cast<T>(std::max<Exact>(net, 0));
  sink_[node] = static_cast<T>(std::max<Exact>(-net, 0));
  constant_ = static_cast<Wide>(constant);
}

template <class T>
T Capacities<T>::admit_capacity(std::size_t edge, int from, int to, T capacity) {
  if (capacity >= 0) return capacity;
  if (std::is_integral_v<T> || !std::isfinite(capacity)) {
    fail(report_, Fault::invalid_input,
         fmt::format("the edge from node {} to node {} cannot have the capacity {}", from, to, capacity));
  }
  if (capacity < lowest_capacity_) {
    lowest_capacity_ = capacity;
    lowest_edge_ = edge;
  }
  return 0;
}

template <class T>
void Capacities<T>::add_edge_with_care(int from, int to, T forward, T backward) {
  check_node(from);
  check_node(to);
  require_room(nodes_, edges_ + 1);
  if (forward != backward) split_directions();
  if (std::isnan(backward)) admit_capacity(edges_, to, from, backward);
  forward_[edges_] = admit_capacity(edges_, from, to, forward);
  backward_[edges_] = admit_capacity(edges_, to, from, backward);
  ends_[edges_++] = {from, to};
}

/// Rounding in a client's sums leaves capacities a little below 0. Only the whole graph tells what is little.
template <class T>
void Capacities<T>::check_lowest_capacity() const {
  constexpr double share_that_rounding_explains = 0x1p-8;
  constexpr double stands_for_infinity = 1e8;
  const double needed = -static_cast<double>(lowest_capacity_) / share_that_rounding_explains;
  const auto explains = [&](double size) {
    return size >= needed && (size < stands_for_infinity || size < 1e4 * needed);
  };
  if (lowest_capacity_ == 0 ||
      explains(std::abs(static_cast<double>(constant_)) / static_cast<double>(nodes_)))
    return;
  const Reversed<T> all(*this);
  for (const std::span<const T> numbers : {all.forward, all.backward, all.source, all.sink}) {
    if (std::ranges::any_of(numbers, explains)) return;
  }
  fail(report_, Fault::invalid_input,
       fmt::format(
           "the edge between nodes {} and {} has the capacity {}, which is too far below 0 to come from "
           "rounding: a term is not submodular",
           ends_[lowest_edge_].first, ends_[lowest_edge_].second, lowest_capacity_));
}

template <class T>
auto Capacities<T>::solve(std::vector<int>* moved) -> Wide {
  check_lowest_capacity();
  lowest_capacity_ = 0;
  Wide flow = 0;
  try {
    flow = reporting(report_, [&] { return held_->cuts->solve(Reversed<T>(*this), moved); });
  } catch (...) {
    forget_cuts();
    throw;
  }
  is_solved_ = true;
  show_last_cut();
  if (std::is_integral_v<T> && flow >= infinity<Wide> - std::max<Wide>(constant_, 0))
    fail(report_, Fault::overflow, "the maximum flow is too large for 64 bits");
  return constant_ + flow;
}

template <class T>
void Capacities<T>::show_last_cut() {
  solved_nodes_ = held_->cuts->surely_sink().size();
  surely_sink_ = held_->cuts->surely_sink().data();
  maybe_sink_ = nullptr;
}

template <class T>
void Capacities<T>::forget_cuts() {
  held_->cuts->clear();
  is_solved_ = false;
  show_last_cut();
}

template <class T>
void Capacities<T>::unlist(int node) {
  check_node(node);
  held_->cuts->unlist(node);
}

template <class T>
bool Capacities<T>::find_if_surely_source(int node) const {
  check_node(node);
  if (static_cast<std::size_t>(node) >= solved_nodes_) return false;
  const std::uint8_t* const maybe_sink = held_->cuts->maybe_sink().data();
  maybe_sink_.store(maybe_sink, std::memory_order_release);
  return maybe_sink[node] == 0;
}

template <class T>
void Capacities<T>::clear() {
  nodes_ = edges_ = 0;
  constant_ = 0;
  lowest_capacity_ = 0;
  forget_cuts();
}

/// Replaces each capacity by its residual. With the flow in the constant, every cut keeps its value.
template <class T>
void Capacities<T>::subtract_flow() {
  const std::optional<Flows<Wide>> flows =
      reporting(report_, [&] { return held_->cuts->flows(Reversed<T>(*this)); });
  if (!flows) return;
  split_directions();
  for (std::size_t edge = 0; std::is_integral_v<T> && edge < flows->edges.size(); ++edge) {
    const Wide flow = flows->edges[edge];
    if (std::abs(flow) <= infinity<T> - (flow > 0 ? forward_[edge] : backward_[edge])) continue;
    fail(report_, Fault::overflow,
         fmt::format("a residual of the edge from node {} to node {} does not fit in {} bits",
                     ends_[edge].first, ends_[edge].second, 8 * sizeof(T)));
  }
  for (std::size_t edge = 0; edge < flows->edges.size(); ++edge) {
    forward_[edge] = static_cast<T>(std::max<Wide>(forward_[edge] + flows->edges[edge], 0));
    backward_[edge] = static_cast<T>(std::max<Wide>(backward_[edge] - flows->edges[edge], 0));
  }
  constant_ += held_->cuts->flow();
  held_->cuts->drop_flow();
  for (std::size_t node = 0; node < flows->to_sink.size(); ++node)
    add_terminals_with_care(static_cast<int>(node), -flows->to_sink[node], -flows->from_source[node]);
}

template <class T>
std::pair<int, int> Capacities<T>::arc_ends(std::size_t arc) const {
  if (arc >= 2 * edges_) {
    fail(report_, Fault::invalid_input,
         fmt::format("arc {} is out of range: the graph has {}", static_cast<std::ptrdiff_t>(arc),
                     2 * edges_));
  }
  const auto [from, to] = ends_[arc / 2];
  return arc % 2 == 0 ? std::pair(from, to) : std::pair(to, from);
}

template <class T>
auto Capacities<T>::arc_residual(std::size_t arc) -> Wide {
  arc_ends(arc);
  subtract_flow();
  return (arc % 2 == 0 ? forward_ : backward_)[arc / 2];
}

template <class T>
void Capacities<T>::set_arc_residual(std::size_t arc, T residual) {
  const auto [from, to] = arc_ends(arc);
  subtract_flow();
  split_directions();
  (arc % 2 == 0 ? forward_ : backward_)[arc / 2] = admit_capacity(arc / 2, from, to, residual);
}

template <class T>
auto Capacities<T>::terminal_residual(int node) -> Wide {
  check_node(node);
  subtract_flow();
  return Wide{source_[node]} - sink_[node];
}

template <class T>
void Capacities<T>::set_terminal_residual(int node, Wide residual) {
  check_node(node);
  if (std::is_integral_v<T> ? residual < -Wide{infinity<T>} : std::isnan(residual))
    fail(report_, Fault::invalid_input, fmt::format("node {} cannot have the residual {}", node, residual));
  subtract_flow();
  source_[node] = static_cast<T>(std::max<Wide>(residual, 0));
  sink_[node] = static_cast<T>(std::max<Wide>(-residual, 0));
}

template class Capacities<std::int32_t>;
template class Capacities<std::int64_t>;
template class Capacities<float>;
template class Capacities<double>;

}  // namespace mrfcut::compat::bridge
