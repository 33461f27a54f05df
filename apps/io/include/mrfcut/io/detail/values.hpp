// Values that a float, or an output's format, cannot hold.
#pragma once

#include <cstddef>
#include <filesystem>

#include "mrfcut/io/image.hpp"
#include "mrfcut/io/npy.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail::io {

/// As read_image() and as_image(), but the image remembers numbers that have more digits than a float. Each
/// sample that is still unchanged is written with all of them.
Image read_image_with_digits(const std::filesystem::path& path);
/// A signal of one axis becomes one row.
Image as_image_with_digits(const NdArray& array);

/// A typical value of such an image, if its numbers vary too little beside their size for a float to show it.
/// Else 0.
double origin_of(const Image& image);
/// The differences from that origin.
Image less_origin(Image image, double origin);
/// Undoes that in a result. `original` is the image before the subtraction.
void add_origin(Image& result, double origin, const Image& original);

/// As check_image_output(), for the depth and the kind of channels that this image has.
void check_output_for(const std::filesystem::path& path, const Image& image);

/// How many samples write_image() would clip. Throws as it would, if one lies too far out for that.
std::size_t saturated_samples(const Image& image, const std::filesystem::path& path);

}  // namespace mrfcut::detail::io
MRFCUT_END_EXPORT
