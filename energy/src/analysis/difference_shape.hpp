#pragma once

#include "mrfcut/energy/detail/analysis/convex_pairs.hpp"

namespace mrfcut::detail {

/// What a prior on a difference is like, over all that the labels and the shifts let it reach.
struct DifferenceShape {
  Convexity convexity = Convexity::proved;
  bool has_walls = false;  ///< A function that forbids some differences.
  double cheapest = 0;     ///< Where it is lowest, as a difference with its shift.
  double spread = 0;       ///< Its highest finite cost less its lowest.
};

template <class V>
DifferenceShape shape_of(const Model<V>& model, const PairwiseTerm<V>& term, const DifferencePrior<V>& prior,
                         const StopRule& stop_rule);

}  // namespace mrfcut::detail
