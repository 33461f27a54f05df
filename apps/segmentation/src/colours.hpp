#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "kernels.hpp"
#include "mrfcut/graph/numbers.hpp"
#include "mrfcut/segmentation/seeds.hpp"
#include "zoom.hpp"

namespace mrfcut::detail::segmentation {

inline constexpr int most_classes = 254;

/// Enough for a thread to pay.
inline constexpr int pixels_for_each_task = 1 << 14;

/// The place of pick number `pick` of `picks` among `count` things: one from each stretch, and not in step
/// with the rows of an image.
std::size_t spread(std::size_t pick, std::size_t picks, std::size_t count);

/// At most `most` pixels, spread evenly over those of one class.
std::vector<Site> pick_sites(std::span<const SeedClass> classes, SeedClass wanted, int most);

/// For each pixel, 1 if it has no data. Empty if all have some.
using Gaps = std::span<const std::uint8_t>;

/// Takes the bulk of an image's samples to the range from 0 to 255, with no rounding. So neither the bit
/// depth nor the units of a file change its segmentation.
struct ColourScale {
  static constexpr float range = 255;

  explicit ColourScale(const Image& image, Gaps gaps = {});
  float operator()(float sample) const { return (sample - low) * gain; }
  /// Whether a scaled colour lies in the range, or little beyond it.
  static bool covers(float colour) { return std::abs(colour - range / 2) <= 0.6F * range; }

  float low = 0;
  float gain = 1;
};

/// Scaled colours of some pixels of one class, pixel after pixel.
using Samples = std::vector<float>;

/// An image, read in scaled colours.
struct Colours {
  const Image& image;
  ColourScale scale;
  SegmentKernels kernels = segment_kernels();
  Gaps gaps = {};
  const Original* original = nullptr;  ///< If the image is a preview.

  bool has_data(Site site) const { return gaps.empty() || gaps[site] == 0; }
  float scaled(float sample) const { return std::clamp(scale(sample), -farthest_colour, farthest_colour); }
  float at(Site site, int channel) const {
    return scaled(image.samples[static_cast<std::size_t>(site) * image.channels + channel]);
  }
  float squared_difference(Site a, Site b) const;
  std::vector<float> new_batch() const { return std::vector<float>(image.channels * batch_size); }
  void load(Site first, int count, float* planes) const {
    kernels.load(&image.samples[static_cast<std::size_t>(first) * image.channels], image.channels, count,
                 scale.low, scale.gain, planes);
  }
  /// At most `most` pixels with data, spread evenly over those of one class.
  std::vector<Site> sites(std::span<const SeedClass> classes, SeedClass wanted, int most) const;
  Samples sample(std::span<const SeedClass> classes, SeedClass wanted, int most) const;
};

/// The scale of the colours that the classes must be told apart by. Air or metal in a scan falls outside it.
/// The first `leading` classes may set it.
ColourScale scale_between_classes(const Colours& whole, std::span<const SeedClass> classes, int class_count,
                                  int leading);

/// The value that this share of `values` lies below. They are reordered, and must not be empty.
float quantile(std::vector<float>& values, double share);

/// The length of a step on the grid of an image, whose last axis is x.
double true_length(const std::vector<int>& step, const std::array<double, 3>& spacing);

bool is_finite(const Image& image);
/// Throws TooLarge if there are more than segmentation takes.
void check_channels(const Image& image);
/// Throws InvalidInput for an image whose fields disagree, or whose spacing is not finite.
void check_layout(const Image& image);
/// Also for a sample that is not finite.
void check_image(const Image& image);

}  // namespace mrfcut::detail::segmentation
