// The network of one move on a ListGraph. It is never built whole: a node's excess and residuals are worked
// out from the labels and the stored flows when a search first meets it.
#pragma once

#include <cfloat>

#include "expansion/lists/list_state.hpp"
#include "mrfcut/energy/detail/compile/pair_rule.hpp"
#include "mrfcut/support/detail/compiler.hpp"

namespace mrfcut::detail {

template <class T>
class ListNetwork {
 public:
  using Amount = NodeSum<T>;
  static constexpr std::int32_t unloaded = -1;

  struct NodeState {
    Amount excess;
    std::int32_t entry;  ///< Of the move's label, or `unloaded`.
  };

  explicit ListNetwork(const ListState<T>& list_state)
      : state(list_state),
        graph(state.graph),
        nodes(Buffer<NodeState>::populated(graph.node_count())),
        residuals(graph.ends.size()),
        alone_(graph.ends.size()) {
    std::ranges::fill(nodes, NodeState{0, unloaded});
  }

  const ListState<T>& state;
  const ListGraph& graph;
  Label alpha = 0;
  Buffer<NodeState> nodes;
  Buffer<Amount> residuals;  ///< 0 on an arc into a node that takes no part.

  bool is_loaded(Node node) const { return nodes[node].entry != unloaded; }
  /// The entry of the move's label at the head of an arc whose tail is loaded; or `missing`, if the graph is
  /// sparse.
  int entry_at_head(Node tail, std::int32_t arc) const {
    const std::uint32_t map = graph.rows[arc].map;
    return map == ListGraph::same_labels
               ? nodes[tail].entry
               : graph.maps[std::size_t{map} * ListGraph::block + nodes[tail].entry];
  }

  /// Asks for what load() will read, for an entry near this one.
  void prefetch(Node node, int entry) const {
    keep_this_call();
    const ListGraph::NodeInfo info = graph.nodes[node];
    detail::prefetch(state.costs.data() + std::size_t{info.row} * ListGraph::block + entry);
    for (std::int32_t arc = info.first_arc, end = graph.nodes[node + 1].first_arc; arc < end; ++arc) {
      if (!state.flows.empty()) detail::prefetch(state.flows_of(arc) + entry);
      if (graph.is_sparse())
        detail::prefetch(graph.maps.data() + std::size_t{graph.rows[arc].map} * ListGraph::block + entry);
    }
  }

  /// The node must not hold the move's label.
  void load(Node node, int entry) {
    const ListGraph::NodeInfo info = graph.nodes[node];
    const Held held = state.held[node];
    nodes[node].entry = entry;
    Amount cost = Amount{state.cost(node, entry)} - state.cost(node, held.entry);
    Amount magnitude = std::abs(cost);
    for (std::int32_t arc = info.first_arc, end = graph.nodes[node + 1].first_arc; arc < end; ++arc) {
      const Label other = state.held[graph.ends[arc].head].label;
      const Amount neither = state.edge_cost(arc, held.label, other);
      const Amount alone = state.edge_cost(arc, alpha, other) - neither;
      const int other_entry = entry_at_head(node, arc);
      const bool lacks = graph.is_sparse() && other_entry == ListGraph::missing;
      if (std::is_floating_point_v<T>) magnitude += neither + std::abs(alone);
      if (lacks || other == alpha || (state.swaps && other != held.label)) {
        cost += alone_[arc] = alone;
        residuals[arc] = 0;
        continue;
      }
      const bool owns = arc >= info.first_own_arc;
      const Amount other_alone = state.edge_cost(arc, held.label, alpha) - neither;
      PairTable<Amount> rises{0, owns ? other_alone : alone, owns ? alone : other_alone,
                              state.weights[arc] * state.prior.diagonal()[alpha] - neither};
      if (state.truncates) truncate(rises, std::max<Amount>(rises.both - rises.first - rises.second, 0));
      const Amount flow = state.flows.empty() ? 0 : state.flows_of(arc)[owns ? entry : other_entry];
      const PairSplit<Amount> parts = split_rises(rises.first, rises.second, rises.both, flow);
      cost += owns ? parts.first : parts.second;
      residuals[arc] = owns ? parts.forward : parts.backward;
      alone_[arc] = rises.first;
    }
    nodes[node].excess = std::is_floating_point_v<T> && std::abs(cost) <= noise * magnitude ? 0 : -cost;
  }

  /// Stores the flows of the node's own edges, and forgets it.
  void unload(Node node) {
    const std::int32_t entry = std::exchange(nodes[node].entry, unloaded);
    if (state.flows.empty()) return;
    for (std::int32_t arc = graph.nodes[node].first_own_arc, end = graph.nodes[node + 1].first_arc; arc < end;
         ++arc)
      state.flows_of(arc)[entry] = static_cast<T>(alone_[arc] - residuals[arc]);
  }

  /// In floating point, an excess below this share of its node's costs is rounding.
  static constexpr float noise = 8 * FLT_EPSILON;

 private:
  Buffer<Amount> alone_;  // What the owner pays of an edge if it alone switches. Only own arcs are read.
};

}  // namespace mrfcut::detail
