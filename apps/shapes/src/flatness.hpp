// The image term of a geodesic contour.
#pragma once

#include <vector>

#include "mrfcut/io/image.hpp"

namespace mrfcut::detail::shapes {

/// For the side between each pixel and the next to its right, and below it: 1 / (1 + |gradient|^2 / k^2),
/// where k adapts to the image. A side on the image's border counts as flat.
struct Flatness {
  std::vector<float> right;
  std::vector<float> below;
};

Flatness flatness_of(const Image& image, double blur);

}  // namespace mrfcut::detail::shapes
