// Sets of pixels, and the few operations on them that outlines and contours share.
#pragma once

#include <cstdint>
#include <vector>

namespace mrfcut::detail::shapes {

/// Pixels outside the picture are never in the set.
struct Bitmap {
  int width = 0;
  int height = 0;
  std::vector<std::uint8_t> bits;

  Bitmap(int columns, int rows)
      : width(columns), height(rows), bits(static_cast<std::size_t>(columns) * rows) {}

  std::size_t index(int x, int y) const { return static_cast<std::size_t>(y) * width + x; }
  bool contains(int x, int y) const {
    return x >= 0 && y >= 0 && x < width && y < height && bits[index(x, y)] != 0;
  }
  void insert(int x, int y) { bits[index(x, y)] = 1; }
  bool empty() const;
  /// How many of the four pixels beside this one are not in the set.
  int open_sides(int x, int y) const {
    return !contains(x + 1, y) + !contains(x - 1, y) + !contains(x, y + 1) + !contains(x, y - 1);
  }
};

/// Whether pixels that share only a corner are neighbours.
enum class Touch { sides, corners };

struct LargestPart {
  Bitmap pixels;
  int parts = 0;  // How many there were to choose from.
};

LargestPart largest_part(const Bitmap& set, Touch touch);

/// The set, and all that no path along sides joins to the outside of the picture.
Bitmap fill_holes(const Bitmap& set);

/// For each pixel, its distance from the nearest of the set, to within 8%. The set must not be empty.
std::vector<float> distances_from(const Bitmap& set);

}  // namespace mrfcut::detail::shapes
