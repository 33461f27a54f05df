#pragma once

#include "bitmap.hpp"

namespace mrfcut::detail::shapes {

/// What a contour must enclose, and what it must leave out besides all beyond the picture. Pixels that share
/// a side join each into one region.
struct Confines {
  Bitmap inside;
  Bitmap outside;
};

/// The two banks of the corridor along a drawn loop or a filled shape. Throws InvalidInput if it has no
/// inside.
Confines corridor_along(const Bitmap& drawing, double width);

}  // namespace mrfcut::detail::shapes
