#include "bridge/capacities.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "cut_series.hpp"
#include "growing_array.hpp"
#include "mrfcut/support/detail/compiler.hpp"

namespace mrfcut::compat::bridge {
namespace {

constexpr std::size_t most_items = (1 << 30) - 1;

/// The capacity less the flow. It stays within the type's range, and is 0 where only rounding is left.
template <class Wide>
Wide what_is_left(Wide capacity, Wide flow) {
  if constexpr (std::is_integral_v<Wide>) {
    return static_cast<Wide>(
        std::clamp<detail::Int128>(detail::Int128{capacity} - flow, -infinity<Wide>, infinity<Wide>));
  } else {
    return std::abs(capacity - flow) <= 1e-12 * std::abs(flow) ? 0 : capacity - flow;
  }
}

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
struct GraphMemory {
  GrowingArray<T> source;
  GrowingArray<T> sink;
  GrowingArray<std::pair<int, int>> ends;
  GrowingArray<T> forward;
  GrowingArray<T> backward;
  detail::Pager pager;
  std::unique_ptr<CutSeries<T>> cuts = std::make_unique<CutSeries<T>>();
};

template <class T>
struct ArraysOf : NetworkArrays<T> {
  explicit ArraysOf(const Capacities<T>& graph)
      : NetworkArrays<T>{{graph.source_, graph.nodes_},
                         {graph.sink_, graph.nodes_},
                         {graph.ends_, graph.edges_},
                         {graph.forward_, graph.edges_},
                         {graph.backward_, graph.edges_}} {}
};

template <class T>
Capacities<T>::Capacities(int nodes, int edges, ErrorFunction report)
    : report_(report), memory_(std::make_unique<GraphMemory<T>>()) {
  for (GrowingArray<T>* array : {&memory_->source, &memory_->sink}) array->expect(nodes);
  for (GrowingArray<T>* array : {&memory_->forward, &memory_->backward}) array->expect(edges);
  memory_->ends.expect(edges);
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
  memory_->cuts = std::make_unique<CutSeries<T>>(*other.memory_->cuts);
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
      const std::size_t room = array.prepare(count, used, memory_->pager);
      items = array.data();
      return std::min(room, most_items);
    };
    node_room_ = std::min(prepare(memory_->source, source_, nodes, nodes_),
                          prepare(memory_->sink, sink_, nodes, nodes_));
    std::size_t room = prepare(memory_->ends, ends_, edges, edges_);
    const bool is_split = backward_ != forward_;
    if (is_split) room = std::min(room, prepare(memory_->backward, backward_, edges, edges_));
    edge_room_ = std::min(room, prepare(memory_->forward, forward_, edges, edges_));
    if (!is_split) backward_ = forward_;
  });
}

