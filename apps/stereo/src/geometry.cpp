#include "mrfcut/stereo/geometry.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "maps.hpp"
#include "mrfcut/graph/numbers.hpp"
#include "mrfcut/io/detail/no_data.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/errors.hpp"
#include "robust_fit.hpp"

namespace mrfcut::detail::stereo {
namespace {

void check(const Calibration& cameras) {
  const auto require_positive = [](double value, const char* name) {
    if (!(value > 0) || std::isinf(value))
      throw InvalidInput(fmt::format("{} must be above 0, not {}", name, value));
  };
  require_positive(cameras.focal, "the focal length");
  require_positive(cameras.focal_y.value_or(1), "the focal length along y");
  require_positive(cameras.baseline, "the baseline");
  if (cameras.size) require_positive(std::ranges::min(*cameras.size), "the size of the calibrated images");
  const auto centre = cameras.centre.value_or(std::array<double, 2>{});
  if (!std::isfinite(centre[0] + centre[1] + cameras.disparity_offset))
    throw InvalidInput("the principal point and the disparity offset must be finite");
}

/// The slopes of the surface through each pixel, from the nearby disparities that lie on it.
Image fitted_slopes(const Image& disparity) {
  constexpr int radius = 4;
  constexpr int rows_for_a_thread = 8;
  Image slopes = float_map(disparity.width, disparity.height, 2);
  for_each_index(disparity.height, rows_for_a_thread, [&](int y) {
    std::vector<Sample> samples;
    for (int x = 0; x < disparity.width; ++x) {
      if (!std::isfinite(*disparity.pixel(x, y))) continue;
      samples.clear();
      for (int v = std::max(y - radius, 0); v <= std::min(y + radius, disparity.height - 1); ++v) {
        for (int u = std::max(x - radius, 0); u <= std::min(x + radius, disparity.width - 1); ++u) {
          if (const float value = *disparity.pixel(u, v); std::isfinite(value))
            samples.push_back({1.0 * (u - x), 1.0 * (v - y), value});
        }
      }
      LinearFit fit{.value = *disparity.pixel(x, y)};
      for (const double reach : {3, 2}) fit = refit(samples, fit, reach, 0.1);
      slopes.pixel(x, y)[0] = static_cast<float>(fit.along);
      slopes.pixel(x, y)[1] = static_cast<float>(fit.down);
    }
  });
  return slopes;
}

/// The sample that is shown as white. Deep and floating-point images seldom reach their nominal white.
float shown_white(const Image& image) {
  if (image.type == NumberType::uint8) return image.white;
  const Missing missing = find_missing(image);
  float brightest = 0;
  for (std::size_t index = 0; index < image.samples.size(); ++index) {
    if (missing.empty() || missing[index / image.channels] == 0)
      brightest = std::max(brightest, image.samples[index]);
  }
  return brightest > 0 ? brightest : 1;
}

std::array<std::uint8_t, 3> colour_of(const Image& image, int x, int y, float white) {
  std::array<std::uint8_t, 3> colour{};
  for (int c = 0; c < 3; ++c) {
    const float share = image.pixel(x, y)[image.channels == 3 ? c : 0] / white;
    colour[c] = static_cast<std::uint8_t>(share > 0 ? std::lround(255 * std::min(share, 1.0F)) : 0);
  }
  return colour;
}

}  // namespace
}  // namespace mrfcut::detail::stereo

namespace mrfcut {

using namespace detail::stereo;

Calibration fit_calibration(const Calibration& calibration, int width, int height) {
  check(calibration);
  const auto [old_width, old_height] = calibration.size.value_or(std::array{width, height});
  const double across = 1.0 * width / old_width;
  const double down = 1.0 * height / old_height;
  // Resizing rounds each side of the smaller image by less than a pixel.
  const double rounding = std::max(across, 1.0) * (1.0 / old_width + 1.0 / old_height);
  if (std::abs(across - down) > rounding || (across == 1) != (down == 1)) {
    throw InvalidInput(fmt::format("the calibration is for images of {}x{}, which do not scale to {}x{}",
                                   old_width, old_height, width, height));
  }
  const auto [x, y] = calibration.centre.value_or(std::array{(old_width - 1) / 2.0, (old_height - 1) / 2.0});
  return {.focal = calibration.focal * across,
          .baseline = calibration.baseline,
          .centre = std::array{x * across + (across - 1) / 2, y * down + (down - 1) / 2},
          .disparity_offset = calibration.disparity_offset * across,
          .focal_y = calibration.focal_y.value_or(calibration.focal) * down,
          .size = std::array{width, height}};
}

Image depth_map(const Image& disparity, const Calibration& calibration) {
  check_map(disparity);
  const Calibration cameras = fit_calibration(calibration, disparity.width, disparity.height);
  Image depth = float_map(disparity.width, disparity.height);
  std::ranges::transform(disparity.samples, depth.samples.begin(), [&](float value) {
    const double shift = value + cameras.disparity_offset;
    return std::isfinite(shift) && shift > 0 ? static_cast<float>(cameras.focal * cameras.baseline / shift)
                                             : infinity<float>;
  });
  return depth;
}

std::vector<CloudPoint> point_cloud(const Image& disparity, const Image& left, const Calibration& calibration,
                                    const Image& slopes) {
  const Image depth = depth_map(disparity, calibration);
  check_size(left, "the left image", disparity);
  if (slopes.samples.empty()) return point_cloud(disparity, left, calibration, fitted_slopes(disparity));
  check_size(slopes, "the map of slopes", disparity);
  if (slopes.channels != 2) throw InvalidInput("the map of slopes must have two channels");

  const Calibration cameras = fit_calibration(calibration, disparity.width, disparity.height);
  const auto [centre_x, centre_y] = cameras.centre.value_or(std::array<double, 2>{});
  const double focal_y = cameras.focal_y.value_or(cameras.focal);
  const float white = shown_white(left);
  const auto floats = [](double x, double y, double z) {
    return std::array{static_cast<float>(x), static_cast<float>(y), static_cast<float>(z)};
  };
  std::vector<CloudPoint> points;
  points.reserve(depth.pixel_count());
  for (int y = 0; y < depth.height; ++y) {
    for (int x = 0; x < depth.width; ++x) {
      const double z = *depth.pixel(x, y);
      if (std::isinf(z)) continue;
      // A plane of disparities is a plane in space too, with this normal.
      const double along = slopes.pixel(x, y)[0];
      const double down = slopes.pixel(x, y)[1];
      const double ahead =
          *disparity.pixel(x, y) + cameras.disparity_offset - along * (x - centre_x) - down * (y - centre_y);
      const double scale = -1 / std::hypot(along * cameras.focal, down * focal_y, ahead);
      points.push_back({floats(z * (x - centre_x) / cameras.focal, z * (y - centre_y) / focal_y, z),
                        floats(scale * along * cameras.focal, scale * down * focal_y, scale * ahead),
                        colour_of(left, x, y, white)});
    }
  }
  return points;
}

}  // namespace mrfcut
