#include "problem.hpp"

#include <cmath>
#include <numeric>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::restoration {
namespace {

constexpr std::int64_t largest_scale = 1000;
/// Leaves room for the sums over a site's edges.
constexpr double largest_edge_cost = 0x1p52;

/// The least factor that brings every weight close to a whole number.
std::int64_t whole_scale(const std::vector<double>& weights, double tolerance) {
  for (std::int64_t scale = 1; scale < largest_scale; ++scale) {
    const auto is_close = [&](double weight) {
      const double scaled = weight * static_cast<double>(scale);
      return std::abs(scaled - std::round(scaled)) <= tolerance * scaled;
    };
    if (std::ranges::all_of(weights, is_close)) return scale;
  }
  return largest_scale;
}

}  // namespace

double weight_share(const Offset& offset) {
  return 1.0 / std::inner_product(offset.begin(), offset.end(), offset.begin(), 0);
}

Terms Terms::counted_in(double unit) const {
  const double prior_scale = prior == RestorePrior::potts    ? 1
                             : prior == RestorePrior::linear ? unit
                                                             : unit * unit;
  return {prior, data, weight * prior_scale / data_scale(unit), cap / prior_scale};
}

Problem::Problem(const Grid& grid, const Plane& plane, const Terms& terms, double tolerance)
    : grid_(grid), plane_(plane), terms_(terms) {
  const auto reach = static_cast<double>(uncapped(std::max(plane.highest, 1)));
  cap_ = terms.prior == RestorePrior::potts ? 1 : std::llround(std::clamp(terms.cap, 1.0, reach));
  std::vector<double> weights;
  for (const Offset& offset : grid.offsets()) weights.push_back(terms.weight * weight_share(offset));
  scale_ = whole_scale(weights, tolerance);
  for (const double weight : weights) {
    const double scaled = weight * static_cast<double>(scale_);
    if (scaled * static_cast<double>(cap_) > largest_edge_cost) {
      throw Overflow("the weight is so large that the costs of the prior do not fit in 64 bits");
    }
    // However small the weight, it decides the missing pixels.
    weights_.push_back(std::max(std::llround(scaled), weight > 0 ? 1LL : 0LL));
  }
}

double Problem::energy(std::span<const int> levels) const {
  double sum = 0;
  for (Site p = 0; p < grid_.site_count(); ++p) sum += static_cast<double>(data_cost(p, levels[p]));
  for_each_edge([&](std::size_t, Site p, Site q, std::int64_t weight) {
    sum += static_cast<double>(weight * prior(levels[p], levels[q]));
  });
  return sum / static_cast<double>(scale_);
}

}  // namespace mrfcut::detail::restoration
