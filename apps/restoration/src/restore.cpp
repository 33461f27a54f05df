#include "mrfcut/restoration/restore.hpp"

#include <fmt/core.h>

#include <cmath>
#include <limits>

#include "mrfcut/moves/detail/choose_moves.hpp"
#include "mrfcut/moves/minimize.hpp"
#include "mrfcut/support/errors.hpp"
#include "noise.hpp"
#include "problem.hpp"

namespace mrfcut::detail::restoration {
namespace {

/// With more levels than this, minimize() works on a subset of them.
constexpr int most_labels = 256;
/// How far a weight that is not the caller's may be rounded.
constexpr double loose_tolerance = 0.04;
constexpr double exact_tolerance = 1e-9;

void check(const Image& image, const RestoreOptions& options) {
  if (std::min({image.width, image.height, image.depth, image.channels}) < 1 ||
      image.samples.size() != image.pixel_count() * image.channels) {
    throw InvalidInput("the image is empty or malformed");
  }
  const auto check_amount = [](const std::optional<double>& amount, const char* name) {
    if (amount && !(*amount >= 0 && std::isfinite(*amount)))
      throw InvalidInput(fmt::format("{} must be 0 or more, not {}", name, *amount));
  };
  check_amount(options.weight, "the weight");
  check_amount(options.noise, "the noise");
  if (options.cap && !(*options.cap > 0))
    throw InvalidInput(fmt::format("the cap must be above 0, not {}", *options.cap));
  if (!options.minimize.start.labels.empty()) throw Unsupported("restoration takes no start");
}

/// The weight for four neighbours. Its constants were fitted on photographs with noise of 2% to 20% of white.
double weight_for(const Terms& terms, const PlaneStatistics& plane) {
  const double noise = plane.noise;
  // The more of the slopes is noise, the more smoothing pays.
  const double noise_share = noise == 0 ? 0 : std::pow(noise / std::max(plane.slopes, noise), 2);
  if (terms.data == DataCost::absolute) {
    // Just enough to remove a speck of 2x2 pixels whose contrast is that of the slopes.
    const double contrast = plane.slopes > 0 ? plane.slopes : 1;
    return 0.6 * Terms{terms.prior, terms.data, 1, 1}.counted_in(1 / contrast).weight;
  }
  if (terms.prior == RestorePrior::potts) return (1.5 + noise_share) * noise * noise;
  if (terms.prior == RestorePrior::linear) return (0.55 + 0.85 * noise_share) * noise;
  return 0.8 * noise_share / (1.4 - noise_share);
}

/// The sum of the weights across a straight boundary, for each unit of its length and of the weight.
double boundary_weight(const Grid& grid) {
  double sum = 0;
  for (const Offset& offset : grid.offsets()) sum += std::abs(offset.back()) * weight_share(offset);
  return sum;
}

Result<std::int64_t> minimize_over_labels(const Problem& problem, Series& series) {
  std::vector<std::int64_t> weights(problem.edge_slots());
  problem.for_each_edge([&](std::size_t edge, Site, Site, std::int64_t weight) { weights[edge] = weight; });
  Energy<std::int64_t> energy(problem.grid(), problem.plane().highest + 1);
  energy.add(Unary([&](Site site, Label level) { return problem.data_cost(site, level); }));
  const auto cap = static_cast<double>(problem.cap());
  energy.add(problem.terms().prior == RestorePrior::quadratic
                 ? Pairwise(TruncatedQuadratic(cap), std::move(weights))
                 : Pairwise(TruncatedLinear(cap), std::move(weights)));
  auto best = minimize(energy, series.remaining());
  series.add(best.summary);
  return best;
}

/// Minimises over every so many levels, then refines to single ones.
std::vector<int> minimize_coarse_to_fine(const Problem& problem, Series& series) {
  const int highest = problem.plane().highest;
  const int stride = (highest + most_labels - 2) / (most_labels - 1);
  Plane coarse = problem.plane();
  coarse.highest = (highest + stride / 2) / stride;
  for (int& level : coarse.levels) level = level == missing ? level : (level + stride / 2) / stride;
  const Problem coarse_problem(problem.grid(), coarse, problem.terms().counted_in(stride), loose_tolerance);
  std::vector<int> levels = minimize_over_labels(coarse_problem, series).labels;
  for (int& level : levels) level = std::min(level * stride, highest);
  descend_by_steps(problem, (stride + 1) / 2, /*only_missing=*/false, levels, series);
  return levels;
}

struct Solution {
  std::vector<int> levels;
  double energy;
  std::optional<double> lower_bound;
};

Solution solve(const Problem& problem, Series& series) {
  const bool automatic = series.options().moves == Moves::automatic && !has_method(series.options());
  const bool bisects = automatic && problem.terms().prior != RestorePrior::quadratic && problem.is_convex();
  if (!bisects && problem.plane().highest < most_labels) {
    auto best = minimize_over_labels(problem, series);
    const auto unscaled = [&](std::int64_t cost) {
      return static_cast<double>(cost) / static_cast<double>(problem.scale());
    };
    return {std::move(best.labels), unscaled(best.energy),
            best.lower_bound ? std::optional(unscaled(*best.lower_bound)) : std::nullopt};
  }
  std::vector<int> levels =
      bisects ? bisect_levels(problem, series) : minimize_coarse_to_fine(problem, series);
  const double energy = problem.energy(levels);
  const bool exact = problem.is_convex() && series.summary().stop == Stop::converged;
  return {std::move(levels), energy, exact ? std::optional(energy) : std::nullopt};
}

/// A linear prior fills holes with flat blocks, and a quadratic one with slopes, which lie nearer to the
/// truth.
void smooth_holes(const Plane& plane, const Grid& grid, std::vector<int>& levels, Series& series) {
  if (std::ranges::find(plane.levels, missing) == plane.levels.end()) return;
  const Problem holes(grid, plane, {RestorePrior::quadratic, DataCost::squared, 1, infinity<double>},
                      loose_tolerance);
  descend_by_steps(holes, std::max(plane.highest / 8, 1), /*only_missing=*/true, levels, series);
}

RestoreResult restore_planes(const Image& image, const Image* mask, const RestoreOptions& options) {
  Series series(options.minimize);
  check(image, options);
  const bool automatic = !options.weight;
  const Grid grid(image.shape(), options.neighbours);
  const bool mix = automatic && image.channels == 3 && options.data == DataCost::squared;
  std::vector<Plane> planes = split_planes(image, mask, mix);

  RestoreResult result{.image = {}, .lower_bound = 0.0, .summary = {}};
  for (Plane& plane : planes) {
    PlaneStatistics statistics = measure_plane(plane, image.width, image.height);
    statistics.noise = options.noise.value_or(statistics.noise);
    Terms terms{options.prior.value_or(RestorePrior::linear), options.data, options.weight.value_or(0),
                options.cap.value_or(infinity<double>)};
    if (automatic) terms.weight = weight_for(terms, statistics) / boundary_weight(grid);
    // Even with no noise, the prior must decide the missing pixels.
    if (automatic && mask != nullptr && terms.weight == 0) terms.weight = std::numeric_limits<float>::min();
    if (&plane == &planes.front()) result.weight = terms.weight;
    result.noise += statistics.noise * statistics.noise / image.channels;

    const Problem problem(grid, plane, terms.counted_in(plane.unit),
                          automatic ? loose_tolerance : exact_tolerance);
    Solution solution = solve(problem, series);
    if (automatic && !options.prior) smooth_holes(plane, Grid(image.shape()), solution.levels, series);
    result.energy += terms.data_scale(plane.unit) * solution.energy;
    if (!solution.lower_bound) result.lower_bound.reset();
    if (result.lower_bound) *result.lower_bound += terms.data_scale(plane.unit) * *solution.lower_bound;
    plane.levels = std::move(solution.levels);
  }
  result.noise = std::sqrt(result.noise);
  result.image = join_planes(planes, image, mix);
  result.summary = series.summary();
  result.summary.optimal = result.lower_bound == result.energy;
  return result;
}

}  // namespace
}  // namespace mrfcut::detail::restoration

namespace mrfcut {

using namespace detail::restoration;

RestoreResult restore(const Image& image, const RestoreOptions& options) {
  return restore_planes(image, nullptr, options);
}

RestoreResult inpaint(const Image& image, const Image& mask, const RestoreOptions& options) {
  return restore_planes(image, &mask, options);
}

}  // namespace mrfcut
