// A preview stands for an image that is too large for memory. Each of its pixels is one pixel of a cell of
// that image, and not their mean, so that the noise keeps its strength.
#pragma once

#include <array>
#include <functional>

namespace mrfcut::detail::segmentation {

/// Along x, y and z.
using Place = std::array<int, 3>;

/// Where the pixels of a window of the large image lie in the preview: at (origin + pixel) / cell.
struct Zoom {
  Place origin{0, 0, 0};
  Place cell{1, 1, 1};
};

/// What the preview, or a crop of it, cannot tell of the large image.
struct Original {
  /// The samples of a pixel of the whole preview, and then those of its true neighbour along x or y. False if
  /// there is none, or either has no data.
  std::function<bool(Place pixel, int axis, float* samples)> read_pair;
  /// The mean side of a cell.
  double cell_side = 1;
  /// Where the crop starts in the whole preview.
  Place crop{0, 0, 0};
};

}  // namespace mrfcut::detail::segmentation
