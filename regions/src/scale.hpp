// How costs become the integers of the networks. Sums of integers do not depend on their order, so the labels
// do not depend on the blocks, even with floating-point costs.
#pragma once

#include <cstdint>

namespace mrfcut::detail::regions {

/// Bounds on what the pairwise terms can cost at one pair of sites.
struct PairBounds {
  double highest = 0;      ///< In magnitude, of all finite costs together.
  int infinite_terms = 0;  ///< The terms that may cost infinity.
  bool has_negative = false;
  /// Two labels, and a cost only where they differ. Then a cost is one arc.
  bool is_plain = true;
};

struct Scale {
  int bytes = 8;       ///< Of a capacity.
  double unit = 1;     ///< The integer for a cost of 1.
  double ceiling = 0;  ///< A pairwise term that costs more, or infinity, counts as this much.
  std::int64_t largest_arc = 0;
  /// A unary difference that outweighs all the pairwise terms of a site. More would not change the cut.
  std::int64_t decisive = 0;
};

/// The narrowest integers that hold integer costs, or the widest if infinity must be as large as can be.
/// Throws Overflow if there are none.
Scale scale_for_integers(const PairBounds& bounds, int directions, bool widest);

/// `most_terms` is how many may join two sites.
Scale scale_for_reals(const PairBounds& bounds, int directions, int bytes, double ceiling, int most_terms);

}  // namespace mrfcut::detail::regions
