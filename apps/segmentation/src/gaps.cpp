#include "gaps.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::segmentation {
namespace {

/// Whether most seeds of some class lie in the gaps, unless they are those of the background.
bool are_seeded(const Missing& gaps, std::span<const SeedClass> seeds) {
  std::array<std::ptrdiff_t, 256> leads{};
  bool background_has_data = false;
  for (std::size_t pixel = 0; pixel < seeds.size(); ++pixel) {
    leads[seeds[pixel]] += gaps[pixel] != 0 ? 1 : -1;
    background_has_data |= seeds[pixel] == background_class && gaps[pixel] == 0;
  }
  leads[no_class] = 0;
  if (background_has_data) leads[background_class] = 0;
  return std::ranges::max(leads) > 0;
}

/// Whether the gaps are bright, lie within the box, and span most of it, as its object would.
bool are_boxed(const Image& image, const Missing& gaps, const Box& box) {
  const auto known = std::ranges::find(gaps, 0) - gaps.begin();
  if (known == std::ssize(gaps)) return false;
  const std::array size{image.width, image.height, image.depth};
  double volume = 1;
  for (int axis = 0; axis < 3; ++axis)
    volume *= std::min(box.high[axis], size[axis]) - std::max(box.low[axis], 0);
  double inside = 0;
  double outside = 0;
  for (std::size_t pixel = 0; pixel < gaps.size(); ++pixel) {
    if (gaps[pixel] == 0 || !(image.samples[pixel * image.channels] > image.samples[known * image.channels]))
      continue;
    const auto row = static_cast<int>(pixel / image.width);
    const std::array place{static_cast<int>(pixel % image.width), row % image.height, row / image.height};
    const auto within = [&](int axis) {
      return place[axis] >= box.low[axis] && place[axis] < box.high[axis];
    };
    ++(within(0) && within(1) && within(2) ? inside : outside);
  }
  return inside > outside && inside > volume / 10;
}

bool surely_lacks_data(std::span<const float> samples, std::optional<double> no_data) {
  return std::ranges::any_of(samples, [](float sample) { return !std::isfinite(sample); }) ||
         (no_data &&
          std::ranges::all_of(samples, [&](float sample) { return sample == static_cast<float>(*no_data); }));
}

}  // namespace

Missing find_gaps(const Image& image, std::optional<double> no_data, const Seeds& seeds,
                  const std::optional<Box>& box) {
  Missing gaps = find_missing(image, no_data);
  if (!gaps.empty() && (are_seeded(gaps, seeds.classes) || are_seeded(gaps, seeds.soft) ||
                        (box && are_boxed(image, gaps, *box)))) {
    for (std::size_t pixel = 0; pixel < gaps.size(); ++pixel)
      gaps[pixel] =
          surely_lacks_data(std::span(&image.samples[pixel * image.channels], image.channels), no_data) ? 1
                                                                                                        : 0;
  }
  if (!seeds.left_out.empty()) gaps.resize(image.pixel_count());
  for (std::size_t pixel = 0; pixel < seeds.left_out.size(); ++pixel)
    gaps[pixel] = gaps[pixel] != 0 || seeds.left_out[pixel] != 0 ? 1 : 0;
  const auto count = std::ranges::count(gaps, 1);
  if (count == 0) return {};
  if (count == std::ssize(gaps))
    throw InvalidInput("no pixel of the image has data: all are NaN or left out");
  return gaps;
}

void clear_gaps(const Missing& gaps, std::span<const SeedClass> seeds, Segmentation& result) {
  if (gaps.empty()) return;
  for (std::size_t pixel = 0; pixel < gaps.size(); ++pixel) {
    if (gaps[pixel] != 0 && (seeds.empty() || seeds[pixel] == no_class))
      result.classes[pixel] = result.class_count == 2 ? background_class : no_class;
  }
  result.last_cut.summary.notes.push_back(fmt::format("{} of {} pixels have no data, and are left out.",
                                                      std::ranges::count(gaps, 1), gaps.size()));
}

}  // namespace mrfcut::detail::segmentation
