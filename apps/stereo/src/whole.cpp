// Stereo as one energy on the grid of the left view: a matching cost for each pixel, and a truncated linear
// prior that is weaker across edges in the image, where changes of depth are likely.
#include "whole.hpp"

#include <algorithm>
#include <cmath>

#include "mrfcut/moves/detail/choose_moves.hpp"
#include "mrfcut/moves/minimize.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "tiles.hpp"

namespace mrfcut::detail::stereo {
namespace {

/// The cost of a step of one disparity: in a flat region, across a strong edge, and the contrast half way
/// between.
constexpr double flat_weight = 90;
constexpr double edge_weight = 15;
constexpr double contrast_of_an_edge = 10;

/// Pixels times labels. The moves take about 10 bytes for each.
constexpr double most_dense_costs = 1 << 27;

/// The match of copies that are small enough to try every disparity, and at most half as wide.
Guide match_coarsely(const ViewPair& views, DisparityRange range, const StereoOptions& options,
                     Series& series) {
  const double costs = static_cast<double>(views.left.pixel_count()) * range.count;
  const int factor = std::max(2, static_cast<int>(std::ceil(std::cbrt(2 * costs / most_dense_costs))));
  const ViewPair small{shrink(views.left, factor), shrink(views.right, factor)};
  const auto scaled = [&](int disparity) { return static_cast<int>(std::floor(1.0 * disparity / factor)); };
  const DisparityRange small_range{scaled(range.first), scaled(range.last()) - scaled(range.first) + 2};
  Options moves = series.for_cut();
  moves.limits.rounds = 0;
  Series aside(moves);
  Guide guide{factor, small.left.width, match_whole(small, small_range, options, moves, aside).labels};
  for (Label& label : guide.labels)
    label = std::clamp((small_range.first + label) * factor - range.first, 0, range.count - 1);
  return guide;
}

}  // namespace

std::vector<std::int16_t> whole_weights(const View& view, double smoothness) {
  return edge_weights(view, {flat_weight * smoothness, edge_weight * smoothness, contrast_of_an_edge});
}

Summary remark(const char* sentence) {
  Summary summary;
  summary.moves = "cut";
  summary.solver = "none";
  summary.notes = {sentence};
  return summary;
}

Energy<int> whole_energy(int width, int height, std::span<const std::int16_t> costs,
                         std::vector<std::int16_t> weights) {
  Energy<int> energy(Grid({height, width}), static_cast<Label>(costs.size() / width / height));
  energy.add(Unary(Costs::borrow(costs)));
  energy.add(Pairwise(TruncatedLinear(largest_step), std::move(weights)));
  return energy;
}

WholeMatch match_whole(const ViewPair& views, DisparityRange range, const StereoOptions& options,
                       Options moves, Series& series) {
  const View& left = views.left;
  const bool is_large = static_cast<double>(left.pixel_count()) * range.count > most_dense_costs;
  // Tiles number their labels anew, and prove nothing about the whole.
  const bool names_labels =
      !moves.start.labels.empty() || !moves.order.empty() || has_method(moves) || moves.fusion.propose;
  if (is_large && !names_labels && !moves.bound && !moves.limits.gap_percent)
    return match_in_tiles(views, range, match_coarsely(views, range, options, series), options, moves,
                          series);

  Buffer<std::int16_t> costs;
  with_stop_points(series.stop_rule(), [&] { costs = cost_volume(views, range, options.cost); });
  moves.limits.seconds = series.stop_rule().seconds_left();
  auto best = minimize(
      whole_energy(left.width, left.height, costs.span(), whole_weights(left, options.smoothness)), moves);
  series.add(best.summary);
  return {std::move(best.labels), best.energy, best.lower_bound};
}

}  // namespace mrfcut::detail::stereo
