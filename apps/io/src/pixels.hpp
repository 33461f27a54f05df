// Between an Image and the numbers of a file. Readers decode into an NdArray first: its pages cost nothing
// until they are filled, so a file that is cut off fails before it has taken much memory.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "mrfcut/io/image.hpp"
#include "mrfcut/io/npy.hpp"

namespace mrfcut::detail::io {

/// The size of a stored image. Alpha, if there is any, is the last of the channels.
struct Layout {
  std::int64_t width = 0;
  std::int64_t height = 0;
  std::int64_t depth = 1;
  std::int64_t channels = 1;
  bool has_alpha = false;

  /// {depth, height, width, channels}. Throws if the image is empty, or over the limits or the memory.
  std::vector<std::int64_t> checked_shape() const;
  /// The number of samples, which cannot overflow.
  double sample_count() const;
};

/// Without a `white`, takes it from an unsigned type of 8 or 16 bits, and else from the samples.
Image to_image(const NdArray& numbers, const Layout& layout, std::optional<float> white = {});

/// A white level that suits the samples.
float fitting_white(const Image& image);

/// The samples as `type`, scaled so that the image's white becomes `white`, then rounded and clamped if the
/// type is an integer. The shape is {depth, height, width, channels}.
NdArray to_numbers(const Image& image, NumberType type, float white, bool with_alpha);

/// The samples of a picture with 8 bits, or with 16 in big-endian order if its white is above 255.
NdArray to_picture(const Image& image, bool with_alpha);

/// The orientation, from 1 to 8, in a block of EXIF data. It is 1 if none can be found.
int exif_orientation(std::string_view exif);

/// Turns an image with that EXIF orientation upright.
Image upright(Image image, int orientation);

/// One channel if red, green and blue agree everywhere, as they do under a palette of greys.
Image without_needless_colour(Image image);

}  // namespace mrfcut::detail::io
