// The vertical offset of a pair, from corners that are matched in two dimensions by normalised correlation.
#include "alignment.hpp"

#include <algorithm>
#include <cmath>

#include "correlation.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "robust_fit.hpp"

namespace mrfcut::detail::stereo {
namespace {

constexpr int radius = Correlations::radius;
constexpr int side = 2 * radius + 1;
/// Rows searched above and below. A peak needs a row beyond it, so offsets up to one less are found.
constexpr int vertical_reach = 4;
constexpr int margin = radius + vertical_reach;
constexpr int wanted_corners = 200;
constexpr int fewest_matches = 12;
/// A match agrees with an offset if it is within this many pixels of it.
constexpr double tolerance = 0.5;

struct Match {
  double x;  ///< In the right view.
  double y;
  double disparity;
  double drop;
};

/// Shi and Tomasi's measure: how much the patch changes in the direction where it changes least.
double cornerness(const View& grey, Pixel at) {
  double xx = 0;
  double xy = 0;
  double yy = 0;
  for (int y = at.y - radius + 1; y < at.y + radius; ++y) {
    const std::int16_t* row = grey.row(0, y);
    for (int x = at.x - radius + 1; x < at.x + radius; ++x) {
      if (grey.is_missing(x, y)) return 0;
      const double along = row[x + 1] - row[x - 1];
      const double down = row[x + grey.width] - row[x - grey.width];
      xx += along * along;
      xy += along * down;
      yy += down * down;
    }
  }
  return xx + yy - std::sqrt((xx - yy) * (xx - yy) + 4 * xy * xy);
}

/// The best of a few places in each block of a grid.
std::vector<Pixel> find_corners(const View& grey) {
  constexpr int tries_along_a_side = 5;
  const int block = std::max(side, static_cast<int>(std::sqrt(grey.pixel_count() / wanted_corners)));
  const int step = std::max(block / tries_along_a_side, 2);
  std::vector<Pixel> corners;
  for (int top = margin; top < grey.height - margin; top += block) {
    for (int left = margin; left < grey.width - margin; left += block) {
      double best = 0;
      for (int y = top; y < std::min(top + block, grey.height - margin); y += step) {
        for (int x = left; x < std::min(left + block, grey.width - margin); x += step) {
          const double strength = cornerness(grey, {x, y});
          if (strength <= best) continue;
          if (best == 0) corners.emplace_back();
          corners.back() = {x, y};
          best = strength;
        }
      }
    }
  }
  return corners;
}

/// The corner's match, if it has one clear one.
std::optional<Match> match_corner(const ViewPair& greys, Pixel at, int reach) {
  const Correlations scores(greys.left, at, greys.right, reach, vertical_reach);
  const auto peak = scores.clear_peak(/*least=*/0.8F, /*lead=*/1.5F);
  if (!peak || !scores.surrounds(*peak)) return {};

  // The top of the quadric through the scores around the peak.
  const auto score = [&](int x, int y) { return scores.score(peak->x + x, peak->y + y); };
  const double along = (score(1, 0) - score(-1, 0)) / 2;
  const double down = (score(0, 1) - score(0, -1)) / 2;
  const double xx = 2 * score(0, 0) - score(1, 0) - score(-1, 0);
  const double yy = 2 * score(0, 0) - score(0, 1) - score(0, -1);
  const double xy = (score(1, -1) + score(-1, 1) - score(1, 1) - score(-1, -1)) / 4;
  const double determinant = xx * yy - xy * xy;
  if (determinant <= 0) return {};
  const double x = peak->x + (yy * along - xy * down) / determinant;
  const double drop = peak->y - at.y + (xx * down - xy * along) / determinant;
  return Match{x, static_cast<double>(at.y), at.x - x, drop};
}

/// The position from -1 at one border to 1 at the other.
double from_centre(double position, int size) { return (2 * position + 1) / size - 1; }

/// The damping draws the slopes towards 0.
LinearFit fit_drops(std::span<const Sample> samples, double median, double damping) {
  LinearFit fit{.value = median};
  for (const double reach : {4 * tolerance, 2 * tolerance, tolerance, tolerance})
    fit = refit(samples, fit, reach, damping);
  return fit;
}

/// The sum of squared errors, each capped at the tolerance.
double misfit(const LinearFit& fit, std::span<const Sample> samples) {
  double sum = 0;
  for (const Sample& sample : samples) sum += std::pow(std::min(std::abs(fit.error(sample)), tolerance), 2);
  return sum;
}

/// The sum of squared distances from the mean of one coordinate.
double scatter(std::span<const Sample> samples, double Sample::*coordinate) {
  double mean = 0;
  for (const Sample& sample : samples) mean += sample.*coordinate / static_cast<double>(samples.size());
  double sum = 0;
  for (const Sample& sample : samples) sum += std::pow(sample.*coordinate - mean, 2);
  return sum;
}

/// A few noisy corners, or some in one small area, must not tilt the whole view. So slopes count only if
/// their standard error is small, or if they explain far more than noise would (an F-test).
bool is_tilt_sure(const LinearFit& tilted, const LinearFit& level, std::span<const Sample> samples) {
  constexpr double small_error = 0.06;  // In pixels, at the border.
  constexpr double least_gain = 25;     // In variances of one sample.
  const double variance = misfit(tilted, samples) / static_cast<double>(samples.size());
  const double least_scatter = std::min(scatter(samples, &Sample::x), scatter(samples, &Sample::y));
  return variance < small_error * small_error * least_scatter ||
         misfit(level, samples) - misfit(tilted, samples) > least_gain * variance;
}

std::optional<VerticalOffset> fit_offset(const std::vector<Match>& matches, const View& view) {
  if (std::ssize(matches) < fewest_matches) return {};
  std::vector<Sample> samples;
  samples.reserve(matches.size());
  for (const Match& match : matches)
    samples.push_back({from_centre(match.x, view.width), from_centre(match.y, view.height), match.drop});
  const auto middle = samples.begin() + std::ssize(samples) / 2;
  std::ranges::nth_element(samples, middle, {}, &Sample::value);
  const LinearFit tilted = fit_drops(samples, middle->value, /*damping=*/1);
  const LinearFit level = fit_drops(samples, middle->value, /*damping=*/1e12);
  const LinearFit fit = is_tilt_sure(tilted, level, samples) ? tilted : level;
  const auto agreeing = std::ranges::count_if(
      samples, [&](const Sample& sample) { return std::abs(fit.error(sample)) < tolerance; });
  if (agreeing < fewest_matches || 2 * agreeing < std::ssize(samples)) return {};
  return VerticalOffset{fit.value, fit.along, fit.down};
}

}  // namespace

double VerticalOffset::largest() const {
  return centre + std::copysign(std::abs(across) + std::abs(down), centre);
}

Alignment measure_alignment(const ViewPair& views, int reach) {
  constexpr int corners_for_a_thread = 8;
  constexpr int many_corners = 100;
  const ViewPair greys{grey_of(views.left), grey_of(views.right)};
  const std::vector<Pixel> corners = find_corners(greys.left);
  std::vector<std::optional<Match>> found(corners.size());
  for_each_index(corners.size(), corners_for_a_thread,
                 [&](std::size_t index) { found[index] = match_corner(greys, corners[index], reach); });
  std::vector<Match> matches;
  for (const auto& match : found) {
    if (match) matches.push_back(*match);
  }

  Alignment alignment{.offset = fit_offset(matches, views.right)};
  alignment.unrelated = !alignment.offset && std::ssize(corners) >= many_corners;
  const auto negative =
      std::ranges::count_if(matches, [](const Match& match) { return match.disparity < -0.5; });
  alignment.swapped = alignment.offset && 10 * negative >= 9 * std::ssize(matches);
  return alignment;
}

View remove_offset(const View& right, const VerticalOffset& offset) {
  constexpr int rows_for_a_thread = 16;
  View moved = right;
  moved.missing.assign(right.pixel_count(), 0);
  for_each_index(right.height, rows_for_a_thread, [&](int y) {
    for (int x = 0; x < right.width; ++x) {
      const double source = y + offset.centre + offset.across * from_centre(x, right.width) +
                            offset.down * from_centre(y, right.height);
      const auto above = static_cast<int>(std::floor(source));
      const auto nearest = static_cast<int>(std::floor(source + 0.5));
      const auto weights = cubic_weights(static_cast<float>(source - above));
      for (int channel = 0; channel < right.channels; ++channel) {
        float sum = 0.5F;
        for (int tap = 0; tap < 4; ++tap)
          sum += weights[tap] *
                 static_cast<float>(right.row(channel, std::clamp(above - 1 + tap, 0, right.height - 1))[x]);
        moved.samples[moved.row_start(channel, y) + x] =
            static_cast<std::int16_t>(std::clamp<float>(sum, 0, brightest_sample));
      }
      const bool seen = nearest >= 0 && nearest < right.height && !right.is_missing(x, nearest);
      moved.missing[moved.row_start(0, y) + x] = seen ? 0 : 1;
    }
  });
  return moved;
}

}  // namespace mrfcut::detail::stereo
