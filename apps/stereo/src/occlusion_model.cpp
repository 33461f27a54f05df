#include <algorithm>
#include <cmath>

#include "occlusions.hpp"

namespace mrfcut::detail::stereo {
namespace {

/// The model's costs, as shares of the cost of a poor match.
constexpr double occlusion_share = 1.8;
constexpr double flat_share = 0.36;
constexpr double edge_share = 0.12;
/// In grey steps.
constexpr int edge_contrast = 16;

/// Kolmogorov, Monasse and Tan's (2014) measure of the cost of a poor match: the mean, over pixels, of the
/// cost that a quarter of the labels stay under.
double poor_match_cost(const View& left, DisparityRange range, std::span<const std::int16_t> costs) {
  constexpr std::size_t wanted_samples = 4096;
  const int width = left.width;
  const std::size_t pixels = costs.size() / range.count;
  double sum = 0;
  int samples = 0;
  std::vector<std::int16_t> row;
  for (std::size_t p = 0; p < pixels; p += pixels / wanted_samples | 1) {
    const int x = static_cast<int>(p % width);
    const int begin = std::max(0, x - range.first - width + 1);
    const int end = std::min(range.count, x - range.first + 1);
    // The lowest ranks hold the true match and its neighbours.
    const int rank = std::max(3, (end - begin + 2) / 4) - 1;
    if (end - begin <= rank || left.is_missing(p)) continue;
    row.assign(&costs[p * range.count] + begin, &costs[p * range.count] + end);
    std::ranges::nth_element(row, row.begin() + rank);
    sum += row[rank];
    ++samples;
  }
  constexpr double least = highest_matching_cost / 8.0;
  return samples == 0 ? highest_matching_cost / 2.0 : std::max(sum / samples, least);
}

}  // namespace

OcclusionModel make_occlusion_model(const ViewPair& views, DisparityRange range,
                                    std::span<const std::int16_t> costs, const StereoOptions& options) {
  const double poor = poor_match_cost(views.left, range, costs);
  std::array<int, 256> penalties{};
  for (int contrast = 0; contrast < std::ssize(penalties); ++contrast) {
    const double share = contrast < edge_contrast ? flat_share : edge_share;
    penalties[contrast] = static_cast<int>(std::lround(poor * share * options.smoothness));
  }
  return {.width = views.left.width,
          .height = views.left.height,
          .range = range,
          .costs = costs,
          .occlusion_cost = static_cast<int>(std::lround(poor * occlusion_share * options.occlusion_cost)),
          .penalties = penalties,
          .left_contrasts = edge_contrasts(views.left),
          .right_contrasts = edge_contrasts(views.right),
          .left_missing = views.left.missing};
}

}  // namespace mrfcut::detail::stereo
