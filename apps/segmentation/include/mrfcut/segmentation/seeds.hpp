#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "mrfcut/io/image.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// Classes count from 1. Of two, the first is the object and the second the background.
using SeedClass = std::uint8_t;
inline constexpr SeedClass no_class = 0;
inline constexpr SeedClass object_class = 1;
inline constexpr SeedClass background_class = 2;

/// Red, green and blue from 0 to 255, or three times the same grey value, in the file's own units.
using Colour = std::array<float, 3>;

/// Pixels whose class is known.
struct Seeds {
  /// As Image::shape() gives it. Empty, as `classes` is, if there are no seeds at all.
  std::vector<int> shape = {};
  std::vector<SeedClass> classes = {};  ///< For each pixel.
  /// The value or colour that stood for class 1, 2 and so on, where that is known.
  std::vector<std::optional<Colour>> paints = {};
  /// For each pixel, or empty: classes that are likely. They teach the colours, but bind nothing.
  std::vector<SeedClass> soft = {};
  /// For each pixel, or empty: 1 where it is to be treated as having no data.
  std::vector<std::uint8_t> left_out = {};
  /// Sentences for the user, where the marks look like another tool's and may have been misread.
  std::vector<std::string> warnings = {};
  /// If they were decoded without their image, the geometry of the marks, which the image must then share.
  std::shared_ptr<const Image> grid = {};
};

enum class SeedFormat {
  automatic,  ///< Strokes, unless it is plainly a trimap.
  strokes,    ///< Each value or paint is a class, and the ground marks nothing.
  trimap,     ///< Black is the background, white the object, and grey marks nothing.
  mask,       ///< Every value is a class, 0 too. Of two, 0 is the background.
  grabcut,    ///< OpenCV's: 0 is the background and 1 the object; 2 and 3 are soft seeds of the same.
};

struct SeedOptions {
  /// The paint that marks the object; all others mark the background. If unset, the lighter of two paints.
  std::optional<Colour> object_colour = {};
  /// The image to be segmented. The seeds must have its size, and may be painted on a copy of it. Marks
  /// that are stored in another orientation are brought into its own, and those on another grid are refused.
  const Image* image = nullptr;
  /// The paints of earlier seeds, which keep their classes. No other class may then appear.
  std::vector<std::optional<Colour>> known_paints = {};
  SeedFormat format = SeedFormat::automatic;
  /// The grey value of pixels to leave out. A negative one stands for all negative values.
  std::optional<double> leave_out = {};
  /// The grey value that marks nothing, in place of 0, which is then a class as in a mask.
  std::optional<double> unmarked = {};
};

/// Finds the seeds in a picture or a volume. Grey values are classes: 1 for the object, 2 for the background
/// and 0 for neither, or more. So are strokes of paint on a black, white or transparent ground, where a soft
/// edge counts from half its strength. Throws InvalidInput if there are none, or too many paints.
Seeds decode_seeds(const Image& marks, const SeedOptions& options = {});

/// What a user gives to say where the classes are. Each may be null.
struct Marks {
  const Image* hard = nullptr;
  /// Read like the hard ones, but a plain mask, or labels that adjoin, are recognised as a mask too.
  const Image* soft = nullptr;
  /// The number of classes of any scores. With more than two, a seed's value is its class.
  int scored_classes = 0;
};

/// Hard and soft seeds together. With more than two classes, the hard ones must use the paints of the soft
/// ones. Where there are both, the options' format and values apply to the soft ones, and the object's colour
/// to the hard ones. The paints of scored classes are the numbers of their channels, which mask_of() then
/// writes.
Seeds gather_seeds(const Marks& marks, const SeedOptions& options = {});

/// Such as "object #ffffcf, background #db0000".
std::string describe_paints(const Seeds& seeds);

/// Reads "R,G,B", "#rrggbb", a grey value or a name such as "red". Throws InvalidInput.
Colour colour_named(const std::string& text);

}  // namespace mrfcut
MRFCUT_END_EXPORT
