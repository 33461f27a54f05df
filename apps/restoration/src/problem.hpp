#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <span>
#include <vector>

#include "mrfcut/graph/detail/grid_rows.hpp"
#include "mrfcut/moves/detail/series.hpp"
#include "mrfcut/restoration/restore.hpp"
#include "planes.hpp"

namespace mrfcut::detail::restoration {

/// The terms of a restoration, for values in some unit.
struct Terms {
  RestorePrior prior;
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
  Problem(const Grid& grid, const Plane& plane, const Terms& terms, double tolerance);

  const Grid& grid() const { return grid_; }
  const Plane& plane() const { return plane_; }
  const Terms& terms() const { return terms_; }
  /// Integer costs are this many times those of the terms.
  std::int64_t scale() const { return scale_; }
  std::int64_t cap() const { return cap_; }
  /// One for each offset of the grid.
  const std::vector<std::int64_t>& weights() const { return weights_; }
  bool is_convex() const { return cap_ >= uncapped(plane_.highest); }
  std::size_t edge_slots() const { return weights_.size() * plane_.levels.size(); }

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

  /// Calls `visit(edge, p, q, weight)` for each edge of the grid.
  template <class Visit>
  void for_each_edge(const Visit& visit) const {
    for (std::size_t offset = 0; offset < weights_.size(); ++offset) {
      const std::size_t first = offset * plane_.levels.size();
      const std::int64_t weight = weights_[offset];
      for (int row = 0; row < row_count(grid_); ++row) {
        const EdgeRun run = edge_run(grid_, row, static_cast<int>(offset));
        for (Site p = run.begin; p < run.end; ++p) visit(first + p, p, p + run.step, weight);
      }
    }
  }

 private:
  std::int64_t uncapped(std::int64_t gap) const {
    return terms_.prior == RestorePrior::quadratic ? gap * gap : gap;
  }

  const Grid& grid_;
  const Plane& plane_;
  Terms terms_;
  std::int64_t scale_;
  std::int64_t cap_;
  std::vector<std::int64_t> weights_;
};

/// An edge's share of the weight.
double weight_share(const Offset& offset);

/// A minimum under a linear prior with no cap, by one cut for each bit of the levels.
std::vector<int> bisect_levels(const Problem& problem, Series& series);

/// Moves any pixels up or down by `step`, then by half of that, and so on, while that lowers the energy. This
/// ends at a minimum if the problem is convex. With `only_missing`, the other pixels stay as they are.
void descend_by_steps(const Problem& problem, int step, bool only_missing, std::vector<int>& levels,
                      Series& series);

}  // namespace mrfcut::detail::restoration
