#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "mrfcut/shapes/cut_options.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// The costs of matching two cyclic sequences, such as outlines or periodic signals.
///
/// A matching is a closed walk over pairs (i, j) that goes once around both sequences. A step advances both,
/// and costs twice the sum of the costs of its two pairs; or it advances one, and costs that sum plus
/// `stretch`.
struct CyclicCosts {
  int rows = 0;
  int columns = 0;
  /// The cost of the pair (i, j) at [i * columns + j]. None is negative.
  std::vector<std::int32_t> pairs;
  std::int32_t stretch = 0;
};

struct CyclicMatching {
  std::int64_t cost = 0;
  /// The walk, from its first pair in row 0. Every item of both sequences appears in it.
  std::vector<std::pair<int, int>> pairs;
  PlanarCutSummary summary;
};

/// The cheapest matching, as one minimum cut: O(N^2 log N) with the planar solver. The solver "auto" takes
/// that or dynamic programming, whichever is faster for the size.
CyclicMatching match_cyclic(const CyclicCosts& costs, const PlanarCutOptions& options = {});

/// The same matching by dynamic programming from every start: O(N^3), but quicker for short sequences.
CyclicMatching match_cyclic_by_all_starts(const CyclicCosts& costs);

}  // namespace mrfcut
MRFCUT_END_EXPORT
