#include "mrfcut/stereo/disparity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "maps.hpp"
#include "mrfcut/graph/numbers.hpp"
#include "mrfcut/io/detail/companions.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::stereo {
namespace {

bool is_matched(float disparity) { return std::isfinite(disparity); }

/// Returns whether the row has any disparity.
bool fill_row(std::span<float> row) {
  if (std::ranges::none_of(row, is_matched)) return false;
  for (auto gap = row.begin(); (gap = std::find_if_not(gap, row.end(), is_matched)) != row.end();) {
    const auto end = std::find_if(gap, row.end(), is_matched);
    std::fill(
        gap, end,
        std::min(gap == row.begin() ? infinity<float> : gap[-1], end == row.end() ? infinity<float> : *end));
  }
  return true;
}

/// A rainbow, for a position from 0 to 1.
std::array<float, 3> colour_at(double position) {
  static constexpr std::array<std::array<float, 3>, 8> stops{{{60, 40, 130},
                                                              {65, 105, 235},
                                                              {40, 185, 235},
                                                              {50, 235, 150},
                                                              {165, 245, 60},
                                                              {245, 200, 55},
                                                              {245, 115, 30},
                                                              {185, 30, 10}}};
  const double place = std::clamp(position, 0.0, 1.0) * (stops.size() - 1);
  const std::size_t stop = std::min(static_cast<std::size_t>(place), stops.size() - 2);
  const auto part = static_cast<float>(place - static_cast<double>(stop));
  std::array<float, 3> colour{};
  for (int c = 0; c < 3; ++c) colour[c] = std::round(std::lerp(stops[stop][c], stops[stop + 1][c], part));
  return colour;
}

}  // namespace
}  // namespace mrfcut::detail::stereo

