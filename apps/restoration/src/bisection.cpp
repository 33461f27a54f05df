// Total variation by level sets (Hochbaum 2001; Darbon and Sigelle 2006).
//
// With convex data costs and a linear prior, the pixels at level t or above are the minimum of a binary
// energy, and these sets nest. So each cut halves every pixel's interval of levels at once: neighbours in one
// interval are joined by a Potts term, and any others already know which is the higher. Invariant: some
// minimum lies within the intervals. It takes log2(levels) cuts, in the memory of one.
#include <bit>

#include "mrfcut/moves/minimize.hpp"
#include "problem.hpp"

namespace mrfcut::detail::restoration {
namespace {

/// Label 1 takes a pixel to the upper half of its interval, which starts at `lows` and holds 2 * `half`
/// levels. T must hold more than twice the problem's pull.
template <class T, class Total>
Energy<Total> halving_energy(const Problem& problem, const std::vector<int>& lows, int half) {
  const std::int64_t pull = problem.pull();
  std::vector<T> costs(2 * lows.size());
  const auto cost_of_upper = [&](std::size_t site) -> T& { return costs[2 * site + 1]; };
  for (Site p = 0; p < std::ssize(lows); ++p) {
    const std::int64_t slope =
        problem.data_cost(p, lows[p] + half) - problem.data_cost(p, lows[p] + half - 1);
    // A steeper slope decides the pixel just as surely.
    cost_of_upper(p) = static_cast<T>(std::clamp(slope, -pull - 1, pull + 1));
  }
  std::vector<T> weights(problem.graph().edge_slots());
  problem.for_each_edge([&](std::size_t edge, Site p, Site q, std::int64_t weight) {
    const auto rise = static_cast<T>(weight * ((lows[p] > lows[q]) - (lows[p] < lows[q])));
    weights[edge] = static_cast<T>(weight * (lows[p] == lows[q]));
    cost_of_upper(p) += rise;
    cost_of_upper(q) -= rise;
  });
  Energy<Total> energy = problem.graph().pairwise_energy<Total>(2, Potts(), std::move(weights));
  energy.add(Unary(std::move(costs)));
  return energy;
}

Result<std::int64_t> halve(const Problem& problem, const std::vector<int>& lows, int half,
                           const Options& options) {
  if (2 * problem.pull() + 1 < infinity<std::int16_t>)
    return minimize(halving_energy<std::int16_t, int>(problem, lows, half), options);
  return minimize(halving_energy<std::int64_t, std::int64_t>(problem, lows, half), options);
}

}  // namespace

std::vector<int> bisect_levels(const Problem& problem, Series& series) {
  const Plane& plane = problem.plane();
  const auto cuts = static_cast<int>(std::bit_width(static_cast<unsigned>(plane.highest)));
  std::vector<int> lows(plane.levels.size());
  int size = 1 << cuts;
  const auto best_so_far = [&] {
    std::vector<int> levels(lows.size());
    for (std::size_t p = 0; p < lows.size(); ++p) {
      const int wanted = plane.levels[p] == missing ? lows[p] + size / 2 : plane.levels[p];
      levels[p] = std::min(std::clamp(wanted, lows[p], lows[p] + size - 1), plane.highest);
    }
    return levels;
  };
  for (int done = 1; done <= cuts && !series.should_stop(); ++done) {
    const auto cut = halve(problem, lows, size / 2, series.for_cut());
    series.add(cut.summary);
    if (cut.summary.stop != Stop::converged) break;
    size /= 2;
    for (std::size_t p = 0; p < lows.size(); ++p) lows[p] += cut.labels[p] * size;
    if (series.options().callbacks.progress)
      series.report(1, 1.0 * done / cuts, problem.energy(best_so_far()));
  }
  return best_so_far();
}

}  // namespace mrfcut::detail::restoration
