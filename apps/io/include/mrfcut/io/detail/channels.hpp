// What the channels of an image stand for, as far as its file says.
#pragma once

#include "mrfcut/io/image.hpp"
#include "mrfcut/io/npy.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail::io {

/// Whether they are red, green and blue, and not three time points, stains or classes.
bool has_colours(const Image& image);

/// As as_array(). But if the file had several axes without names, so that its slices and channels were only
/// guessed, the array has the file's own shape.
NdArray as_stored_array(const Image& image);

}  // namespace mrfcut::detail::io
MRFCUT_END_EXPORT
