#pragma once

#include "streamed/source.hpp"

namespace mrfcut::detail::segmentation {

/// A pixel from each cell of an area of the image: one of its seeds if it has any, so that thin strokes
/// survive.
struct Preview {
  Box area;
  Place cell;
  Image image = {};
  Seeds seeds = {};

  /// The cells that a box of the image touches, and the pixels of a box of cells.
  Box cells_of(const Box& box) const;
  Box pixels_of(const Box& cells) const;
  Original original(const PatchSource& source) const;
};

/// With at most `most` pixels. Each rank reads a share of the area, and all get the same preview.
Preview make_preview(Team& team, const PatchSource& source, const StreamedJob& job, const Box& area,
                     std::int64_t most);

}  // namespace mrfcut::detail::segmentation
