// A grid network with a few more edges and nodes.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "mrfcut/solvers/detail/backend.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// The nodes from the grid's node_count() on are extra too. At a node of the grid, these arcs count towards
/// the bound that views.hpp states.
template <class V>
struct ExtraEdges {
  struct Edge {
    Node from;
    Node to;
    V forward;
    V backward;
  };

  std::vector<V> excess;  ///< Of each extra node.
  std::vector<Edge> edges;
};

/// How to cut such a network.
struct ExtraCut {
  const SolverChoice& solver;
  const Registry& registry;
  Monitor& monitor;
  /// If set, sees the whole network before it is solved.
  std::function<void(const AnyView&)> show;
};

/// Whether the cut is found in the grid's own storage. Otherwise it needs a solver for general networks.
bool cuts_in_place(const SolverChoice& solver, const TileLayout& layout);

/// Leaves a maximum flow in `grid` and `extra`, and the smallest source side in `side`, extra nodes included.
/// Returns the name of the algorithm.
template <class C>
MRFCUT_EXPORT std::string cut_with_extra_edges(const ExtraCut& cut, const GridView<C>& grid,
                                               ExtraEdges<Sum<C>>& extra, NodeSet& side);

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
