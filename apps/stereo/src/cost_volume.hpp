#pragma once

#include <cstdint>

#include "mrfcut/stereo/stereo.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "views.hpp"

namespace mrfcut::detail::stereo {

/// Label l stands for the disparity `first` + l.
struct DisparityRange {
  int first;
  int count;
};

/// Matching costs lie between 0 and this.
inline constexpr int highest_matching_cost = 255;

/// The cost of each left pixel at each label, with the labels of one pixel together. A match outside the
/// right view costs what the nearest ones inside do.
Buffer<std::int16_t> cost_volume(const ViewPair& views, DisparityRange range, MatchingCost cost);

}  // namespace mrfcut::detail::stereo
