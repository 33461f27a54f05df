#pragma once

#include <array>
#include <cstddef>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "mrfcut/io/number_type.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

namespace detail::io {
struct Metadata;
}

/// Where a volume lies in the scanner's space. The fields are those of a NIfTI header.
struct NiftiGeometry {
  int version = 1;
  int units = 0;
  int qform_code = 0;
  int sform_code = 0;
  double qfac = 1;
  std::array<double, 3> quaternion{};
  std::array<double, 3> offset{};
  std::array<double, 12> sform{};

  bool operator==(const NiftiGeometry&) const = default;
};

/// A picture, or a volume if `depth` is above 1. Pixels are numbered as the sites of Grid(shape()): x
/// fastest.
struct Image {
  int width = 0;
  int height = 0;
  int depth = 1;
  /// 1 for grey and 3 for RGB. An array, a series or a hyperstack may have any number. Alpha is not counted.
  int channels = 1;
  /// Pixel after pixel, each with all its channels, in the file's own units. A palette gives its colours.
  /// Samples from a floating-point file may be negative, infinite or NaN.
  std::vector<float> samples;
  /// Opacity from 0 to 1 for each pixel, or empty if the image has none. Samples are not multiplied by it.
  std::vector<float> alpha;
  /// The nominal white level: 255 for 8 bits, 65535 for 16, 1 for one bit. Where the format has none, it is
  /// whichever of 1, 255 and 65535 suits the samples. The samples need not reach it, and floats may pass it.
  float white = 255;
  /// How the samples were stored, and how NPY, TIFF and NIfTI will store them (rounded, for an integer type).
  NumberType type = NumberType::uint8;
  /// The size of a voxel along x, y and z.
  std::array<double, 3> spacing{1, 1, 1};
  std::optional<NiftiGeometry> geometry;
  /// What else the file said, for write_image() to pass on: its axes, units, time step, resolution and
  /// GeoTIFF tags. Copies share it, and reset() forgets it.
  std::shared_ptr<const detail::io::Metadata> metadata;

  Image() = default;
  /// A black 8-bit image. `shape` is {height, width} or {depth, height, width}.
  explicit Image(const std::vector<int>& shape, int channel_count = 1);

  /// {height, width}, or {depth, height, width} for a volume.
  std::vector<int> shape() const;
  std::size_t pixel_count() const { return static_cast<std::size_t>(width) * height * depth; }
  /// The size for a message: "640x480", or "181x217x181" for a volume.
  std::string size_text() const;

  /// The channels of one pixel.
  float* pixel(int x, int y, int z = 0) { return samples.data() + index(x, y, z) * channels; }
  const float* pixel(int x, int y, int z = 0) const { return samples.data() + index(x, y, z) * channels; }
  std::size_t index(int x, int y, int z = 0) const {
    return (static_cast<std::size_t>(z) * height + y) * width + x;
  }
};

/// A black 8-bit image with the shape, spacing, geometry and units of `model`: the start of a mask that lines
/// up.
Image blank_like(const Image& model, int channels = 1);

/// One channel: the luma of RGB (exact where all three agree), or the mean of any other channels.
Image to_grey(Image image);

/// Throws InvalidInput, with the place, if a sample is NaN or infinite. The message starts with `name`.
void require_finite(const Image& image, const std::string& name);

/// Reads PNG, JPEG, TIFF, PNM, PFM, NPY or NIfTI, told apart by content, compressed by gzip or xz or not.
/// "-" is standard input. Throws InvalidInput or TooLarge, naming the file.
Image read_image(const std::filesystem::path& path);

/// Writes the format that the extension names, whole or not at all.
/// - .png, .jpg, .pgm, .ppm and .pnm are pictures: `white` becomes 255, or 65535 if it is above 255. The
///   maximum of a PGM or PPM file stays as it was.
/// - .npy, .tif, .nii and .nii.gz hold the samples as `type`, and take volumes. .pfm holds them as floats.
/// Only .png, .tif and .npy keep alpha. Samples that overshoot the output's range by up to half of `white`,
/// as noise does, saturate. Any other that it cannot hold throws InvalidInput, with the place: one that lies
/// further out, NaN, or a negative one of a signed type in a picture.
void write_image(const std::filesystem::path& path, const Image& image);

/// Throws now what write_image() would throw after a long run: a folder that is missing or read-only, an
/// unknown extension, or a format that cannot hold a volume of this depth or this many channels.
void check_image_output(const std::filesystem::path& path, int depth = 1, int channels = 1);

/// Whether the extension names a format that holds plain values, rather than a picture scaled to `white`.
bool holds_plain_values(const std::filesystem::path& path);

}  // namespace mrfcut
MRFCUT_END_EXPORT