namespace mrfcut {

using namespace detail::stereo;

Image fill_occlusions(Image disparity) {
  check_map(disparity);
  const auto row = [&](int y) { return std::span(disparity.pixel(0, y), disparity.width); };
  std::vector<int> filled;
  for (int y = 0; y < disparity.height; ++y) {
    if (fill_row(row(y))) filled.push_back(y);
  }
  for (int y = 0, nearest = 0; y < disparity.height && !filled.empty(); ++y) {
    while (nearest + 1 < std::ssize(filled) && filled[nearest + 1] - y < y - filled[nearest]) ++nearest;
    if (filled[nearest] != y) std::ranges::copy(row(filled[nearest]), row(y).begin());
  }
  return disparity;
}

Image mark_occlusions(Image disparity) {
  check_map(disparity);
  const int width = disparity.width;
  std::vector<float> nearest(width);
  for (int y = 0; y < disparity.height; ++y) {
    float* row = disparity.pixel(0, y);
    const auto match = [&](int x) {
      return is_matched(row[x])
                 ? static_cast<int>(std::clamp<double>(std::floor(x + 0.5 - row[x]), -1, width))
                 : -1;
    };
    std::ranges::fill(nearest, -infinity<float>);
    for (int x = 0; x < width; ++x) {
      // A surface that the right view sees wider also covers the columns between two matches.
      const bool joined = x + 1 < width && std::abs(row[x + 1] - row[x]) < 1;
      const int last = std::max(match(x), joined ? match(x + 1) - 1 : -1);
      for (int column = std::max(match(x), 0); column <= std::min(last, width - 1); ++column)
        nearest[column] = std::max(nearest[column], row[x]);
    }
    for (int x = 0; x < width; ++x) {
      if (match(x) < 0 || match(x) >= width || nearest[match(x)] > row[x] + 1) row[x] = infinity<float>;
    }
  }
  return disparity;
}

Image colour_disparities(const Image& disparity, double lowest, double highest) {
  check_map(disparity);
  if (!std::isfinite(lowest) || !std::isfinite(highest))
    throw InvalidInput("the range of the colours must be finite");
  Image picture(disparity.shape(), 3);
  for (std::size_t p = 0; p < disparity.pixel_count(); ++p) {
    const float value = disparity.samples[p];
    if (!is_matched(value)) continue;
    std::ranges::copy(colour_at(highest == lowest ? 0 : (value - lowest) / (highest - lowest)),
                      &picture.samples[3 * p]);
  }
  return picture;
}

Image kitti_disparities(const Image& disparity) {
  constexpr float scale = 256;
  check_map(disparity);
  Image image(disparity.shape());
  image.type = NumberType::uint16;
  image.white = 65535;
  for (std::size_t p = 0; p < disparity.pixel_count(); ++p) {
    const float value = disparity.samples[p];
    if (!is_matched(value)) continue;
    if (value < 0 || value > scale) {
      throw InvalidInput(
          fmt::format("KITTI's format holds disparities from 0 to 256, but that at {},{} is {}",
                      p % disparity.width, p / disparity.width, value));
    }
    image.samples[p] = std::clamp(std::round(value * scale), 1.0F, image.white);
  }
  return image;
}

DisparityErrors compare_disparities(const Image& disparity, const Image& truth, double scale,
                                    const Image* mask) {
  check_map(disparity);
  if (const auto turned = detail::io::realigned(truth, disparity, "the truth"))
    return compare_disparities(disparity, *turned, scale, mask);
  if (const auto turned =
          mask != nullptr ? detail::io::realigned(*mask, disparity, "the mask") : std::nullopt)
    return compare_disparities(disparity, truth, scale, &*turned);
  check_size(truth, "the truth", disparity);
  if (mask != nullptr) check_size(*mask, "the mask", disparity);
  if (!(scale > 0) || std::isinf(scale))
    throw InvalidInput(fmt::format("the scale of the truth must be above 0, not {}", scale));

  DisparityErrors errors;
  for (std::size_t p = 0; p < disparity.pixel_count(); ++p) {
    const float value = truth.samples[p * truth.channels];
    if (!std::isfinite(value) || (value == 0 && is_integer(truth.type))) continue;
    if (mask != nullptr && mask->samples[p * mask->channels] < mask->white) continue;
    const bool matched = is_matched(disparity.samples[p]);
    const double error = matched ? std::abs(disparity.samples[p] - value / scale) : infinity<double>;
    ++errors.scored;
    errors.over_half += error > 0.5 ? 1 : 0;
    errors.over_one += error > 1 ? 1 : 0;
    errors.over_two += error > 2 ? 1 : 0;
    errors.over_three += error > 3 ? 1 : 0;
    errors.marked_occluded += matched ? 0 : 1;
    errors.mean_error += matched ? error : 0;
  }
  if (errors.scored == 0) {
    throw InvalidInput(mask == nullptr ? "the truth has no known pixel"
                                       : "the truth has no known pixel where the mask is white");
  }
  const auto scored = static_cast<double>(errors.scored);
  errors.mean_error /= std::max(scored - errors.marked_occluded, 1.0);
  for (double* count :
       {&errors.over_half, &errors.over_one, &errors.over_two, &errors.over_three, &errors.marked_occluded})
    *count *= 100 / scored;
  return errors;
}

double guess_truth_scale(const Image& disparity, const Image& truth) {
  if (const auto turned = detail::io::realigned(truth, disparity, "the truth"))
    return guess_truth_scale(disparity, *turned);
  check_map(disparity);
  check_size(truth, "the truth", disparity);
  std::vector<double> ratios;
  for (std::size_t p = 0; p < disparity.pixel_count() && is_integer(truth.type); ++p) {
    const float found = disparity.samples[p];
    const float value = truth.samples[p * truth.channels];
    if (is_matched(found) && found * value > 0) ratios.push_back(value / found);
  }
  if (ratios.empty()) return 1;
  const auto median = ratios.begin() + std::ssize(ratios) / 2;
  std::ranges::nth_element(ratios, median);
  // Data sets use powers of two, and 3.
  return std::round(*median) == 3 ? 3 : std::exp2(std::round(std::log2(std::max(*median, 1.0))));
}

}  // namespace mrfcut
