// Class scores, such as a network gives, for segment() to clean up.
#pragma once

#include <filesystem>
#include <string>

#include "mrfcut/io/image.hpp"
#include "mrfcut/io/npy.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// Channel c of the input is class c, and channel 0 is the last class. So of two, channel 1 is the object.
struct Scores {
  /// A channel for each class, from class 1: minus the logarithm of its chance, less the pixel's lowest.
  Image costs;
  /// How the input was read, such as "logits of 4 classes, channels first".
  std::string description = {};
};

/// Takes one channel for the object, or one for each class, first or last. They hold probabilities, as
/// fractions or 8 or 16 bits, or logits. NaN says nothing of its pixel. Throws InvalidInput.
Scores decode_scores(const NdArray& values, const Image& image);

/// The same from any file that read_image() takes, brought into the image's orientation. Errors name the
/// file.
Scores read_scores(const std::filesystem::path& path, const Image& image);

}  // namespace mrfcut
MRFCUT_END_EXPORT
