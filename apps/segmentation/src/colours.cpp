#include "colours.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::segmentation {
namespace {

constexpr int most_channels = 64;
constexpr std::size_t samples_for_scale = 4096;
/// One sample in this many may lie beyond each end of the scale: a hot pixel, or metal in a scan.
constexpr std::size_t samples_for_each_outlier = 500;

int count_in(std::span<const SeedClass> classes, SeedClass wanted) {
  int count = 0;
  for (const SeedClass held : classes) count += held == wanted ? 1 : 0;
  return count;
}

}  // namespace

std::size_t spread(std::size_t pick, std::size_t picks, std::size_t count) {
  const std::size_t begin = pick * count / picks;
  const std::size_t length = (pick + 1) * count / picks - begin;
  return begin + (static_cast<std::uint32_t>(pick * 2654435761U) * length >> 32);
}

ColourScale::ColourScale(const Image& image) {
  std::vector<float> some(std::min(samples_for_scale, image.samples.size()));
  for (std::size_t pick = 0; pick < some.size(); ++pick) {
    some[pick] = image.samples[spread(pick, some.size(), image.samples.size())];
  }
  const auto ranked = [&](std::size_t rank) {
    std::nth_element(some.begin(), some.begin() + static_cast<std::ptrdiff_t>(rank), some.end());
    return some[rank];
  };
  const std::size_t outliers = some.size() / samples_for_each_outlier;
  low = ranked(outliers);
  float high = ranked(some.size() - 1 - outliers);
  if (low == high) {
    low = std::ranges::min(image.samples);
    high = std::ranges::max(image.samples);
  }
  if (low < high) gain = static_cast<float>(std::min<double>(range / (double{high} - low), FLT_MAX));
}

Samples Colours::sample(std::span<const SeedClass> classes, SeedClass wanted, int most) const {
  constexpr std::size_t block = 64;
  const std::size_t count = count_in(classes, wanted);
  const std::size_t picks = std::min<std::size_t>(count, most);
  Samples samples;
  samples.reserve(picks * image.channels);
  std::size_t pixel = 0;
  std::size_t passed = 0;  // The pixels of this class before `pixel`.
  for (std::size_t pick = 0; pick < picks; ++pick) {
    const std::size_t rank = spread(pick, picks, count);
    for (; pixel + block <= classes.size(); pixel += block) {
      const int inside = count_in(classes.subspan(pixel).first<block>(), wanted);
      if (passed + inside > rank) break;
      passed += inside;
    }
    while (passed <= rank) passed += classes[pixel++] == wanted ? 1 : 0;
    for (int channel = 0; channel < image.channels; ++channel) {
      const float value = scale(image.samples[(pixel - 1) * image.channels + channel]);
      samples.push_back(std::clamp(value, -farthest_colour, farthest_colour));
    }
  }
  return samples;
}

double true_length(const std::vector<int>& step, const std::array<double, 3>& spacing) {
  double length = 0;
  for (std::size_t axis = 0; axis < step.size(); ++axis)
    length = std::hypot(length, step[step.size() - 1 - axis] * spacing[axis]);
  return length;
}

void check_image(const Image& image) {
  if (std::min({image.width, image.height, image.depth, image.channels}) < 1 ||
      image.samples.size() != image.pixel_count() * image.channels) {
    throw InvalidInput(fmt::format("an image of {} with {} channels cannot have {} samples",
                                   image.size_text(), image.channels, image.samples.size()));
  }
  if (image.channels > most_channels) {
    throw TooLarge(
        fmt::format("the image has {} channels, and segmentation takes {}", image.channels, most_channels));
  }
  for (const double side : image.spacing) {
    if (!(side > 0) || std::isinf(side)) throw InvalidInput(fmt::format("the spacing cannot be {}", side));
  }
  // This loop has no branch, so it is vectorised; the search for the place is not.
  int suspect = 0;
  for (const float sample : image.samples) suspect |= std::abs(sample) <= FLT_MAX ? 0 : 1;
  if (suspect != 0) require_finite(image, "the image");
}

}  // namespace mrfcut::detail::segmentation
