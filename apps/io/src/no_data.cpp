#include "mrfcut/io/detail/no_data.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "geotiff.hpp"
#include "mrfcut/graph/numbers.hpp"

namespace mrfcut::detail {
namespace {

/// No camera measures this much, and the markers near the ends of a float's range all lie beyond it.
constexpr float absurd = 1e30F;
/// A marker lies this many times further from the other samples than they are spread.
constexpr double marker_distance = 8;

/// The range of the samples that lie strictly within `bounds`.
SampleRange range_within(const Image& image, SampleRange bounds) {
  SampleRange range{absurd, -absurd};
  for (const float sample : image.samples) {
    if (!(sample > bounds.low && sample < bounds.high)) continue;
    range = {std::min(range.low, sample), std::max(range.high, sample)};
  }
  return range;
}

/// Opacity is nearly everywhere 0 or 1, and somewhere 1.
bool looks_like_opacity(const std::vector<float>& alpha) {
  const auto opaque = std::ranges::count(alpha, 1.0F);
  return opaque > 0 && 2 * (opaque + std::ranges::count(alpha, 0.0F)) > std::ssize(alpha);
}

/// For each index, the nearest one that is known, or -1 if none is.
template <class IsKnown>
std::vector<int> nearest_known(int count, const IsKnown& is_known) {
  std::vector<int> nearest(count);
  for (int index = 0, last = -1; index < count; ++index)
    nearest[index] = last = is_known(index) ? index : last;
  for (int index = count - 1, next = -1; index >= 0; --index) {
    if (nearest[index] == index) next = index;
    if (next >= 0 && (nearest[index] < 0 || next - index < index - nearest[index])) nearest[index] = next;
  }
  return nearest;
}

/// `samples` holds runs of `run` samples. Each that is not known takes those of the nearest one that is.
/// Returns false if none is.
template <class IsKnown>
bool fill_runs(float* samples, int count, std::size_t run, const IsKnown& is_known) {
  const std::vector<int> nearest = nearest_known(count, is_known);
  for (int index = 0; index < count && nearest[0] >= 0; ++index) {
    if (nearest[index] != index) std::copy_n(samples + nearest[index] * run, run, samples + index * run);
  }
  return nearest[0] >= 0;
}

}  // namespace

bool is_customary_marker(float value) {
  const double next = std::ceil(std::abs(double{value}) + 1e-3);
  return next > 1e9 || value == -32768 || next == 32768 || next == 65536 ||
         (next >= 1000 && next == std::pow(10, std::round(std::log10(next))));
}

std::optional<double> no_data_value(const Image& image, std::optional<double> given) {
  return given ? given : io::tagged_no_data(io::metadata_of(image));
}

SampleRange bounds_of_data(const Image& image) {
  SampleRange bounds{-absurd, absurd};
  if (image.type == NumberType::uint8) return bounds;
  const SampleRange all = range_within(image, bounds);
  const SampleRange inner = range_within(image, all);
  const double spread = double{inner.high} - inner.low;
  if (spread <= 0) return bounds;
  // Markers such as -9999 stand out by their sign or their digits, even among 12-bit samples.
  const bool lone_negative = all.low < 0 && (inner.low >= 0 || is_customary_marker(all.low));
  if (inner.low - all.low > (lone_negative ? 1 : marker_distance) * spread) bounds.low = all.low;
  if (all.high - inner.high > marker_distance * spread) bounds.high = all.high;
  return bounds;
}

Missing find_missing(const Image& image, std::optional<double> no_data, const std::optional<Image>& mask) {
  return missing_outside(image, bounds_of_data(image), no_data_value(image, no_data), mask);
}

Missing missing_outside(const Image& image, SampleRange bounds, std::optional<double> no_data,
                        const std::optional<Image>& mask) {
  const Image grey_mask = mask ? to_grey(*mask) : Image();
  const float named = no_data && std::abs(*no_data) < absurd ? static_cast<float>(*no_data) : infinity<float>;
  Missing missing(image.pixel_count());
  const bool has_opacity = looks_like_opacity(image.alpha);
  bool any = false;
  for (std::size_t p = 0; p < missing.size(); ++p) {
    bool real = (!has_opacity || image.alpha[p] >= 0.5F) && (!mask || grey_mask.samples[p] != 0);
    bool all_named = true;
    for (const float sample : std::span(&image.samples[p * image.channels], image.channels)) {
      real &= (sample > bounds.low) & (sample < bounds.high);
      all_named &= sample == named;
    }
    missing[p] = !real || all_named ? 1 : 0;
    any |= missing[p] != 0;
  }
  return any ? missing : Missing();
}

Image fill_missing(Image image, const Missing& missing) {
  if (missing.empty()) return image;
  const std::size_t row = static_cast<std::size_t>(image.width) * image.channels;
  std::vector<bool> row_has_data(image.height);
  std::vector<bool> slice_has_data(image.depth);
  for (int z = 0; z < image.depth; ++z) {
    for (int y = 0; y < image.height; ++y) {
      row_has_data[y] = fill_runs(image.pixel(0, y, z), image.width, image.channels,
                                  [&](int x) { return missing[image.index(x, y, z)] == 0; });
    }
    slice_has_data[z] =
        fill_runs(image.pixel(0, 0, z), image.height, row, [&](int y) -> bool { return row_has_data[y]; });
  }
  if (!fill_runs(image.samples.data(), image.depth, row * image.height,
                 [&](int z) -> bool { return slice_has_data[z]; })) {
    std::ranges::fill(image.samples, 0);
  }
  return image;
}

SampleRange usual_range(std::vector<float> some) {
  constexpr std::size_t samples_for_each_outlier = 500;
  const auto without = [&](std::size_t outliers) {
    const auto ranked = [&](std::size_t rank) {
      std::ranges::nth_element(some, some.begin() + static_cast<std::ptrdiff_t>(rank));
      return some[rank];
    };
    return SampleRange{ranked(outliers), ranked(some.size() - 1 - outliers)};
  };
  const SampleRange usual = without(some.size() / samples_for_each_outlier);
  return usual.low < usual.high ? usual : without(0);
}

}  // namespace mrfcut::detail
