#include "cut_series.hpp"

#include <algorithm>
#include <array>

#include "mrfcut/graph/kept_flow.hpp"

namespace mrfcut::compat::bridge {
namespace {

/// Search trees are mended while at most one node in this many is edited. After more, a grid is cut afresh.
constexpr std::size_t nodes_for_each_edit = 16;
/// Finding the source side takes a pass over the graph. After so many, a network of its own is cheaper.
constexpr int passes_worth_a_network = 8;

/// Floats are summed as floats, as clients expect.
const FlowOptions& flow_options(bool by_trees) {
  static const std::array<FlowOptions, 2> options{
      {{.single_precision = true}, {.solver = "bk", .threads = 1}}};
  return options[by_trees ? 1 : 0];
}

template <class T>
NetworkArrays<T> reversed(const NetworkArrays<T>& graph) {
  return {graph.sink, graph.source, graph.edges, graph.backward, graph.forward};
}

template <class T>
bool has_largest_int(const NetworkArrays<T>& graph) {
  return std::same_as<T, std::int32_t> &&
         std::ranges::any_of(std::array{graph.source, graph.sink, graph.forward, graph.backward},
                             [](auto numbers) { return std::ranges::count(numbers, infinity<T>) > 0; });
}

/// Gives the network the first so many nodes and edges of the arrays, as far as it lacks them.
template <class T>
Network<Sum<T>>& extend(std::optional<Network<Sum<T>>>& kept, const NetworkArrays<T>& arrays,
                        std::size_t nodes, std::size_t edges) {
  Node node = kept ? kept->node_count() : 0;
  if (!kept) kept.emplace(static_cast<Node>(nodes)).reserve(static_cast<EdgeId>(edges));
  Network<Sum<T>>& network = kept.value();
  for (; node < static_cast<Node>(nodes); ++node) {
    if (!network.has_node(node)) network.add_node();
    network.set_terminals(node, arrays.source[node], arrays.sink[node]);
  }
  for (auto edge = static_cast<std::size_t>(network.edge_count()); edge < edges; ++edge)
    network.add_edge(arrays.edges[edge].first, arrays.edges[edge].second, arrays.forward[edge],
                     arrays.backward[edge]);
  return network;
}

}  // namespace

template <class T>
CutSeries<T>::CutSeries(const CutSeries& other) : state_(other.state_) {
  // The copy's cutter has not seen the graph.
  if (state_.is_solved && !state_.knows_source_side) state_.source_side.nodes = other.find_source_side();
  state_.knows_source_side = state_.is_solved;
}

template <class T>
Sum<T> CutSeries<T>::solve(const NetworkArrays<T>& graph, std::vector<Node>* moved) {
  // Only a client that looks at the source side pays for keeping that up to date.
  const bool wants_source_side =
      state_.source_side_requests > (moved != nullptr ? 0 : passes_worth_a_network) && state_.is_solved;
  if (wants_source_side) know_source_side();
  const std::size_t solved_nodes = state_.sink_side.nodes.size();

  std::optional<Sum<T>> flow;
  if (!state_.is_solved || (state_.is_grid && !state_.gives_flows && !has_few_edits(graph)))
    flow = cut_afresh(graph, moved);
  if (!flow) flow = follow(state_.sink_side, reversed(graph), moved);
  state_.knows_source_side = wants_source_side;
  if (wants_source_side) {
    update_source_side(graph, moved);
  } else {
    state_.source_side = {};
  }

  // Clients may count on hearing of these, as the original tells of them.
  for (const Edit& edit : state_.edited_nodes) list(edit.node, moved);
  for (std::size_t node = solved_nodes; moved != nullptr && node < graph.source.size(); ++node)
    list(static_cast<Node>(node), moved);

  state_.edited_nodes.clear();
  if (!state_.edited_edges.empty()) state_.edited_edges = {}, state_.added_outflows = {};
  state_.solved_edges = graph.edges.size();
  state_.is_solved = true;
  return *flow;
}

template <class T>
bool CutSeries<T>::has_few_edits(const NetworkArrays<T>& graph) const {
  const std::size_t edits = state_.edited_nodes.size() + graph.edges.size() - state_.solved_edges;
  return edits * nodes_for_each_edit <= state_.sink_side.nodes.size();
}

/// Returns nothing if the cut may hang on the largest int, which is infinity to the engine but a number to
/// clients.
template <class T>
std::optional<Sum<T>> CutSeries<T>::cut_afresh(const NetworkArrays<T>& graph, std::vector<Node>* moved) {
  state_.sink_side.network.reset();
  state_.sink_side.is_in_step = false;
  Side side = moved != nullptr ? Side() : std::move(state_.sink_side.nodes);
  const FlowResult<Sum<T>> result = cutter_.solve(reversed(graph), side, flow_options(/*by_trees=*/false));
  state_.is_grid = result.solver == "tiled";
  if (result.flow >= infinity<T> && has_largest_int(graph)) return std::nullopt;
  replace(state_.sink_side.nodes, std::move(side), moved);
  return result.flow;
}

/// Brings the side's network up to date with the arrays, and the side with its cut.
template <class T>
Sum<T> CutSeries<T>::follow(Extremum& side, const NetworkArrays<T>& arrays, std::vector<Node>* moved) {
  const bool by_trees = state_.gives_flows || (side.network && has_few_edits(arrays));
  Network<Sum<T>>& network = extend(side.network, arrays, arrays.source.size(), arrays.edges.size());
  for (const Edit& edit : state_.edited_nodes)
    network.set_terminals(edit.node, arrays.source[edit.node], arrays.sink[edit.node]);
  for (const auto& [edge, added_flow] : state_.edited_edges)
    network.set_edge(static_cast<EdgeId>(edge), arrays.forward[edge], arrays.backward[edge]);
  const Sum<T> flow = max_flow(network, flow_options(by_trees)).flow;
  if (!std::exchange(side.is_in_step, true)) return replace(side.nodes, network.source_side(), moved), flow;
  side.nodes.resize(arrays.source.size());
  for (const Node node : network.changed()) {
    side.nodes[node] ^= 1;
    list(node, moved);
  }
  return flow;
}

template <class T>
void CutSeries<T>::update_source_side(const NetworkArrays<T>& graph, std::vector<Node>* moved) {
  if (++state_.source_side_requests > passes_worth_a_network && state_.sink_side.network) {
    follow(state_.source_side, graph, moved);
  } else {
    state_.source_side = {std::move(state_.source_side.nodes)};
    replace(state_.source_side.nodes, find_source_side(), moved);
  }
}

template <class T>
auto CutSeries<T>::find_source_side() const -> Side {
  const std::optional<Network<Sum<T>>>& network = state_.sink_side.network;
  Side side = network ? network->source_side(Extreme::largest) : cutter_.largest_source_side();
  for (std::uint8_t& member : side) member ^= 1;
  return side;
}

template <class T>
void CutSeries<T>::know_source_side() {
  if (!state_.knows_source_side) state_.source_side.nodes = find_source_side();
  state_.knows_source_side = true;
}

template <class T>
auto CutSeries<T>::surely_source() -> const Side& {
  const std::lock_guard lock(mutex_);
  if (!state_.knows_source_side || state_.source_side_requests == 0) ++state_.source_side_requests;
  know_source_side();
  return state_.source_side.nodes;
}

/// The network as the graph was at the last solve, with a flow that keeps within the terminals' capacities.
template <class T>
Network<Sum<T>>& CutSeries<T>::network_with_flow(const NetworkArrays<T>& graph) {
  Extremum& side = state_.sink_side;
  if (!state_.gives_flows) {
    know_source_side();
    side.network.reset();
    side.is_in_step = false;
    Network<Sum<T>>& network = extend(side.network, reversed(graph), side.nodes.size(), state_.solved_edges);
    for (auto edit = state_.edited_nodes.rbegin(); edit != state_.edited_nodes.rend(); ++edit)
      network.set_terminals(edit->node, edit->sink, edit->source);
    max_flow(network, flow_options(/*by_trees=*/true));
    state_.gives_flows = true;
  }
  return side.network.value();
}

template <class T>
Sum<T> CutSeries<T>::flow(const NetworkArrays<T>& graph, std::size_t edge) {
  if (edge >= state_.solved_edges) return 0;
  const auto edited = state_.edited_edges.find(edge);
  return (edited != state_.edited_edges.end() ? edited->second : 0) -
         kept_flow(network_with_flow(graph), static_cast<EdgeId>(edge));
}

template <class T>
Sum<T> CutSeries<T>::outflow(const NetworkArrays<T>& graph, Node node) {
  if (node >= std::ssize(state_.sink_side.nodes)) return 0;
  const auto added = state_.added_outflows.find(node);
  return (added != state_.added_outflows.end() ? added->second : 0) -
         kept_outflow(network_with_flow(graph), node);
}

template <class T>
void CutSeries<T>::note_edge(const NetworkArrays<T>& graph, std::size_t edge, Sum<T> more_flow) {
  if (edge >= state_.solved_edges) return;
  state_.edited_edges[edge] += more_flow;
  if (more_flow == 0) return;
  state_.added_outflows[graph.edges[edge].first] += more_flow;
  state_.added_outflows[graph.edges[edge].second] -= more_flow;
}

template <class T>
void CutSeries<T>::replace(Side& side, Side next, std::vector<Node>* moved) {
  for (std::size_t node = 0; moved != nullptr && node < side.size(); ++node) {
    if (side[node] != next[node]) list(static_cast<Node>(node), moved);
  }
  side = std::move(next);
}

template <class T>
void CutSeries<T>::list(Node node, std::vector<Node>* moved) {
  if (moved == nullptr) return;
  if (node >= std::ssize(state_.is_listed)) state_.is_listed.resize(node + 1);
  if (!state_.is_listed[node]) moved->push_back(node);
  state_.is_listed[node] = true;
}

template <class T>
void CutSeries<T>::unlist(Node node) {
  if (node < std::ssize(state_.is_listed)) state_.is_listed[node] = false;
}

template class CutSeries<std::int32_t>;
template class CutSeries<std::int64_t>;
template class CutSeries<float>;
template class CutSeries<double>;

}  // namespace mrfcut::compat::bridge
