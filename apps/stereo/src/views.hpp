#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "mrfcut/io/detail/no_data.hpp"
#include "mrfcut/io/image.hpp"

namespace mrfcut::detail::stereo {

/// Samples are fixed-point numbers, in which this is one 255th of the pair's range of brightness.
inline constexpr int grey_step = 32;
/// Three samples add up within 16 bits, and highlights have some room above the range.
inline constexpr int brightest_sample = 340 * grey_step;

struct Pixel {
  int x;
  int y;
};

/// One image of a pair, as a plane for each of its 1 or 3 channels.
struct View {
  int width = 0;
  int height = 0;
  int channels = 0;
  std::vector<std::int16_t> samples;
  Missing missing = {};

  std::size_t pixel_count() const { return static_cast<std::size_t>(width) * height; }
  std::size_t row_start(int channel, int y) const {
    return (static_cast<std::size_t>(channel) * height + y) * width;
  }
  const std::int16_t* row(int channel, int y) const { return samples.data() + row_start(channel, y); }
  bool is_missing(std::size_t pixel) const { return !missing.empty() && missing[pixel] != 0; }
  bool is_missing(int x, int y) const { return is_missing(row_start(0, y) + x); }
};

struct ViewPair {
  View left;
  View right;
};

/// Scales both images by the range that they use, so that neither bit depth nor units matter. The views are
/// in colour only if both images are.
ViewPair make_views(const Image& left, const Image& right, const Missing& left_missing = {},
                    const Missing& right_missing = {});

/// The pair as a mirror shows it: the right view becomes the left one, and disparities keep their sign.
ViewPair mirrored(const ViewPair& views);

/// The mean of the channels.
View grey_of(const View& view);

/// The weights of the samples at -1, 0, 1 and 2 for the value at `fraction`, by Keys's cubic convolution.
std::array<float, 4> cubic_weights(float fraction);

/// Averages blocks of `factor` x `factor` pixels. Those at the far borders may be smaller. A block is
/// missing if any of its pixels is.
/// The blocks start `shift` pixels to the right.
View shrink(const View& view, int factor, int shift = 0);

/// For each edge of the 4-connected grid, its largest difference in any channel, in grey steps.
std::vector<std::uint8_t> edge_contrasts(const View& view);

/// The weight of an edge: in a flat region, across a strong contrast, and the contrast half way between.
struct WeightCurve {
  double flat;
  double steep;
  double half_way;
};

/// The weight of each of those edges. It is 0 beside a missing pixel.
std::vector<std::int16_t> edge_weights(const View& view, const WeightCurve& curve);

}  // namespace mrfcut::detail::stereo
