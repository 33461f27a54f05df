// The labels and stored flows of the moves on a ListGraph. T is int16, int32 or float.
//
// An edge's row holds a flow for each label, as a share in the sense of split(): what the owner pays of the
// edge if it takes that label. Any numbers are valid, since a move first clamps them to what the edge can
// carry.
#pragma once

#include <type_traits>

#include "expansion/lists/list_prior.hpp"

namespace mrfcut::detail {

/// What the sums around one node are held in.
template <class T>
using NodeSum = std::conditional_t<std::is_integral_v<T>, std::int32_t, float>;

/// A label, and its entry in a node's row.
struct Held {
  Label label;
  std::int32_t entry;
};

template <class T>
struct ListState {
  const ListGraph& graph;
  ListPrior<T> prior;
  bool truncates;     ///< Some expansion may not be submodular.
  Buffer<T> weights;  ///< For each arc.
  Buffer<T> costs = {};
  Buffer<T> flows = {};  ///< Empty if none are stored.
  Buffer<Held> held = {};
  /// Sites of different labels move as if the other stood still. The sites of one label then make half of a
  /// swap.
  bool swaps = false;

  T cost(Node node, int entry) const {
    return costs[std::size_t{graph.nodes[node].row} * ListGraph::block + entry];
  }
  T* flows_of(std::int32_t arc) const {
    return flows.data() + std::size_t{graph.rows[arc].row} * ListGraph::block;
  }
  bool is_reversed(std::int32_t arc) const { return !prior.is_symmetric() && graph.is_reversed(arc); }
  /// The cost of an arc's edge, with label a at its tail and b at its head.
  NodeSum<T> edge_cost(std::int32_t arc, Label a, Label b) const {
    return weights[arc] * prior.against(b, is_reversed(arc))[a];
  }
};

/// A node at which a move to the label of this entry may find excess.
struct Suspect {
  Node node;
  std::int32_t entry;
};

struct Finding {
  Suspect suspect;
  float excess;
};

/// Lists the excess of these nodes under the stored flows, for all their labels at once.
///
/// If it `gathers`, each node first hands its small excesses and deficits to a later one. So they cancel, or
/// merge until they are worth a path of their own. The nodes must then come in the order of
/// ListGraph::for_each_band(), and the prior must be 0 for equal labels.
template <class T>
void examine(const ListState<T>& state, std::span<const Node> nodes, bool gathers,
             std::vector<Finding>& findings);

/// After the nodes have changed their labels, makes the flows of their edges count from those.
template <class T>
void rebase_flows(const ListState<T>& state, std::span<const Node> nodes);

}  // namespace mrfcut::detail
