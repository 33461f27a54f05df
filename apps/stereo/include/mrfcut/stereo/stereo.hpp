#pragma once

#include <cstdint>
#include <optional>

#include "mrfcut/io/image.hpp"
#include "mrfcut/moves/options.hpp"
#include "mrfcut/moves/result.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// How unlike two pixels are.
enum class MatchingCost {
  ad_census,          ///< Their colours, and the patterns around them. It bears a change of exposure.
  birchfield_tomasi,  ///< Their colours alone, whatever the sampling.
};

/// Every field has a default. Later releases only append fields.
struct StereoOptions {
  int min_disparity = 0;  ///< May be negative.
  /// How many disparities to try, from `min_disparity` up. If unset, a match at low resolution decides.
  std::optional<int> disparities = {};
  MatchingCost cost = MatchingCost::ad_census;
  double smoothness = 1;  ///< A factor on the cost of a change of disparity, from 0 to 100.
  /// Use Kolmogorov and Zabih's model, in which a pixel of either view has one match at most.
  bool occlusions = false;
  double occlusion_cost = 1;  ///< A factor on the cost of having no match, from 0 to 100.
  /// For the moves. A start holds each pixel's disparity less `min_disparity`.
  Options minimize = {};
  /// Give each pixel a slanted plane, by local expansion moves, so that disparities need not be whole.
  bool subpixel = false;
  bool confidence = false;  ///< Also say how far to trust each pixel.
  /// A pixel with this value in every channel has no data. Nor has one that is more than half transparent, or
  /// that holds NaN, infinity or one value far outside the range of all others.
  std::optional<double> no_data = {};
  /// Nor has a pixel that is 0 in its view's mask.
  std::optional<Image> left_mask = {};
  std::optional<Image> right_mask = {};
  bool align = true;  ///< Correct a small vertical offset between the views.
  /// Let an estimated range reach below 0, if `min_disparity` is 0 and there is no start.
  bool negative_disparities = true;
};

struct StereoResult {
  /// For each left pixel (x, y), the d of its match (x - d, y) in the right view; infinity if it is occluded
  /// or has no data.
  Image disparity;
  int disparities = 0;  ///< How many were tried.
  std::int64_t energy = 0;
  std::optional<std::int64_t> lower_bound;
  Summary summary;        ///< Its `seconds` include the matching costs.
  int min_disparity = 0;  ///< The first that was tried.
  Image confidence = {};  ///< From 0 to 1, if it was asked for.
  Image slopes = {};      ///< With `subpixel`, two channels: how the disparity changes along x and along y.
  /// By how many pixels the right view lay below the left one, where that was most. 0 if it is unknown.
  double vertical_offset = 0;
  bool swapped = false;  ///< Nearly all disparities are negative, as if the left view were the right one.
};

/// Matches a rectified pair of one size: grey or colour, of any bit depth.
StereoResult match_stereo(const Image& left, const Image& right, const StereoOptions& options = {});

}  // namespace mrfcut
MRFCUT_END_EXPORT
