// From a two-label energy on a grid to a network in tiles, and from its cut to labels. The source side is
// label 1.
#pragma once

#include <optional>
#include <vector>

#include "mrfcut/energy/detail/model.hpp"
#include "mrfcut/graph/detail/cuts.hpp"
#include "mrfcut/graph/detail/storage.hpp"

namespace mrfcut::detail {

/// A submodular prior on an edge (p, q), less a constant, as two arcs and two costs of label 1.
template <class V>
struct PriorArcs {
  V forward = 0;   ///< The cost of labels (1, 0).
  V backward = 0;  ///< The cost of labels (0, 1).
  V at_tail = 0;
  V at_head = 0;

  /// Empty if the prior is not submodular, is infinite or depends on the sites.
  static std::optional<PriorArcs> of(const PairwiseTerm<V>& term);
  bool has_site_costs() const { return at_tail != 0 || at_head != 0; }
};

template <class V>
class GridWriter {
 public:
  /// The model must have sites, and a plain_grid_term() with this prior.
  GridWriter(const Model<V>& model, const PriorArcs<V>& prior);

  /// The largest weight for which every number of the network fits in C.
  template <class C>
  V largest_weight() const;
  /// An excess this large outweighs all arcs of a node, so more would not change the cut.
  V excess_limit(V weight_ceiling) const;

  /// One pass over the model. Weights are held to the ceiling, and excesses to its limit.
  template <class C>
  GridStorage<C> build(V weight_ceiling) const;

  std::vector<Label> labels(const NodeSet& source_side) const;

 private:
  template <class C>
  class Writer;

  const Model<V>& model_;
  PriorArcs<V> prior_;
  std::vector<int> offsets_;  // The model's number for each offset of the layout.
  std::shared_ptr<const TileLayout> layout_;
  std::vector<Site> constrained_;  // In order: the sites whose costs are not just the sum of the unary terms.
};

}  // namespace mrfcut::detail
