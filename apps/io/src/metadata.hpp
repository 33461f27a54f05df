// What a file says about its samples. Readers fill it in, and each writer passes on what its format can hold.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "axes.hpp"
#include "mrfcut/io/image.hpp"
#include "mrfcut/io/npy.hpp"

namespace mrfcut::detail::io {

struct Nifti2Header;

/// Pixels in each unit of length, as for printing. It does not set an image's spacing.
struct Resolution {
  /// JPEG's numbers, which are 1 less than TIFF's.
  enum Unit { none, inch, centimetre };

  double x;
  double y;
  Unit unit;

  /// The same density in another unit. Without one, it is only the shape of a pixel, and stays as it is.
  Resolution in(Unit other) const {
    if (unit == none || unit == other) return *this;
    const double factor = other == inch ? 2.54 : 1 / 2.54;
    return {x * factor, y * factor, other};
  }
  bool rounds_within(double most) const { return x >= 0.5 && y >= 0.5 && x <= most && y <= most; }
};

/// A TIFF tag with either numbers or text.
struct KeptTag {
  std::uint32_t code;
  std::vector<double> numbers = {};
  std::string text = {};
};

/// Keys and values, in the spelling of the file.
using KeptNotes = std::vector<std::pair<std::string, std::string>>;

struct Metadata {
  /// Whose way of describing axes the file has. `shaped` is tifffile's.
  enum class Dialect { none, nifti, imagej, ome, shaped };

  Dialect dialect = Dialect::none;
  FileAxes axes;
  /// The unit of the image's spacing, or empty.
  std::string length_unit;
  /// Whether an OME or ImageJ file gave the spacing along x, y and z.
  std::array<bool, 3> has_spacing{};
  /// 0 if it is unknown. Without a unit, it is in seconds.
  double time_step = 0;
  std::string time_unit;
  std::optional<Resolution> resolution;
  std::vector<KeptTag> geo_tags;
  KeptNotes notes;

  /// What is true of the file's own values, and not of a mask that is made from them.
  struct Values {
    /// Whether the samples of a TIFF pixel are not colours.
    bool grey_samples = false;
    /// That of a PGM or PPM file, or else 0.
    int maximum = 0;
    std::vector<KeptTag> tags;
    KeptNotes notes;
    /// The attributes of each OME channel.
    std::vector<KeptNotes> channels;
    /// Only its descriptive fields are set.
    std::shared_ptr<const Nifti2Header> nifti;
    /// The numbers in the order of the samples, if floats cannot hold them. Else it is empty.
    NdArray digits;
  } values;
};

/// An empty one if the image has none.
inline const Metadata& metadata_of(const Image& image) {
  static const Metadata none;
  return image.metadata ? *image.metadata : none;
}

/// Calls `change` on a copy of the image's metadata, which other images may share.
template <class Change>
void change_metadata(Image& image, const Change& change) {
  const auto copy = std::make_shared<Metadata>(metadata_of(image));
  change(*copy);
  image.metadata = copy;
}

inline void set_resolution(Image& image, const Resolution& resolution) {
  const bool says_something = resolution.unit != Resolution::none || resolution.x != resolution.y;
  if (says_something && resolution.x > 0 && resolution.y > 0)
    change_metadata(image, [&](Metadata& metadata) { metadata.resolution = resolution; });
}

}  // namespace mrfcut::detail::io
