#pragma once

#include "planes.hpp"

namespace mrfcut::detail::restoration {

/// Standard deviations, in the image's units.
struct PlaneStatistics {
  double noise;   ///< 0 if too few pixels are known to tell.
  double slopes;  ///< Of the first Haar coefficients along the axes: detail and noise together.
};

/// A volume is taken slice by slice.
PlaneStatistics measure_plane(const Plane& plane, int width, int height);

}  // namespace mrfcut::detail::restoration
