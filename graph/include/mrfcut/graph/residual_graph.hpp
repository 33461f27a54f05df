#pragma once

#include <cstdint>
#include <span>

#include "mrfcut/graph/numbers.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// One direction of an edge.
template <class Capacity>
struct Arc {
  Node head;
  std::int32_t reverse;  ///< The index of the opposite arc.
  Capacity residual;     ///< What the arc can still carry: finite, and never negative.
};

/// The indices of the arcs that leave one node: begin <= index < end.
struct ArcRange {
  std::int32_t begin;
  std::int32_t end;
};

/// What a solver sees of a network, and changes in place. A positive excess is flow that the source can still
/// supply to a node; a negative one, a deficit, is flow that the node can still pass to the sink.
template <class Capacity>
struct ResidualGraph {
  std::span<Capacity> excess;          ///< For each node.
  std::span<const ArcRange> outgoing;  ///< For each node.
  std::span<Arc<Capacity>> arcs;       ///< Arcs outside every range are unused.

  Node node_count() const { return static_cast<Node>(excess.size()); }

  std::span<Arc<Capacity>> arcs_from(Node node) const {
    return arcs.subspan(outgoing[node].begin, outgoing[node].end - outgoing[node].begin);
  }

  /// Moves `amount` of excess along `arc`, which must have that much residual.
  void push(Arc<Capacity>& arc, Capacity amount) const {
    Arc<Capacity>& back = arcs[arc.reverse];
    arc.residual -= amount;
    back.residual += amount;
    excess[back.head] -= amount;
    excess[arc.head] += amount;
  }
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
