#pragma once

#include <optional>

#include "lattice.hpp"
#include "planes.hpp"

namespace mrfcut::detail::restoration {

/// Standard deviations, in the image's units.
struct PlaneStatistics {
  double noise;   ///< 0 if too few pixels are known to tell.
  double slopes;  ///< Of the first Haar coefficients along the axes: detail and noise together.
  /// Only for stabilised photon noise: the same for the finest coefficient, in which smooth shapes do not
  /// show.
  std::optional<double> twists = {};
};

/// Leaves out the `ignored` pixels.
PlaneStatistics measure_plane(const Plane& plane, const Slices& slices, const Missing& ignored);

/// For a plane whose photon noise was evened out to `noise`. Each part counts by its photons, as its errors
/// will in the result: they go with the square of the values in `brightness`.
PlaneStatistics measure_stabilised(const Plane& plane, const Plane& brightness, const Slices& slices,
                                   double noise);

}  // namespace mrfcut::detail::restoration
