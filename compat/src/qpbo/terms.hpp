#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "mrfcut/moves/quadratic.hpp"

namespace mrfcut::compat::qpbo {

inline constexpr int most_nodes = (1 << 29) - 2;
inline constexpr int most_edges = (1 << 29) - 1;
/// Sums of larger costs could overflow, so these count as infinite.
inline constexpr double largest_cost = 1e280;

/// The energy of a QPBO object, in numbers that are wide enough for its sums. An edge is the pair of its id.
template <class V>
struct Terms {
  QuadraticEnergy<V> energy;
  std::vector<V> offsets;  ///< What both labels of a node pay, where that could drown their difference.
  std::vector<std::size_t>
      heirs;  ///< The edge that each was merged into, or itself. Later edges have no entry.

  int node_count() const { return static_cast<int>(energy.unaries.size()); }
  int edge_count() const { return static_cast<int>(energy.pairs.size()); }
  int heir(int edge) const { return edge < std::ssize(heirs) ? static_cast<int>(heirs[edge]) : edge; }

  void resize(int nodes) {
    energy.unaries.resize(nodes);
    offsets.resize(nodes);
  }

  void clear() {
    resize(0);
    energy.pairs.clear();
    heirs.clear();
  }

  void add_unary(int node, std::array<V, 2> costs) {
    if constexpr (std::is_floating_point_v<V>) {
      // Costs this close have an exact difference.
      if (2 * std::abs(costs[1] - costs[0]) < std::abs(costs[0])) {
        offsets[node] += costs[0];
        costs = {0, costs[1] - costs[0]};
      }
    }
    energy.unaries[node][0] += costs[0];
    energy.unaries[node][1] += costs[1];
  }
};

/// Whether a number is one that REAL can take, if rounded.
template <class REAL, class V>
bool fits(V value) {
  return std::isinf(value) ||
         (value >= std::numeric_limits<REAL>::lowest() && value <= std::numeric_limits<REAL>::max());
}

/// False for NaN and for minus infinity.
template <class REAL>
bool is_cost(REAL cost) {
  return static_cast<double>(cost) >= -largest_cost;
}

template <class REAL>
Sum<REAL> widened(REAL cost) {
  return static_cast<double>(cost) > largest_cost ? infinity<Sum<REAL>> : cost;
}

/// A table that is submodular in the client's own arithmetic stays so: its largest cost takes up the
/// rounding.
template <class REAL>
std::array<Sum<REAL>, 4> widened(const std::array<REAL, 4>& table) {
  std::array<Sum<REAL>, 4> wide{widened(table[0]), widened(table[1]), widened(table[2]), widened(table[3])};
  if constexpr (std::is_same_v<REAL, float>) {
    const double lack = (wide[0] + wide[3]) - (wide[1] + wide[2]);
    const float apart = table[1] + table[2];
    if (lack > 0 && std::isfinite(apart) && table[0] + table[3] <= apart)
      wide[std::abs(wide[1]) > std::abs(wide[2]) ? 1 : 2] += lack;
  }
  return wide;
}

}  // namespace mrfcut::compat::qpbo
