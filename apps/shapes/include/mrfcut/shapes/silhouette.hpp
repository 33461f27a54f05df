#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "mrfcut/io/image.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// In pixels, with the centre of the top left pixel at (0, 0).
struct OutlinePoint {
  double x = 0;
  double y = 0;
};

/// Which pixels form the shape. `automatic` takes the opaque ones if some are transparent, and else the tone
/// that is the rarer along the image's border.
enum class Foreground { automatic, light, dark };

struct SilhouetteOptions {
  /// Along the outline: 8 to 10000.
  int points = 100;
  Foreground foreground = Foreground::automatic;
};

/// The outer outline of the largest shape in an image, with an inner-distance shape context at each point.
/// Holes are filled, smaller parts are ignored, and the image's border closes a shape that touches it.
class Silhouette {
 public:
  /// Throws InvalidInput if the image is a volume, or has one tone only.
  explicit Silhouette(const Image& image, const SilhouetteOptions& options = {});

  /// Evenly spaced, and clockwise as the image is shown.
  const std::vector<OutlinePoint>& outline() const { return outline_; }
  int size() const { return static_cast<int>(outline_.size()); }
  /// The descriptor of one point. Pairs of points cost the squared distance between their descriptors.
  std::span<const std::int16_t> context(int point) const;
  /// The mirror image: x is negated, and point i becomes point size() - 1 - i.
  Silhouette mirrored() const;

 private:
  std::vector<OutlinePoint> outline_;
  std::vector<std::int16_t> contexts_;
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
