#pragma once

#include "pyramid.hpp"

namespace mrfcut::detail::segmentation {

struct Shift {
  float x = 0;
  float y = 0;

  Shift operator+(Shift other) const { return {x + other.x, y + other.y}; }
  Shift operator-(Shift other) const { return {x - other.x, y - other.y}; }
  Shift operator*(float factor) const { return {x * factor, y * factor}; }
  float length() const { return std::sqrt(x * x + y * y); }
};

/// A shift for every place, interpolated from those of a grid of nodes. All lengths are in pixels of the
/// frame.
struct Motion {
  Shift at(float x, float y) const { return Between(nodes.window, x / spacing, y / spacing).of(nodes); }
  /// For each place of this window in the later frame, the shift that leads back.
  Motion reversed(const Window& window) const;
  /// Holds every place that a pixel of this window moves to.
  Window moved(const Window& window) const;

  Plane<Shift> nodes;
  float spacing = 1;
  Shift overall;  ///< The median of the shifts that were measured.
};

inline Motion uniform_motion(Shift shift) {
  constexpr float beyond_any_frame = 1 << 30;
  return {Plane<Shift>({0, 0, 1, 1}, shift), beyond_any_frame, shift};
}

/// Two frames, and the classes of the earlier.
struct FramePair {
  const std::vector<Channels>& earlier;
  const std::vector<Channels>& later;
  const std::vector<ClassPlane>& classes;
};

/// How the pixels of one class move, continued smoothly beyond them. `expected` decides between equal
/// matches.
Motion estimate_motion(const FramePair& frames, SeedClass wanted, const Extent& extent, Shift expected);

}  // namespace mrfcut::detail::segmentation
