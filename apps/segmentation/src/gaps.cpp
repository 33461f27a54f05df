#include "gaps.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "evidence.hpp"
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

/// Whether the gaps lie within the box, as its object would. A negative marker is no object.
bool are_boxed(const Image& image, const Missing& gaps, const Box& box) {
  constexpr double smallest_object = 9;
  double inside = 0;
  double outside = 0;
  for (std::size_t pixel = 0; pixel < gaps.size(); ++pixel) {
    if (gaps[pixel] == 0 || !(image.samples[pixel * image.channels] >= 0)) continue;
    const auto row = static_cast<int>(pixel / image.width);
    const std::array place{static_cast<int>(pixel % image.width), row % image.height, row / image.height};
    ++(contains(box, place) ? inside : outside);
  }
  return inside > outside && inside >= smallest_object;
}

/// Whether some class other than the background is likeliest mainly in the gaps.
bool are_scored(const Missing& gaps, const Scores& scores) {
  std::vector<SeedClass> likeliest = cheapest_classes(scores.costs);
  std::ranges::replace(likeliest, static_cast<SeedClass>(scores.costs.channels), no_class);
  return are_seeded(gaps, likeliest);
}

Missing checked(Missing gaps) {
  const auto count = std::ranges::count(gaps, 1);
  if (count == 0) return {};
  if (count == std::ssize(gaps))
    throw InvalidInput(
        "no pixel of the image has data: all are NaN, transparent, the no-data value or left out");
  return gaps;
}

}  // namespace

Missing find_sure_gaps(const Image& image, std::optional<double> no_data) {
  no_data = no_data_value(image, no_data);
  if (!no_data && is_finite(image)) return {};
  Missing gaps(image.pixel_count());
  for (std::size_t pixel = 0; pixel < gaps.size(); ++pixel) {
    const std::span samples(&image.samples[pixel * image.channels], image.channels);
    const bool is_named =
        no_data && std::ranges::count(samples, static_cast<float>(*no_data)) == image.channels;
    gaps[pixel] =
        is_named || std::ranges::any_of(samples, [](float sample) { return !std::isfinite(sample); }) ? 1 : 0;
  }
  return checked(std::move(gaps));
}

Missing find_gaps(const Image& image, std::optional<double> no_data, const Seeds& seeds,
                  const std::optional<Box>& box, const Scores* scores) {
  Missing gaps = find_missing(image, no_data);
  if (!gaps.empty() &&
      (are_seeded(gaps, seeds.classes) || are_seeded(gaps, seeds.soft) ||
       (box && are_boxed(image, gaps, *box)) || (scores != nullptr && are_scored(gaps, *scores)))) {
    gaps = find_sure_gaps(image, no_data);
  }
  add_left_out(gaps, seeds);
  return checked(std::move(gaps));
}

void add_left_out(Missing& gaps, const Seeds& seeds) {
  if (!seeds.left_out.empty()) gaps.resize(seeds.left_out.size());
  for (std::size_t pixel = 0; pixel < seeds.left_out.size(); ++pixel)
    gaps[pixel] = gaps[pixel] != 0 || seeds.left_out[pixel] != 0 ? 1 : 0;
}

void clear_gaps(const Missing& gaps, std::span<const SeedClass> seeds, Segmentation& result) {
  if (gaps.empty()) return;
  clear_gaps(gaps, seeds, result.class_count, result.classes);
  result.last_cut.summary.notes.push_back(gaps_note(std::ranges::count(gaps, 1), std::ssize(gaps)));
}

void clear_gaps(const Missing& gaps, std::span<const SeedClass> seeds, int class_count,
                std::span<SeedClass> classes) {
  for (std::size_t pixel = 0; pixel < gaps.size(); ++pixel) {
    if (gaps[pixel] != 0 && (seeds.empty() || seeds[pixel] == no_class))
      classes[pixel] = class_count == 2 ? background_class : no_class;
  }
}

std::string gaps_note(std::int64_t gaps, std::int64_t pixels) {
  return fmt::format("{} of {} pixels have no data, and are left out.", gaps, pixels);
}

}  // namespace mrfcut::detail::segmentation
