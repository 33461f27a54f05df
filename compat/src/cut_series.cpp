#include "cut_series.hpp"

#include <algorithm>
#include <array>

namespace mrfcut::compat::bridge {
namespace {

/// Search trees are mended while at most one node in this many is edited. After more, a grid is cut afresh.
constexpr std::size_t nodes_for_each_edit = 16;

/// Floats are summed as floats, as clients expect.
const FlowOptions& flow_options(bool keeps_trees = false) {
  static const std::array<FlowOptions, 2> options{
      {{.single_precision = true}, {.solver = "bk", .threads = 1}}};
  return options[keeps_trees ? 1 : 0];
}

/// The engine takes the largest int32 for infinity, and clients for a number.
template <class T>
bool may_have_met_a_false_infinity(const NetworkArrays<T>& network, Sum<T> flow) {
  if (!std::same_as<T, std::int32_t> || flow < infinity<T>) return false;
  return std::ranges::any_of(std::array{network.source, network.sink, network.forward, network.backward},
                             [](auto numbers) { return std::ranges::count(numbers, infinity<T>) > 0; });
}

}  // namespace

template <class T>
CutSeries<T>::CutSeries(const CutSeries& other)
    : network_(other.network_),
      edits_(other.edits_),
      solved_edges_(other.solved_edges_),
      is_solved_(other.is_solved_),
      has_flow_(other.has_flow_),
      is_grid_(other.is_grid_),
      is_asked_for_both_sides_(other.is_asked_for_both_sides_),
      flow_(other.flow_),
      surely_sink_(other.surely_sink_),
      maybe_sink_(other.is_solved_ ? std::optional(other.find_maybe_sink()) : std::nullopt),
      is_listed_(other.is_listed_) {}

template <class T>
void CutSeries<T>::clear() {
  is_solved_ = false;
  drop_flow();
  surely_sink_.clear();
  maybe_sink_.reset();
  is_listed_.clear();
}

template <class T>
void CutSeries<T>::drop_flow() {
  if (is_solved_) keep_maybe_sink();
  network_.reset();
  edits_.clear();
  has_flow_ = false;
}

template <class T>
Sum<T> CutSeries<T>::solve(const NetworkArrays<T>& reversed, std::vector<Node>* moved) {
  // Finding the other extreme takes a pass over all nodes, so only a client that looks at it pays for that.
  const bool lists_both_sides = moved != nullptr && is_asked_for_both_sides_;
  const Sides maybe_before = lists_both_sides ? maybe_sink() : Sides();
  const bool by_network = gains_by_a_network(reversed);
  if (by_network && network_) {
    resume(reversed, moved);
  } else {
    cut_afresh(reversed, by_network, moved);
  }
  edits_.clear();
  solved_edges_ = reversed.edges.size();
  is_solved_ = has_flow_ = true;
  is_asked_for_flows_ = false;
  maybe_sink_.reset();
  if (lists_both_sides) list_differences(maybe_before, maybe_sink(), 1, *moved);
  return flow_;
}

template <class T>
bool CutSeries<T>::gains_by_a_network(const NetworkArrays<T>& reversed) const {
  if (is_asked_for_flows_ || !has_flow_) return is_asked_for_flows_;
  return !is_grid_ || has_few_edits(reversed);
}

template <class T>
bool CutSeries<T>::has_few_edits(const NetworkArrays<T>& reversed) const {
  return (edits_.size() + reversed.edges.size() - solved_edges_) * nodes_for_each_edit <= surely_sink_.size();
}

template <class T>
void CutSeries<T>::cut_afresh(const NetworkArrays<T>& reversed, bool by_network, std::vector<Node>* moved) {
  const Sides before = moved != nullptr ? surely_sink_ : Sides();
  network_.reset();
  if (!by_network) {
    const FlowResult<Sum<T>> result = cutter_.solve(reversed, surely_sink_, flow_options());
    flow_ = result.flow;
    is_grid_ = result.solver == "tiled";
  }
  if (by_network || may_have_met_a_false_infinity(reversed, flow_)) {
    extend_network(reversed, reversed.source.size(), reversed.edges.size());
    flow_ = max_flow(network_.value(), flow_options()).flow;
    surely_sink_ = network_.value().source_side();
  }
  if (moved != nullptr) list_differences(before, surely_sink_, 0, *moved);
}

template <class T>
void CutSeries<T>::resume(const NetworkArrays<T>& reversed, std::vector<Node>* moved) {
  extend_network(reversed, reversed.source.size(), reversed.edges.size());
  Network<Sum<T>>& network = network_.value();
  for (const Edit& edit : edits_)
    network.set_terminals(edit.node, reversed.source[edit.node], reversed.sink[edit.node]);
  flow_ = max_flow(network, flow_options(/*keeps_trees=*/has_few_edits(reversed))).flow;
  surely_sink_.resize(reversed.source.size());
  for (const Node node : network.changed()) {
    surely_sink_[node] ^= 1;
    if (moved != nullptr) list(node, *moved);
  }
}

/// Gives the network the first so many nodes and edges, as far as it lacks them.
template <class T>
void CutSeries<T>::extend_network(const NetworkArrays<T>& reversed, std::size_t nodes, std::size_t edges) {
  Node node = network_ ? network_->node_count() : 0;
  if (!network_) network_.emplace(static_cast<Node>(nodes)).reserve(static_cast<EdgeId>(edges));
  Network<Sum<T>>& network = network_.value();
  for (; node < static_cast<Node>(nodes); ++node) {
    if (!network.has_node(node)) network.add_node();
    network.set_terminals(node, reversed.source[node], reversed.sink[node]);
  }
  for (auto edge = static_cast<std::size_t>(network.edge_count()); edge < edges; ++edge) {
    network.add_edge(reversed.edges[edge].first, reversed.edges[edge].second, reversed.forward[edge],
                     reversed.backward[edge]);
  }
}

template <class T>
auto CutSeries<T>::find_maybe_sink() const -> Sides {
  if (maybe_sink_) return *maybe_sink_;
  return network_ ? network_->source_side(Extreme::largest) : cutter_.largest_source_side();
}

template <class T>
auto CutSeries<T>::keep_maybe_sink() -> const Sides& {
  return maybe_sink_ ? *maybe_sink_ : maybe_sink_.emplace(find_maybe_sink());
}

template <class T>
const std::vector<std::uint8_t>& CutSeries<T>::maybe_sink() {
  const std::lock_guard lock(maybe_sink_mutex_);
  is_asked_for_both_sides_ = true;
  return keep_maybe_sink();
}

template <class T>
std::optional<Flows<Sum<T>>> CutSeries<T>::flows(const NetworkArrays<T>& reversed) {
  if (!has_flow_) return std::nullopt;
  is_asked_for_flows_ = true;
  if (!network_) {
    keep_maybe_sink();
    extend_network(reversed, surely_sink_.size(), solved_edges_);
    for (auto edit = edits_.rbegin(); edit != edits_.rend(); ++edit)
      network_.value().set_terminals(edit->node, edit->source, edit->sink);
    flow_ = max_flow(network_.value(), flow_options()).flow;
  }
  return network_.value().flows();
}

template <class T>
void CutSeries<T>::list(Node node, std::vector<Node>& moved) {
  is_listed_.resize(surely_sink_.size());
  if (!is_listed_[node]) moved.push_back(node);
  is_listed_[node] = true;
}

template <class T>
void CutSeries<T>::list_differences(const Sides& before, const Sides& after, std::uint8_t of_new_nodes,
                                    std::vector<Node>& moved) {
  for (std::size_t node = 0; node < after.size(); ++node) {
    if (after[node] != (node < before.size() ? before[node] : of_new_nodes))
      list(static_cast<Node>(node), moved);
  }
}

template <class T>
void CutSeries<T>::unlist(Node node) {
  if (node < std::ssize(is_listed_)) is_listed_[node] = false;
}

template class CutSeries<std::int32_t>;
template class CutSeries<std::int64_t>;
template class CutSeries<float>;
template class CutSeries<double>;

}  // namespace mrfcut::compat::bridge
