// From a two-label energy on a grid to a network in tiles, and from its cut to labels. The source side is
// label 1.
#pragma once

#include <vector>

#include "mrfcut/energy/detail/compile/grid_arcs.hpp"
#include "mrfcut/graph/detail/cuts.hpp"
#include "mrfcut/graph/detail/storage.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// Costs that the terms beyond the grid put on one of its places.
template <class V>
struct PlaceCosts {
  Site place;
  std::array<V, 2> costs;
};

template <class V>
class GridWriter {
 public:
  /// Axes of one place are dropped, if the back end `takes` what is left.
  GridWriter(const GridPart<V>& part, const GridArcs<V>& arcs, std::vector<PlaceCosts<V>> extra_costs,
             const std::function<bool(const TileLayout&)>& takes);

  const TileLayout& layout() const { return *layout_; }

  /// The largest weight for which the numbers of the network take at most `room` at each node.
  V largest_weight(V room) const;
  /// An excess this large outweighs all arcs of a node, so more would not change the cut.
  V excess_limit(V weight_ceiling) const;

  /// One pass over the model. Weights are held to the ceiling, and excesses to its limit. Places with extra
  /// costs may have extra arcs too, which add up to at most `extra_arcs`.
  template <class C>
  GridStorage<C> build(V weight_ceiling, V extra_arcs) const;

  /// One for each place.
  std::vector<Label> labels(const NodeSet& source_side) const;

 private:
  template <class C>
  class RowWriter;

  const GridPart<V>& part_;
  const GridArcs<V>& arcs_;
  PairSplit<V> shapes_;
  std::vector<int> offsets_;  // The part's number for each offset of the layout.
  std::shared_ptr<const TileLayout> layout_;
  std::vector<PlaceCosts<V>> special_;  // In order: the places whose costs the vector loops cannot read.
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
