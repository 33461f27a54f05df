// What is written of a segmentation. Each result has the size, spacing and geometry of `image`.
#pragma once

#include <span>

#include "mrfcut/segmentation/seeds.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// Of two classes, 255 for the object and 0 elsewhere. Of more, the value or colour of each class's seeds, or
/// its number if `seeds` has no paints. `plain` asks for one channel, and so for numbers in place of colours.
Image mask_of(const Image& image, std::span<const SeedClass> classes, const Seeds& seeds = {},
              bool plain = false);

/// An RGB picture to look at: the background dimmed, or each of several classes tinted, with the boundaries
/// and the seeds drawn in.
Image overlay_of(const Image& image, std::span<const SeedClass> classes, const Seeds& seeds = {});

/// The image, transparent but for one class.
Image cut_out(Image image, std::span<const SeedClass> classes, SeedClass kept = object_class);

}  // namespace mrfcut
MRFCUT_END_EXPORT
