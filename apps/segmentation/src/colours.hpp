#pragma once

#include <span>
#include <vector>

#include "kernels.hpp"
#include "mrfcut/graph/numbers.hpp"
#include "mrfcut/segmentation/seeds.hpp"

namespace mrfcut::detail::segmentation {

/// Enough for a thread to pay.
inline constexpr int pixels_for_each_task = 1 << 14;

/// The place of pick number `pick` of `picks` among `count` things: one from each stretch, and not in step
/// with the rows of an image.
std::size_t spread(std::size_t pick, std::size_t picks, std::size_t count);

/// Takes the bulk of an image's samples to the range from 0 to 255, with no rounding. So neither the bit
/// depth nor the units of a file change its segmentation.
struct ColourScale {
  static constexpr float range = 255;

  explicit ColourScale(const Image& image);
  float operator()(float sample) const { return (sample - low) * gain; }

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

  std::vector<float> new_batch() const { return std::vector<float>(image.channels * batch_size); }
  void load(Site first, int count, float* planes) const {
    kernels.load(&image.samples[static_cast<std::size_t>(first) * image.channels], image.channels, count,
                 scale.low, scale.gain, planes);
  }
  /// At most `most` pixels, spread evenly over those of one class.
  Samples sample(std::span<const SeedClass> classes, SeedClass wanted, int most) const;
};

/// The length of a step on the grid of an image, whose last axis is x.
double true_length(const std::vector<int>& step, const std::array<double, 3>& spacing);

/// Throws InvalidInput for an image whose fields disagree, or that has a sample or spacing that is not
/// finite.
void check_image(const Image& image);

}  // namespace mrfcut::detail::segmentation
