#pragma once

#include "mrfcut/io/detail/window_writer.hpp"
#include "streamed/source.hpp"

namespace mrfcut::detail::segmentation {

/// What the file of a mask holds while its islands are sought: each is both a label and its value there.
enum MaskMark : Label { background_mark, object_mark, reached_mark };

/// Turns each object_mark within `crop` that is joined to a seed into a reached_mark, as drop_islands() would
/// find it. The file is worked on in blocks with these sides.
void mark_reached(const io::WindowWriter& mask, const io::StoredArray& contents, const PatchSource& source,
                  const Box& crop, const Place& sides);

}  // namespace mrfcut::detail::segmentation
