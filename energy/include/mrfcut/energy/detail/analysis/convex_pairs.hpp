// The terms on two sites of a model, where each is a convex function of the difference of their labels.
#pragma once

#include <cstdint>
#include <vector>

#include "mrfcut/energy/detail/analysis/grid_part.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"

namespace mrfcut::detail {

/// For a difference d, the cost up * max(d - at, 0) + down * max(at - d, 0).
template <class V>
struct Hinge {
  Label at;
  V up;
  V down;
};

/// A convex function of a difference, less its minimum, both as values and as a sum of hinges.
template <class V>
struct Profile {
  std::vector<V> values;  ///< From the difference 1 - labels to labels - 1.
  std::vector<Hinge<V>> hinges;
  double error = 0;  ///< How far rounding puts it from the model's term.

  /// To be indexed by a difference.
  const V* centre() const { return values.data() + values.size() / 2; }
  V highest() const { return std::max(values.front(), values.back()); }
};

/// Costs weight * profile(label of p - label of q).
template <class V>
struct ConvexPair {
  V weight;  ///< Finite, and above 0.
  Site p;
  Site q;
  std::int32_t profile;
  std::int32_t offset;  ///< Of the grid, where the pairs have one.
};

/// All costs are finite: a forbidden difference costs more than any allowed labelling does. So a minimum
/// that has one proves that the model is infeasible.
template <class V>
struct ConvexPairs {
  std::vector<Profile<V>> profiles;
  std::vector<ConvexPair<V>> pairs;
  /// Set if each pair has an edge of this grid to itself.
  std::shared_ptr<const Placement> placement;
  int most_at_a_site = 0;
  double error = 0;  ///< The sum of the pairs' errors.
};

/// Throws Unsupported, with the reason, for a term that is not convex, and Overflow if the costs at a site
/// could leave 64 bits. After a stop, pairs are left out.
template <class V>
ConvexPairs<V> convex_pairs(const Model<V>& model, const GridPart<V>* part, const StopRule& stop_rule);

}  // namespace mrfcut::detail