template <class T>
void Capacities<T>::split_directions() {
  if (backward_ != forward_) return;
  reporting(report_, [&] { memory_->backward.prepare(edge_room_, 0, memory_->pager); });
  backward_ = memory_->backward.data();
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
void Capacities<T>::add_terminals_checked(int node, Wide source, Wide sink) {
  check_node(node);
  using Exact = std::conditional_t<std::is_integral_v<T>, detail::Int128, double>;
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
    memory_->cuts->note_terminals(node, source_[node], sink_[node]);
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
void Capacities<T>::add_edge_checked(int from, int to, T forward, T backward) {
  check_node(from);
  check_node(to);
  require_room(nodes_, edges_ + 1);
  if (forward != backward) split_directions();
  if (std::isnan(backward)) admit_capacity(edges_, to, from, backward);
  forward_[edges_] = admit_capacity(edges_, from, to, forward);
  backward_[edges_] = admit_capacity(edges_, to, from, backward);
  ends_[edges_++] = {from, to};
}

/// Rounding in a client's sums leaves capacities a little below 0. What is little follows from the usual
/// cost, and not from the largest, which may stand for infinity.
template <class T>
void Capacities<T>::check_lowest_capacity() const {
  constexpr double always_little = std::same_as<T, float> ? 1e-3 : 1e-6;
  constexpr double share_of_the_usual_cost = 0x1p-8;
  constexpr double highest_usual_cost = 1e4;
  if (-lowest_capacity_ <= always_little) return;
  const double needed = -static_cast<double>(lowest_capacity_) / share_of_the_usual_cost;
  std::size_t edges = 0;
  std::size_t heavy_edges = 0;
  for (std::size_t edge = 0; edge < edges_; ++edge) {
    const auto capacity = static_cast<double>(std::max(forward_[edge], backward_[edge]));
    edges += capacity > 0 ? 1 : 0;
    heavy_edges += capacity >= needed ? 1 : 0;
  }
  const double common_cost = std::abs(static_cast<double>(constant_)) / static_cast<double>(nodes_);
  if (needed <= highest_usual_cost && (2 * heavy_edges > edges || common_cost >= needed)) return;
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
    flow = reporting(report_, [&] { return memory_->cuts->solve(ArraysOf<T>(*this), moved); });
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
  solved_nodes_ = memory_->cuts->surely_sink().size();
  surely_sink_ = memory_->cuts->surely_sink().data();
  surely_source_ = nullptr;
}

template <class T>
void Capacities<T>::forget_cuts() {
  memory_->cuts->clear();
  is_solved_ = false;
  show_last_cut();
}

template <class T>
void Capacities<T>::unlist(int node) {
  check_node(node);
  memory_->cuts->unlist(node);
}

template <class T>
bool Capacities<T>::find_if_surely_source(int node) const {
  check_node(node);
  if (static_cast<std::size_t>(node) >= solved_nodes_) return false;
  const std::uint8_t* const surely_source = memory_->cuts->surely_source().data();
  surely_source_.store(surely_source, std::memory_order_release);
  return surely_source[node] != 0;
}

template <class T>
void Capacities<T>::clear() {
  nodes_ = edges_ = 0;
  constant_ = 0;
  lowest_capacity_ = 0;
  forget_cuts();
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
auto Capacities<T>::flow_along(std::size_t arc) -> Wide {
  arc_ends(arc);
  const Wide flow = reporting(report_, [&] { return memory_->cuts->flow(ArraysOf<T>(*this), arc / 2); });
  return arc % 2 == 0 ? flow : -flow;
}

template <class T>
auto Capacities<T>::arc_residual(std::size_t arc) -> Wide {
  const Wide flow = flow_along(arc);
  return std::max<Wide>(what_is_left<Wide>((arc % 2 == 0 ? forward_ : backward_)[arc / 2], flow), 0);
}

template <class T>
T Capacities<T>::to_capacity(std::size_t arc, Wide number) const {
  if (std::is_integral_v<T> && number > infinity<T>) {
    const auto [from, to] = arc_ends(arc);
    fail(report_, Fault::overflow,
         fmt::format("the edge from node {} to node {} needs a capacity beyond {} bits", from, to,
                     8 * sizeof(T)));
  }
  return static_cast<T>(std::max<Wide>(number, 0));
}

/// The capacity becomes the flow plus the residual. If a flow against the arc makes that negative, the
/// difference moves to the opposite arc and the terminals, which changes no cut.
template <class T>
void Capacities<T>::set_arc_residual(std::size_t arc, T residual) {
  const auto [from, to] = arc_ends(arc);
  const Wide flow = flow_along(arc);
  if (lowest_edge_ == arc / 2) lowest_capacity_ = 0;
  const Wide capacity = what_is_left<Wide>(admit_capacity(arc / 2, from, to, residual), -flow);
  const Wide lack = std::min<Wide>(capacity, 0);
  split_directions();
  T& opposite = (arc % 2 == 0 ? backward_ : forward_)[arc / 2];
  (arc % 2 == 0 ? forward_ : backward_)[arc / 2] = to_capacity(arc, capacity);
  opposite = to_capacity(arc ^ 1, opposite + lack);
  memory_->cuts->note_edge(ArraysOf<T>(*this), arc / 2, arc % 2 == 0 ? -lack : lack);
  if (lack == 0) return;
  add_terminals_checked(from, -lack, 0);
  add_terminals_checked(to, lack, 0);
}

template <class T>
auto Capacities<T>::terminal_residual(int node) -> Wide {
  check_node(node);
  const Wide outflow = reporting(report_, [&] { return memory_->cuts->outflow(ArraysOf<T>(*this), node); });
  return what_is_left(Wide{source_[node]} - sink_[node], outflow);
}

template <class T>
void Capacities<T>::set_terminal_residual(int node, Wide residual) {
  check_node(node);
  const Wide outflow = reporting(report_, [&] { return memory_->cuts->outflow(ArraysOf<T>(*this), node); });
  const Wide net = what_is_left(residual, -outflow);
  if (std::is_integral_v<T> ? net < -Wide{infinity<T>} || net > infinity<T> : std::isnan(net))
    fail(report_, Fault::invalid_input, fmt::format("node {} cannot have the residual {}", node, residual));
  if (static_cast<std::size_t>(node) < solved_nodes_)
    memory_->cuts->note_terminals(node, source_[node], sink_[node]);
  source_[node] = static_cast<T>(std::max<Wide>(net, 0));
  sink_[node] = static_cast<T>(std::max<Wide>(-net, 0));
}

template class Capacities<std::int32_t>;
template class Capacities<std::int64_t>;
template class Capacities<float>;
template class Capacities<double>;

}  // namespace mrfcut::compat::bridge
