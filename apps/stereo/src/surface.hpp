// The energy of slanted planes (Taniai et al. 2018): each pixel's matching cost on its plane, and between
// neighbours the capped distance between their planes at both pixels.
#pragma once

#include <span>

#include "cost_volume.hpp"
#include "mrfcut/energy/sites.hpp"
#include "plane_features.hpp"

namespace mrfcut::detail::stereo {

/// From a pixel to the neighbour on its right, or below it.
struct Step {
  int x;
  int y;
};
inline constexpr std::array<Step, 2> steps{{{1, 0}, {0, 1}}};

/// A plane for each pixel, and the present value of each term. Fields cover the padded image.
struct Surface {
  /// Planes that face the camera, at the disparities of these labels.
  Surface(const View& left, const PlaneFeatures& features, DisparityRange range,
          std::span<const Label> labels, double smoothness);

  /// The term on the edge from (x, y) along an axis, if its ends had these planes. A capped distance is a
  /// metric, even when it is rounded up, so every expansion is submodular.
  int pair_cost(int axis, int x, int y, const Plane& first, const Plane& second) const {
    constexpr int cap = 4 * one_pixel;
    constexpr int unit_bits = fraction_bits - 4;
    const Plane gap{first.origin - second.origin, first.along - second.along, first.down - second.down};
    const int distance = std::abs(gap.at(x, y)) + std::abs(gap.at(x + steps[axis].x, y + steps[axis].y));
    return (weights[axis](x, y) * std::min(distance, cap) + (1 << unit_bits) - 1) >> unit_bits;
  }
  bool allows(int disparity) const { return disparity >= lowest && disparity <= highest; }

  /// Brings the terms on all edges that touch the cell up to date.
  void update_pairs(const Cell& cell);
  Field<std::int32_t> disparities() const;
  std::int64_t energy() const;

  Cell image;
  int lowest;
  int highest;
  Field<Plane> planes;
  Field<std::int16_t> costs;
  std::array<Field<std::int16_t>, 2> weights;  ///< 0 on edges that leave the image.
  std::array<Field<std::int32_t>, 2> pair_costs;
};

}  // namespace mrfcut::detail::stereo
