#pragma once

#include <cstdint>
#include <optional>

#include "mrfcut/io/image.hpp"
#include "mrfcut/moves/options.hpp"
#include "mrfcut/moves/result.hpp"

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
};

struct StereoResult {
  /// For each left pixel (x, y), the d of its match (x - d, y) in the right view; infinity if it is occluded.
  Image disparity;
  int disparities = 0;  ///< How many were tried.
  std::int64_t energy = 0;
  std::optional<std::int64_t> lower_bound;
  Summary summary;  ///< Its `seconds` include the matching costs.
};

/// Matches a rectified pair of one size: grey or colour, of any bit depth.
StereoResult match_stereo(const Image& left, const Image& right, const StereoOptions& options = {});

}  // namespace mrfcut
