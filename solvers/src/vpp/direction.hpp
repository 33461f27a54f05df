// Flow may as well be pushed from the sinks to the sources. The paper expects a time in proportion to the
// number of Voronoi regions, so the side with fewer clusters should be the one that receives.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "mrfcut/graph/detail/views.hpp"

namespace mrfcut::detail {

/// The share of its cluster that a source or a sink makes up, or 0 if that is little. The shares of all nodes
/// add up to the number of small clusters.
template <NetworkView View>
double share_of_cluster(const View& view, Node start) {
  constexpr int most_nodes = 16;
  int arcs_left = 512;  // Ends the search at a hub.
  const bool is_source = view.excess(start) > 0;
  std::array<Node, most_nodes> cluster{start};
  int size = 1;
  for (int index = 0; index < size; ++index) {
    const Node node = cluster[index];
    for (Slot slot = view.first_slot(node); slot < view.end_slot(node); ++slot) {
      if (size == most_nodes || --arcs_left == 0) return 0;
      const Node next = view.head(node, slot);
      if ((is_source ? view.excess(next) > 0 : view.excess(next) < 0) &&
          view.residual(node, slot) + view.reverse_residual(node, slot) > 0 &&
          std::count(cluster.begin(), cluster.begin() + size, next) == 0)
        cluster[size++] = next;
    }
  }
  return 1.0 / size;
}

/// Clusters are counted in a sample. Where that shows no clear difference, as between seeds, the side with
/// more nodes receives.
template <NetworkView View>
bool reversal_pays(const View& view) {
  constexpr Node samples = 256;
  const Node end = view.end_node();
  double source_clusters = 0;
  double sink_clusters = 0;
  const Node stride = (end - view.first_node()) / samples | 1;
  for (std::int64_t place = view.first_node(); place < end; place += stride) {
    const auto node = static_cast<Node>(place);
    if (view.excess(node) == 0) continue;
    (view.excess(node) > 0 ? source_clusters : sink_clusters) += share_of_cluster(view, node);
  }
  const double chance = 1.5 * std::sqrt(source_clusters + sink_clusters);
  if (std::abs(source_clusters - sink_clusters) > chance) return source_clusters < sink_clusters;

  Node surplus = 0;
  for (Node first = view.first_node(); first < end; first += std::min(tile_lanes, end - first)) {
    for (const auto excess : std::span(&view.excess(first), std::min(tile_lanes, end - first)))
      surplus += (excess > 0) - (excess < 0);
  }
  return surplus > 0;
}

}  // namespace mrfcut::detail
