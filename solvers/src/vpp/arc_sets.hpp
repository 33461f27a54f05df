// Sets of a node's arcs as bits, in groups of eight arcs.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "mrfcut/graph/detail/views.hpp"
#include "mrfcut/support/detail/compiler.hpp"

namespace mrfcut::detail {

inline constexpr int arcs_in_a_group = 8;

/// Four sets of one group's arcs, each in a byte.
using ArcSets = std::uint32_t;

/// The bit at which each starts.
enum ArcSet : std::uint8_t {
  open_outward = 0,  ///< The arc has a residual.
  open_inward = 8,   ///< Its opposite has.
  in_edges = 16,
  out_edges = 24,
};

constexpr ArcSets bit_in(ArcSet set) { return ArcSets{1} << set; }

/// A general network has the first groups of all nodes first. The others follow, by their first slots.
template <NetworkView View>
std::size_t group_of(const View& view, Node node, Slot slot) {
  const auto index = static_cast<std::size_t>(slot - view.first_slot(node));
  if constexpr (View::is_grid) {
    const std::size_t groups = (view.directions() + arcs_in_a_group - 1) / arcs_in_a_group;
    return node * groups + index / arcs_in_a_group;
  } else {
    return index < arcs_in_a_group ? node
                                   : view.node_count() + (slot - index % arcs_in_a_group) / arcs_in_a_group;
  }
}

template <NetworkView View>
std::size_t group_count(const View& view) {
  if constexpr (View::is_grid) {
    return group_of(view, view.node_count(), 0);
  } else {
    return view.node_count() + view.graph.arcs.size() / arcs_in_a_group + 1;
  }
}

template <NetworkView View>
unsigned place_in_group(const View& view, Node node, Slot slot) {
  return static_cast<unsigned>(slot - view.first_slot(node)) % arcs_in_a_group;
}

/// The arcs of a general network seldom fit in the cache, so they are asked for ahead.
template <NetworkView View, class Visit>
MRFCUT_ALWAYS_INLINE inline void for_each_node(const View& view, std::span<const Node> nodes,
                                               const Visit& visit) {
  for (std::size_t index = 0; index < nodes.size(); ++index) {
    if constexpr (!View::is_grid) {
      constexpr std::size_t ahead = 8;
      if (index + 2 * ahead < nodes.size()) {
        prefetch(&view.graph.outgoing[nodes[index + 2 * ahead]]);
        prefetch(view.graph.arcs.data() + view.first_slot(nodes[index + ahead]));
        prefetch(view.graph.arcs.data() + view.end_slot(nodes[index + ahead]));
      }
    }
    visit(nodes[index]);
  }
}

/// Calls `visit(group, first slot, number of arcs)`.
template <NetworkView View, class Visit>
MRFCUT_ALWAYS_INLINE inline void for_each_group(const View& view, Node node, const Visit& visit) {
  for (Slot first = view.first_slot(node), end = view.end_slot(node); first < end; first += arcs_in_a_group)
    visit(group_of(view, node, first), first, std::min(arcs_in_a_group, end - first));
}

}  // namespace mrfcut::detail
