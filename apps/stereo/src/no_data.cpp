#include "no_data.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "mrfcut/graph/numbers.hpp"

namespace mrfcut::detail::stereo {
namespace {

/// No camera measures this much, and the markers near the ends of a float's range all lie beyond it.
constexpr float absurd = 1e30F;
/// A marker lies this many times further from the other samples than they are spread.
constexpr double marker_distance = 8;

struct Span {
  float low = absurd;
  float high = -absurd;
};

/// The span of the samples that lie strictly within `bounds`.
Span span_within(const Image& image, Span bounds) {
  Span span;
  for (const float sample : image.samples) {
    if (!(sample > bounds.low && sample < bounds.high)) continue;
    span = {std::min(span.low, sample), std::max(span.high, sample)};
  }
  return span;
}

/// Real samples lie strictly within these bounds.
Span bounds_of_data(const Image& image) {
  Span bounds{-absurd, absurd};
  if (image.type == NumberType::uint8) return bounds;
  const Span all = span_within(image, bounds);
  const Span inner = span_within(image, all);
  const double spread = double{inner.high} - inner.low;
  if (spread <= 0) return bounds;
  // Markers such as -9999 stand out by their sign, even among 12-bit samples.
  const bool lone_negative = all.low < 0 && inner.low >= 0;
  if (inner.low - all.low > (lone_negative ? 1 : marker_distance) * spread) bounds.low = all.low;
  if (all.high - inner.high > marker_distance * spread) bounds.high = all.high;
  return bounds;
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

}  // namespace

Missing find_missing(const Image& image, std::optional<double> no_data, const std::optional<Image>& mask) {
  const Image grey_mask = mask ? to_grey(*mask) : Image();
  const Span bounds = bounds_of_data(image);
  const float named = no_data && std::abs(*no_data) < absurd ? static_cast<float>(*no_data) : infinity<float>;
  Missing missing(image.pixel_count());
  bool any = false;
  for (std::size_t p = 0; p < missing.size(); ++p) {
    bool real = (image.alpha.empty() || image.alpha[p] >= 0.5F) && (!mask || grey_mask.samples[p] != 0);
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
  std::vector<bool> has_data(image.height);
  for (int y = 0; y < image.height; ++y) {
    const auto columns = nearest_known(image.width, [&](int x) { return missing[image.index(x, y)] == 0; });
    has_data[y] = columns[0] >= 0;
    for (int x = 0; x < image.width && has_data[y]; ++x) {
      if (columns[x] != x) std::copy_n(image.pixel(columns[x], y), image.channels, image.pixel(x, y));
    }
  }
  const auto rows = nearest_known(image.height, [&](int y) { return has_data[y]; });
  if (rows[0] < 0) std::ranges::fill(image.samples, 0);
  for (int y = 0; y < image.height && rows[0] >= 0; ++y) {
    if (rows[y] != y) std::copy_n(image.pixel(0, rows[y]), image.width * image.channels, image.pixel(0, y));
  }
  return image;
}

}  // namespace mrfcut::detail::stereo
