// The pairs of two cyclic sequences, unrolled into a plane, and the walks across it.
//
// Cell (y, x) is the pair (y mod rows, x mod columns). A walk steps right, down or diagonally, and a closed
// one repeats after `rows` rows and `columns` columns. It is known by its crossings: for each y, the sum of
// the x at which it leaves row y and the x at which it enters row y + 1.
#pragma once

#include <cstdint>
#include <vector>

#include "mrfcut/shapes/cyclic_matching.hpp"

namespace mrfcut::detail::shapes {

/// One crossing for each row.
using Walk = std::vector<int>;

class Lattice {
 public:
  /// Throws InvalidInput if the costs are malformed.
  explicit Lattice(const CyclicCosts& costs);

  int rows() const { return costs_.rows; }
  int columns() const { return costs_.columns; }

  /// The cost of the step from row y to row y + 1 that has this crossing.
  std::int64_t crossing_cost(int y, int crossing) const;
  /// The cost of the step from (y, x) to (y, x + 1).
  std::int64_t sideways_cost(int y, int x) const { return cost(y, x) + cost(y, x + 1) + costs_.stretch; }
  /// For -1 <= y <= rows.
  int crossing(const Walk& walk, int y) const;

  /// The cheapest closed walk through (0, start), by dynamic programming in O(rows * columns). Of several,
  /// the one furthest to the right, or on request to the left.
  Walk cheapest_walk(int start, bool leftmost = false) const;
  /// Its cost alone, in the memory of two rows.
  std::int64_t cheapest_cost(int start) const;

  /// The pairs and the cost of a walk.
  CyclicMatching matching(const Walk& walk) const;

 private:
  int wrap(int x) const;
  std::int64_t cost(int y, int x) const;
  template <class RowAt>
  void fill_rows(int start, const RowAt& row_at) const;

  const CyclicCosts& costs_;
};

inline int Lattice::wrap(int x) const {
  while (x < 0) x += columns();
  while (x >= columns()) x -= columns();
  return x;
}

inline std::int64_t Lattice::cost(int y, int x) const {
  return costs_.pairs[static_cast<std::size_t>(y == rows() ? 0 : y) * columns() + wrap(x)];
}

inline std::int64_t Lattice::crossing_cost(int y, int crossing) const {
  const std::int64_t ends = cost(y, crossing >> 1) + cost(y + 1, (crossing + 1) >> 1);
  return ends + (crossing % 2 == 0 ? costs_.stretch : ends);
}

}  // namespace mrfcut::detail::shapes
