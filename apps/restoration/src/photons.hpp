#pragma once

#include <optional>
#include <vector>

#include "lattice.hpp"
#include "planes.hpp"

namespace mrfcut::detail::restoration {

/// Photon noise with Gaussian read noise: at the value v, the variance is gain * (v - offset).
struct PhotonNoise {
  double gain;
  double offset;     ///< The camera's own offset, less the read noise's variance over the gain.
  double deviation;  ///< The root of the mean variance over the image.

  /// The generalised Anscombe transform, after which the noise is 1 but in the very darkest parts.
  double stabilised(double value) const;
  /// The value whose stabilised noisy samples have this mean.
  double unbiased_inverse(double mean) const;
};

/// A model for each channel in which it explains the noise far better than a constant variance does. The
/// channels share a camera, so each is also judged by the others. If the gain is given, only the offsets are
/// fitted. Clipping is looked for in the pixels that are not `unusual`.
std::vector<std::optional<PhotonNoise>> fit_photon_noise(const Image& image, const Slices& slices,
                                                         const Missing& holes, const Missing& unusual,
                                                         std::optional<double> gain);

}  // namespace mrfcut::detail::restoration
