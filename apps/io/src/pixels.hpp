// Between an Image and the numbers of a file. Readers decode into an NdArray first: its pages cost nothing
// until they are filled, so a file that is cut off fails before it has taken much memory.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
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
  /// The part of those checks that holds for an image of any number of pixels.
  void check_sides() const;
  /// The number of samples, which cannot overflow.
  double sample_count() const;
};

/// Without a `white`, takes it from an unsigned type of 8 or 16 bits, and else from the samples.
Image to_image(const NdArray& numbers, const Layout& layout, std::optional<float> white = {});

/// Fills `values` from runs of `run` numbers, which start `step` apart.
void load_floats(const void* numbers, NumberType type, std::size_t step, std::size_t run,
                 std::span<float> values);

/// Multiplies by a slope, and adds an intercept.
void apply_scale(std::span<float> samples, std::pair<double, double> scale);

/// Throws InvalidInput unless the samples, the alpha and the white level fit the image.
void require_consistent(const Image& image);

/// "X,Y" or "X,Y,Z" of the pixel that a sample belongs to.
std::string pixel_text(const Image& image, std::size_t sample);

/// Notes the numbers that the samples were made from, if that rounded any. to_image() does so.
void keep_digits(Image& image, const NdArray& numbers);
bool has_digits(const Image& image);
/// Puts them back into the image's numbers, wherever a sample is unchanged. to_numbers() does so.
void restore_digits(const Image& image, const NdArray& numbers);
Image without_digits(Image image);

/// A white level that suits the samples.
float fitting_white(const Image& image);

/// The samples as `type`, scaled so that the image's white becomes `white`, then rounded and clamped if the
/// type is an integer. The shape is {depth, height, width, channels}.
NdArray to_numbers(const Image& image, NumberType type, float white, bool with_alpha);

/// What white becomes in a picture: 255, or 65535 if it is above 255.
int picture_white(const Image& image);

/// The samples of a picture with 8 bits, or with 16 in big-endian order if `white` is above 255.
NdArray to_picture(const Image& image, int white, bool with_alpha);

/// An exchange and flip of x, y and z.
struct Turn {
  /// The old axis that each new one runs along.
  std::array<int, 3> from{0, 1, 2};
  /// Whether each old axis is reversed.
  std::array<bool, 3> flips{};

  bool operator==(const Turn&) const = default;
};

/// The geometry stays as it was.
Image turned(Image image, const Turn& turn);

/// The turn that puts a companion on the image's grid. It throws as realigned() does.
Turn turn_onto(const Image& companion, const Image& image, std::string_view name);
/// The companion after that turn, with the image's geometry.
Image turned_like(const Image& companion, const Turn& turn, const Image& image);

/// The orientation, from 1 to 8, in a block of EXIF data. It is 1 if none can be found.
int exif_orientation(std::string_view exif);

/// Turns an image with that EXIF orientation upright.
Image upright(Image image, int orientation);

/// One channel if red, green and blue agree everywhere, as they do under a palette of greys.
Image without_needless_colour(Image image);

}  // namespace mrfcut::detail::io
