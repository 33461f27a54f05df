#pragma once

#include <cstdint>
#include <vector>

#include "mrfcut/io/image.hpp"

namespace mrfcut::detail::stereo {

/// Samples are fixed-point numbers, in which this is one 255th of the pair's range of brightness.
inline constexpr int grey_step = 32;
/// Three samples add up within 16 bits, and highlights have some room above the range.
inline constexpr int brightest_sample = 340 * grey_step;

/// One image of a pair, as a plane for each of its 1 or 3 channels.
struct View {
  int width = 0;
  int height = 0;
  int channels = 0;
  std::vector<std::int16_t> samples;

  std::size_t pixel_count() const { return static_cast<std::size_t>(width) * height; }
  std::size_t row_start(int channel, int y) const {
    return (static_cast<std::size_t>(channel) * height + y) * width;
  }
  const std::int16_t* row(int channel, int y) const { return samples.data() + row_start(channel, y); }
};

struct ViewPair {
  View left;
  View right;
};

/// Scales both images by the range that they use, so that neither bit depth nor units matter. The views are
/// in colour only if both images are.
ViewPair make_views(const Image& left, const Image& right);

/// Averages blocks of `factor` x `factor` pixels. Those at the far borders may be smaller.
View shrink(const View& view, int factor);

/// For each edge of the 4-connected grid, its largest difference in any channel, in grey steps.
std::vector<std::uint8_t> edge_contrasts(const View& view);

}  // namespace mrfcut::detail::stereo
