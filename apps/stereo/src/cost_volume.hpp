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

  int last() const { return first + count - 1; }
};

/// Matching costs lie between 0 and this.
inline constexpr int highest_matching_cost = 255;

/// The cost of each left pixel at each label, with the labels of one pixel together. A match outside the
/// right view, or on a missing pixel, costs what the nearest real ones do. A missing left pixel costs
/// nothing.
Buffer<std::int16_t> cost_volume(const ViewPair& views, DisparityRange range, MatchingCost cost);

/// Writes the part of that volume that belongs to the rows from `first_row` up to `end_row`.
void write_costs(const ViewPair& views, DisparityRange range, MatchingCost cost, int first_row, int end_row,
                 std::int16_t* costs);

}  // namespace mrfcut::detail::stereo
