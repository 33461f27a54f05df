#include "flatness.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace mrfcut::detail::shapes {
namespace {

std::vector<float> gaussian(double deviation) {
  const int reach = static_cast<int>(std::ceil(3 * deviation));
  std::vector<float> taps;
  for (int step = -reach; step <= reach; ++step) {
    taps.push_back(step == 0 ? 1 : static_cast<float>(std::exp(-step * step / (2 * deviation * deviation))));
  }
  const float sum = std::accumulate(taps.begin(), taps.end(), 0.0F);
  for (float& tap : taps) tap /= sum;
  return taps;
}

/// One channel, blurred, with its border pixels repeated once all around.
std::vector<float> blurred(const Image& image, int channel, const std::vector<float>& taps, float scale) {
  const int reach = static_cast<int>(taps.size()) / 2;
  const std::size_t stride = image.width + 2;
  std::vector<float> plane(stride * (image.height + 2));
  std::vector<float> line(image.width + 2 * reach);
  for (int y = 0; y < image.height; ++y) {
    std::ranges::fill(line, 0);
    for (int tap = 0; tap <= 2 * reach; ++tap) {
      const float* source = image.pixel(0, std::clamp(y + tap - reach, 0, image.height - 1)) + channel;
      for (int x = 0; x < image.width; ++x)
        line[reach + x] += taps[tap] * (scale * source[x * image.channels]);
    }
    std::fill_n(line.begin(), reach, line[reach]);
    std::fill_n(line.rbegin(), reach, line[reach + image.width - 1]);
    float* row = &plane[(y + 1) * stride + 1];
    for (int tap = 0; tap <= 2 * reach; ++tap) {
      for (int x = 0; x < image.width; ++x) row[x] += taps[tap] * line[x + tap];
    }
    row[-1] = row[0];
    row[image.width] = row[image.width - 1];
  }
  std::copy_n(&plane[stride], stride, plane.begin());
  std::copy_n(&plane[image.height * stride], stride, &plane[(image.height + 1) * stride]);
  return plane;
}

/// The squared gradient half way from `at` to its neighbour `across`.
float squared_gradient(const float* at, std::ptrdiff_t across, std::ptrdiff_t along) {
  const float normal = at[across] - at[0];
  const float tangent = (at[along] - at[-along] + at[across + along] - at[across - along]) / 4;
  return normal * normal + tangent * tangent;
}

/// Brings the samples near 1, so that no square of a gradient leaves the range of a float.
float unit_scale(const Image& image) {
  float largest = 1e-30F;
  for (const float sample : image.samples) largest = std::max(largest, std::abs(sample));
  return 1 / largest;
}

}  // namespace

Flatness flatness_of(const Image& image, double blur) {
  Flatness sides{std::vector<float>(image.pixel_count()), std::vector<float>(image.pixel_count())};
  const std::vector<float> taps = gaussian(blur);
  const float scale = unit_scale(image);
  const std::ptrdiff_t stride = image.width + 2;
  for (int channel = 0; channel < image.channels; ++channel) {
    const std::vector<float> plane = blurred(image, channel, taps, scale);
    for (int y = 0; y < image.height; ++y) {
      const float* row = &plane[(y + 1) * stride + 1];
      float* right = &sides.right[image.index(0, y)];
      float* below = &sides.below[image.index(0, y)];
      for (int x = 0; x + 1 < image.width; ++x) right[x] += squared_gradient(row + x, 1, stride);
      for (int x = 0; x < image.width && y + 1 < image.height; ++x)
        below[x] += squared_gradient(row + x, stride, 1);
    }
  }
  // k is the typical gradient. In a clean drawing that is nearly 0, and the strongest edge sets the scale.
  double sum = 0;
  float strongest = 1e-12F;
  for (const auto* squares : {&sides.right, &sides.below}) {
    sum = std::accumulate(squares->begin(), squares->end(), sum);
    strongest = std::max(strongest, std::ranges::max(*squares));
  }
  const float squared_k = std::max(static_cast<float>(sum / (2.0 * image.pixel_count())), strongest / 100);
  for (auto* squares : {&sides.right, &sides.below}) {
    for (float& value : *squares) value = squared_k / (squared_k + value);
  }
  return sides;
}

}  // namespace mrfcut::detail::shapes
