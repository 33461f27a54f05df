// Descent by jumps, over levels too many to be the labels of one energy (Bioucas-Dias and Valadao 2007).
//
// In one move, any pixels step by the same amount. Let an edge cost A if neither or both of its pixels step,
// and B or C if only the second or the first does. Twice that is 2A, a Potts term of weight B + C - 2A, and C
// - B on the first pixel less C - B on the second. Where the prior is not convex, a negative weight is raised
// to 0, which overestimates only other labellings than the present one: no move raises the energy.
#include "mrfcut/moves/minimize.hpp"
#include "problem.hpp"

namespace mrfcut::detail::restoration {
namespace {

using Wide = std::int64_t;

/// Twice the change in energy, where label 1 takes the step.
Energy<Wide> step_energy(const Problem& problem, const std::vector<int>& levels, int step,
                         bool only_missing) {
  std::vector<Wide> costs(2 * levels.size());
  std::vector<Wide> weights(problem.graph().edge_slots());
  const auto cost_of_step = [&](std::size_t site) -> Wide& { return costs[2 * site + 1]; };
  problem.for_each_edge([&](std::size_t edge, Site p, Site q, Wide weight) {
    const Wide second_steps = problem.prior(levels[p], levels[q] + step);
    const Wide first_steps = problem.prior(levels[p] + step, levels[q]);
    weights[edge] =
        weight * std::max<Wide>(first_steps + second_steps - 2 * problem.prior(levels[p], levels[q]), 0);
    cost_of_step(p) += weight * (first_steps - second_steps);
    cost_of_step(q) -= weight * (first_steps - second_steps);
  });
  const Plane& plane = problem.plane();
  for (Site p = 0; p < std::ssize(levels); ++p) {
    const int target = levels[p] + step;
    cost_of_step(p) += 2 * (problem.data_cost(p, target) - problem.data_cost(p, levels[p]));
    if (target < 0 || target > plane.highest || (only_missing && plane.levels[p] != missing))
      cost_of_step(p) = infinity<Wide>;
  }
  Energy<Wide> energy = problem.graph().pairwise_energy<Wide>(2, Potts(), std::move(weights));
  energy.add(Unary(std::move(costs)));
  return energy;
}

}  // namespace

void descend_by_steps(const Problem& problem, int step, bool only_missing, std::vector<int>& levels,
                      Series& series) {
  const auto gains = [&](int signed_step) {
    if (series.should_stop()) return false;
    const auto best = minimize(step_energy(problem, levels, signed_step, only_missing), series.for_cut());
    series.add(best.summary);
    if (best.energy >= 0) return false;
    for (std::size_t p = 0; p < levels.size(); ++p) levels[p] += best.labels[p] * signed_step;
    return true;
  };
  for (; step > 0; step /= 2) {
    for (int failures = 0, sign = 1; failures < 2; sign = -sign)
      failures = gains(sign * step) ? 0 : failures + 1;
  }
}

}  // namespace mrfcut::detail::restoration
