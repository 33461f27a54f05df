#pragma once

#include <vector>

#include "mrfcut/io/detail/no_data.hpp"
#include "mrfcut/io/image.hpp"

namespace mrfcut::detail::restoration {

/// The level of a missing pixel.
inline constexpr int missing = -1;

inline bool is_marked(const Missing& marks, std::size_t pixel) { return !marks.empty() && marks[pixel] != 0; }

/// A channel, or a mixture of channels, in whole levels from 0.
struct Plane {
  std::vector<int> levels;
  int highest = 0;
  double origin = 0;  ///< The value of level 0.
  double unit = 1;    ///< What one level adds to it.
};

/// One plane for each channel, whose levels span its known pixels. Integers that span no more than `steps`
/// are held exactly, and all else in that many steps or more.
///
/// With `mix`, RGB becomes brightness and two differences of colour. That is a rotation, so it keeps the
/// noise as it is, while most of the detail goes to the first plane.
std::vector<Plane> split_planes(const Image& image, const Missing& holes, bool mix, double steps);

/// The inverse, for planes in which no pixel is missing. `image` gives all but the samples.
Image join_planes(const std::vector<Plane>& planes, Image image, bool mixed);

/// The nearest value that a sample of this image can hold.
float representable(double value, const Image& image);

}  // namespace mrfcut::detail::restoration
