// The Voronoi region graphs: the shortest paths from each node to the nearest cluster of sinks. An out-edge
// is a residual arc that leads one level down, and is an in-edge of its head.
//
// Labelling goes level by level, and stops once every source has a label. The work on higher levels stays
// listed, and a later rebuild does it if a source rises that far.
//
// Invariant: up to the level of the highest source, heights are exact and all out-edges are known. Above it,
// a height is a lower bound.
#pragma once

#include <cstdint>
#include <vector>

#include "distance_labels.hpp"
#include "mrfcut/graph/detail/cuts.hpp"
#include "vpp/arc_sets.hpp"
#include "vpp/sieve.hpp"

namespace mrfcut::detail {

/// It reads no capacities: whoever pushes flow keeps the sets of open arcs and the marks of the sources up to
/// date, at all nodes above height 0.
struct VoronoiRegions {
  using Height = std::uint32_t;

  /// A node with no label has `waiting` plus the level at which it is listed, or one of the other two.
  static constexpr Height waiting = Height{1} << 31;
  static constexpr Height excluded = waiting;
  static constexpr Height unlisted = ~Height{0};
  /// Stands in for the count of out-edges of a source that has no label.
  static constexpr std::uint32_t source_mark = ~std::uint32_t{0};

  /// Gives height 0 to the nodes from `first` up to `end`, and excludes the others.
  void reset(Node nodes, Node first, Node end, std::size_t groups);

  bool has_sources() { return !excess_lists.empty(); }

  /// Takes the label from a node that has no out-edge left. It is tried next one level higher.
  void disconnect(Node node, Height height, bool is_source) {
    heights[node] = waiting + height + 1;
    out_counts[node] = source_mark * is_source;
    unlabelled_sources += is_source;
    pending.add(static_cast<int>(height + 1), node);
  }

  enum class Until : std::uint8_t { sources_have_labels, all_have_labels };

  /// Algorithms 5 and 6 of the paper, in one pass over the levels. Nodes that reach no sink get no label.
  void rebuild(const AnyView& network, Until until, Monitor& monitor);
  /// After a rebuild to the end with `lists_losses`: excludes the nodes that it left with no label, and
  /// returns them.
  const std::vector<Node>& take_lost_nodes();
  void labelled_nodes(NodeSet& nodes) const;

  Buffer<Height> heights;
  Buffer<std::uint32_t> out_counts;
  Buffer<ArcSets> arcs;  ///< By group. The out-edges may include former ones.
  Buckets excess_lists;  ///< The sources that have a label, by height.
  Buckets pending;       ///< Nodes with no label, by the level at which they are tried next.
  std::int64_t unlabelled_sources = 0;
  std::int64_t relabels = 0;
  bool lists_losses = false;
  Sieve losses;  ///< The nodes that have lost their labels, if only for a while.

  // The lists of one level and of the next. A doubtful node has yet to find a residual arc to the level
  // below.
  Sieve doubtful;
  Sieve reached;
  Sieve next_doubtful;
  Sieve next_reached;
  Sieve scratch;
  std::vector<Node> batch;
};

}  // namespace mrfcut::detail
