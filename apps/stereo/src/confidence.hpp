#pragma once

#include "plane_features.hpp"

namespace mrfcut::detail::stereo {

/// For each pixel, an estimate of the chance that its disparity is within 1 of the truth.
Image find_confidence(const Image& disparity, const PlaneFeatures& features);

}  // namespace mrfcut::detail::stereo
