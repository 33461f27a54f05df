// The terms on the edges of a grid with two labels, as weights for a few shapes of arcs.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "mrfcut/energy/detail/analysis/grid_part.hpp"
#include "mrfcut/energy/detail/compile/pair_rule.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

template <class V>
struct GridArcs {
  /// Each edge has its weight times these arcs and these costs of label 1.
  struct Term {
    PairSplit<V> shape;
    CostArray<V> weights;
  };

  /// Nothing if the sum of the terms on some edge is not submodular.
  static std::optional<GridArcs> of(const GridPart<V>& part);

  std::vector<Term> terms;
  /// Further costs of both labels at each place, or none.
  Buffer<V> site_costs;

  /// Those of all terms.
  PairSplit<V> sum_of_shapes() const;
  CostRange<V> weight_range() const;
  /// The largest but for a few outliers.
  V usual_weight() const;
  bool has_site_costs() const;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
