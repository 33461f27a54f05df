#pragma once

#include <array>
#include <span>

#include "planes.hpp"
#include "views.hpp"

namespace mrfcut::detail::stereo {

/// The right view is described at 2^phase_bits places within each pixel.
inline constexpr int phase_bits = 2;
/// Costs are averaged with the neighbours at a distance of 1, then 2, then 4.
inline constexpr int averaging_steps = 3;
inline constexpr int averaging_reach = (1 << averaging_steps) - 1;

/// The cost of a match is the sum of three capped differences.
struct CappedTerm {
  int weight;
  int cap;  ///< On the weighted difference.
};
inline constexpr CappedTerm colour_term{40, 1200};  ///< Summed over red, green and blue, in 4/3 grey steps.
inline constexpr CappedTerm gradient_term{100,
                                          1200};  ///< Between the pixels to either side, in half grey steps.
inline constexpr CappedTerm census_term{5000, 2000};  ///< In the share of the votes that differ.
inline constexpr int worst_match = colour_term.cap + gradient_term.cap + census_term.cap;

/// All that PlaneCosts reads. Fields cover the padded image.
struct PlaneFeatures {
  /// Stands for the disparity of a right pixel without data.
  static constexpr std::int32_t no_data = 1 << 30;

  /// `rough_disparities` are the whole ones of the right pixels. They tell what the right view cannot see.
  PlaneFeatures(const ViewPair& views, std::span<const int> rough_disparities, double occlusion_cost);

  Cell padded() const { return image.grown(averaging_reach); }

  Cell image;
  Field<std::int32_t> colours;       ///< Four bytes: red, green, blue and the gradient along x.
  Field<std::int32_t> census;        ///< A bit for each darker neighbour.
  Field<std::int32_t> voters;        ///< The bits of the census that count. None do in a pixel without data.
  Field<std::int32_t> vote_weights;  ///< The cost of each of those that differs.
  Field<std::int32_t> hidden_costs;  ///< The most that a pixel pays where the right view cannot see it.
  /// For each step of the average, the share of a pixel that goes to the one so far to its right, or below
  /// it, in units of 2^-16.
  std::array<Field<std::int16_t>, averaging_steps> shares_along;
  std::array<Field<std::int16_t>, averaging_steps> shares_down;

  /// Rows x phases x columns.
  std::vector<std::int32_t> right_colours;
  std::vector<std::int32_t> right_census;
  std::vector<std::int32_t> right_disparities;  ///< Rows x columns.
};

}  // namespace mrfcut::detail::stereo
