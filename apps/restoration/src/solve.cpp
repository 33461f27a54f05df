// Which method minimises the energy of a plane.
#include "mrfcut/moves/detail/choose_moves.hpp"
#include "mrfcut/moves/minimize.hpp"
#include "problem.hpp"

namespace mrfcut::detail::restoration {
namespace {

Result<std::int64_t> minimize_over_labels(const Problem& problem, Series& series) {
  std::vector<std::int64_t> weights(problem.graph().edge_slots());
  problem.for_each_edge([&](std::size_t edge, Site, Site, std::int64_t weight) { weights[edge] = weight; });
  const auto under = [&](auto prior) {
    return problem.graph().pairwise_energy<std::int64_t>(problem.plane().highest + 1, prior,
                                                         std::move(weights));
  };
  const auto cap = static_cast<double>(problem.cap());
  Energy<std::int64_t> energy = problem.terms().prior == RestorePrior::quadratic
                                    ? under(TruncatedQuadratic(cap))
                                    : under(TruncatedLinear(cap));
  energy.add(Unary([&](Site site, Label level) { return problem.data_cost(site, level); }));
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
  const Problem coarse_problem(problem.graph(), coarse, problem.terms().counted_in(stride), loose_tolerance);
  std::vector<int> levels = minimize_over_labels(coarse_problem, series).labels;
  for (int& level : levels) level = std::min(level * stride, highest);
  descend_by_steps(problem, (stride + 1) / 2, /*only_missing=*/false, levels, series);
  return levels;
}

}  // namespace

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

}  // namespace mrfcut::detail::restoration
