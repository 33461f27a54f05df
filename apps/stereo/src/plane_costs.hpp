#pragma once

#include <functional>

#include "plane_features.hpp"

namespace mrfcut::detail::stereo {

/// The cost of matching left pixels at disparities that need not be whole, averaged over neighbours of like
/// colour. Each thread needs its own. A result is valid until the next call.
class PlaneCosts {
 public:
  explicit PlaneCosts(const PlaneFeatures& features) : features_(features) {}

  /// The costs of the cell's pixels if all around them lay on this plane.
  const Field<std::int16_t>& of_plane(const Plane& plane, const Cell& cell);
  /// The same if each pixel had its own disparity, plus `shift`. The map covers the padded image.
  const Field<std::int16_t>& of_map(const Field<std::int32_t>& disparities, int shift, const Cell& cell);

 private:
  const PlaneFeatures& features_;
  Field<std::int16_t> costs_;
  Field<std::int16_t> spare_;
};

/// Calls `visit` for squares that cover the image, on threads.
void for_each_square(const PlaneFeatures& features, int side,
                     const std::function<void(const Cell&, PlaneCosts&)>& visit);

}  // namespace mrfcut::detail::stereo
