// Images that go with another, pixel for pixel: seeds, masks, scores and results. If both files say where
// they lie in space, as NIfTI and GeoTIFF do, their pixels are matched by that, and otherwise by their
// indices.
#pragma once

#include <optional>
#include <string_view>

#include "mrfcut/io/image.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail::io {

/// The size of an image and its place in space, with no samples.
Image grid_of(const Image& image);

/// Whether its file says where it lies.
bool is_placed(const Image& image);

/// Gives a result the spacing, geometry, units and axes of its model, but nothing that describes the model's
/// values or channels.
void place_like(Image& result, const Image& model);

/// The companion with its axes flipped or exchanged into the order of the image's, or nothing if they are in
/// that order already. Throws InvalidInput if it lies on another grid. Sizes that differ are left to the
/// caller. Its time points become slices or channels, as the image's are. `name` is as in "the mask".
std::optional<Image> realigned(const Image& companion, const Image& image, std::string_view name);

/// The same, but returns the companion in either case.
Image aligned(Image companion, const Image& image, std::string_view name);

/// Throws InvalidInput if realigned() would throw, or flip or exchange axes.
void require_aligned(const Image& companion, const Image& image, std::string_view name);

/// Whether the axes of two images run in different directions, wherever the images lie. Frames and stereo
/// views may be shifted against each other, but not mirrored.
bool is_turned(const Image& view, const Image& first);

}  // namespace mrfcut::detail::io
MRFCUT_END_EXPORT
