#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <span>
#include <vector>

#include "graph.hpp"
#include "mrfcut/moves/detail/series.hpp"
#include "mrfcut/restoration/restore.hpp"
#include "planes.hpp"

namespace mrfcut::detail::restoration {

/// The terms of a restoration, for values in some unit.
struct Terms {
  RestorePrior prior;  ///< Never nonlocal, which is linear on a graph with links.
  DataCost data;
  double weight;
  double cap;  ///< May be infinite.

  /// The same energy, divided by data_scale(unit), for values that are counted in `unit`.
  Terms counted_in(double unit) const;
  double data_scale(double unit) const { return data == DataCost::squared ? unit * unit : unit; }
};

/// The energy of one plane, scaled to have integer costs.
class Problem {
 public:
  /// `terms` are counted in levels. The weight is kept within the relative `tolerance`, if small integers
  /// can.
  Problem(const Graph& graph, const Plane& plane, const Terms& terms, double tolerance);

  const Graph& graph() const { return graph_; }
  const Plane& plane() const { return plane_; }
  const Terms& terms() const { return terms_; }
  /// Integer costs are this many times those of the terms.
  std::int64_t scale() const { return scale_; }
  std::int64_t cap() const { return cap_; }
  /// No site's edges weigh more than this together.
  std::int64_t pull() const { return pull_; }
  bool is_convex() const { return cap_ >= uncapped(plane_.highest); }

  std::int64_t data_cost(Site site, int level) const {
    if (plane_.levels[site] == missing) return 0;
    const std::int64_t gap = std::abs(level - plane_.levels[site]);
    return scale_ * (terms_.data == DataCost::squared ? gap * gap : gap);
  }
  /// A convex prior stays convex beyond the highest level.
  std::int64_t prior(int a, int b) const {
    const std::int64_t cost = uncapped(std::abs(a - b));
    return is_convex() ? cost : std::min(cost, cap_);
  }
  /// In the units of the terms.
  double energy(std::span<const int> levels) const;

  /// Calls `visit(edge, p, q, weight)` for each edge of the graph.
  template <class Visit>
  void for_each_edge(const Visit& visit) const {
    graph_.for_each_edge(
        offset_weights_, [&](std::size_t link) { return link_weights_[link]; }, visit);
  }

 private:
  std::int64_t uncapped(std::int64_t gap) const {
    return terms_.prior == RestorePrior::quadratic ? gap * gap : gap;
  }

  const Graph& graph_;
  const Plane& plane_;
  Terms terms_;
  std::int64_t scale_;
  std::int64_t cap_;
  std::int64_t pull_;
  std::vector<std::int64_t> offset_weights_;
  std::vector<std::int64_t> link_weights_;
};

struct Solution {
  std::vector<int> levels;
  double energy;
  std::optional<double> lower_bound;
};

/// How far a weight that is not the caller's may be rounded.
inline constexpr double loose_tolerance = 0.04;
/// With more levels than this, minimize() works on a subset of them.
inline constexpr int most_labels = 256;

/// By the method that suits the terms.
Solution solve(const Problem& problem, Series& series);

/// A minimum under a linear prior with no cap, by one cut for each bit of the levels.
std::vector<int> bisect_levels(const Problem& problem, Series& series);

/// Moves any pixels up or down by `step`, then by half of that, and so on, while that lowers the energy. This
/// ends at a minimum if the problem is convex. With `only_missing`, the other pixels stay as they are.
void descend_by_steps(const Problem& problem, int step, bool only_missing, std::vector<int>& levels,
                      Series& series);

}  // namespace mrfcut::detail::restoration
