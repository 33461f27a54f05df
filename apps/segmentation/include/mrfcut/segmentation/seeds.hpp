#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "mrfcut/io/image.hpp"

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
};

struct SeedOptions {
  /// The paint that marks the object; all others mark the background. If unset, the lighter of two paints.
  std::optional<Colour> object_colour = {};
  /// The image to be segmented. The seeds must have its size, and may be painted on a copy of it.
  const Image* image = nullptr;
  /// The paints of earlier seeds, which keep their classes. No other class may then appear.
  std::vector<std::optional<Colour>> known_paints = {};
};

/// Finds the seeds in a picture or a volume. Grey values are classes: 1 for the object, 2 for the background
/// and 0 for neither, or more. So are strokes of paint on a black, white or transparent ground, where a soft
/// edge counts from half its strength. Throws InvalidInput if there are none, or too many paints.
Seeds decode_seeds(const Image& marks, const SeedOptions& options = {});

/// Such as "object #ffffcf, background #db0000".
std::string describe_paints(const Seeds& seeds);

/// Reads "R,G,B", "#rrggbb", a grey value or a name such as "red". Throws InvalidInput.
Colour colour_named(const std::string& text);

}  // namespace mrfcut
