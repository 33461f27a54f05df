// Work on disparity maps: images of one channel, in which infinity marks an occluded pixel.
#pragma once

#include <cstdint>

#include "mrfcut/io/image.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// Gives each occluded pixel the smaller of the nearest disparities to its left and right: the background's.
/// A row without any takes those of the nearest row that has some.
Image fill_occlusions(Image disparity);

/// Gives infinity to each pixel whose match lies outside the right view, or behind that of a nearer pixel.
Image mark_occlusions(Image disparity);

/// An RGB picture: blue at `lowest` (far) to red at `highest` (near), and black where occluded.
Image colour_disparities(const Image& disparity, double lowest, double highest);

/// KITTI's encoding, to be written as a PNG: 256 times each disparity in 16 bits, and 0 where there is none.
/// Throws InvalidInput for a disparity below 0 or above 256.
Image kitti_disparities(const Image& disparity);

/// Rates are percentages of the `scored` pixels. An occluded pixel counts as wrong.
struct DisparityErrors {
  std::int64_t scored = 0;
  double over_half = 0;  ///< Off by more than half a pixel.
  double over_one = 0;
  double over_two = 0;
  double marked_occluded = 0;
  double mean_error = 0;  ///< In pixels, where not marked occluded.
  double over_three = 0;
};

/// `truth` holds `scale` times each disparity. Where that is unknown, it holds infinity or NaN, or 0 if its
/// type is an integer. With a `mask`, only pixels that are white in it are scored. Throws InvalidInput if
/// none is.
DisparityErrors compare_disparities(const Image& disparity, const Image& truth, double scale = 1,
                                    const Image* mask = nullptr);

/// The scale of a truth that holds integers, as its usual ratio to a fair disparity map. It is 1 for floats.
double guess_truth_scale(const Image& disparity, const Image& truth);

}  // namespace mrfcut
MRFCUT_END_EXPORT
