#include "problem.hpp"

#include <cmath>
#include <numeric>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::restoration {
namespace {

constexpr std::int64_t largest_scale = 1000;
/// Leaves room for the sums over a site's edges.
constexpr double largest_edge_cost = 0x1p52;

/// However small a weight is, it decides the missing pixels.
std::int64_t whole_weight(double scaled) { return scaled > 0 ? std::max(std::llround(scaled), 1LL) : 0; }

/// The least factor from `first` that brings every weight close to a whole number. One that is slight beside
/// the others need not be as close.
std::int64_t whole_scale(const std::vector<double>& weights, double tolerance, std::int64_t first) {
  const double slight = weights.empty() ? 0 : std::ranges::max(weights) / 5;
  for (std::int64_t scale = first; scale < largest_scale; ++scale) {
    const auto is_close = [&](double weight) {
      const double scaled = weight * static_cast<double>(scale);
      return std::abs(scaled - static_cast<double>(whole_weight(scaled))) <=
             tolerance * std::max(weight, slight) * static_cast<double>(scale);
    };
    if (std::ranges::all_of(weights, is_close)) return scale;
  }
  return largest_scale;
}

/// The least factor that leaves the links, whose weights all differ, enough whole values to differ in.
std::int64_t link_scale(const std::vector<Link>& links, double weight) {
  constexpr double mean_whole_weight = 16;
  double sum = 0;
  for (const Link& link : links) sum += weight * link.share;
  if (sum == 0) return 1;
  const double scale = std::ceil(mean_whole_weight * static_cast<double>(links.size()) / sum);
  return std::llround(std::min<double>(scale, largest_scale));
}

}  // namespace

Terms Terms::counted_in(double unit) const {
  const double prior_scale = prior == RestorePrior::potts    ? 1
                             : prior == RestorePrior::linear ? unit
                                                             : unit * unit;
  return {prior, data, weight * prior_scale / data_scale(unit), cap / prior_scale};
}

Problem::Problem(const Graph& graph, const Plane& plane, const Terms& terms, double tolerance)
    : graph_(graph), plane_(plane), terms_(terms) {
  const auto reach = static_cast<double>(uncapped(std::max(plane.highest, 1)));
  cap_ = terms.prior == RestorePrior::potts ? 1 : std::llround(std::clamp(terms.cap, 1.0, reach));
  std::vector<double> weights;
  for (const double share : graph.shares) weights.push_back(terms.weight * share);
  const auto check_fit = [&](double weight) {
    if (weight * static_cast<double>(cap_) > largest_edge_cost)
      throw Overflow("the weight is so large that the costs of the prior do not fit in 64 bits");
    return weight;
  };
  check_fit(terms.weight);
  scale_ = whole_scale(weights, tolerance, link_scale(graph.links, terms.weight));
  const auto scaled = [&](double weight) {
    return whole_weight(check_fit(weight * static_cast<double>(scale_)));
  };
  for (const double weight : weights) offset_weights_.push_back(scaled(weight));
  pull_ = 2 * std::reduce(offset_weights_.begin(), offset_weights_.end());
  if (graph.links.empty()) return;
  std::vector<std::int64_t> pulls(plane.levels.size());
  link_weights_.reserve(graph.links.size());
  for (const Link& link : graph.links) {
    const std::int64_t weight = link_weights_.emplace_back(scaled(terms.weight * link.share));
    pulls[link.p] += weight;
    pulls[link.q] += weight;
  }
  pull_ += std::ranges::max(pulls);
}

double Problem::energy(std::span<const int> levels) const {
  double sum = 0;
  for (Site p = 0; p < graph_.grid.site_count(); ++p) sum += static_cast<double>(data_cost(p, levels[p]));
  for_each_edge([&](std::size_t, Site p, Site q, std::int64_t weight) {
    sum += static_cast<double>(weight * prior(levels[p], levels[q]));
  });
  return sum / static_cast<double>(scale_);
}

}  // namespace mrfcut::detail::restoration
