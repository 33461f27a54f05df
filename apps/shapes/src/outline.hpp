// From an image of a shape to points along its outline.
#pragma once

#include <vector>

#include "bitmap.hpp"
#include "mrfcut/shapes/silhouette.hpp"

namespace mrfcut::detail::shapes {

/// Throws InvalidInput for a volume, an empty image, or a sample that is not finite.
void require_picture(const Image& image, const char* name);

/// The pixels on one side of the middle grey. Throws InvalidInput if the image has one tone only.
Bitmap foreground_of(const Image& image, Foreground foreground);

/// `count` points at equal distances along the outer outline of a connected set, clockwise.
std::vector<OutlinePoint> trace_outline(const Bitmap& shape, int count);

}  // namespace mrfcut::detail::shapes
