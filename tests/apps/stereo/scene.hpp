#pragma once

#include <cmath>
#include <vector>

#include "mrfcut/io/image.hpp"
#include "support/random.hpp"

namespace mrfcut::test {

inline Image random_image(int width, int height, int channels, Random& random, int highest = 255) {
  Image image({height, width}, channels);
  for (float& sample : image.samples) sample = static_cast<float>(random.between(0, highest));
  return image;
}

/// A random-dot stereogram: a box in front of a wall.
struct StereoScene {
  static constexpr int width = 64;
  static constexpr int height = 36;

  StereoScene(int wall, int box, int channels = 3) : truth({height, width}) {
    Random random(7);
    left = random_image(width, height, channels, random);
    right = random_image(width, height, channels, random);
    truth.type = NumberType::float32;
    for (int y = 0; y < height; ++y) {
      std::vector<bool> covered(width);
      // From the right, the nearer of two pixels with one match comes first.
      for (int x = width - 1; x >= 0; --x) {
        const int disparity = x >= 28 && x < 48 && y >= 8 && y < 28 ? box : wall;
        const int match = x - disparity;
        const bool visible = match >= 0 && match < width && !covered[match];
        *truth.pixel(x, y) = visible ? static_cast<float>(disparity) : INFINITY;
        if (!visible) continue;
        covered[match] = true;
        std::copy_n(left.pixel(x, y), channels, right.pixel(match, y));
      }
    }
  }

  Image left;
  Image right;
  Image truth;  ///< Infinite where occluded.
};

inline bool matches_no_pixel_twice(const Image& disparity) {
  for (int y = 0; y < disparity.height; ++y) {
    std::vector<int> uses(disparity.width);
    for (int x = 0; x < disparity.width; ++x) {
      if (std::isinf(*disparity.pixel(x, y))) continue;
      const int match = x - static_cast<int>(*disparity.pixel(x, y));
      if (match < 0 || match >= disparity.width || ++uses[match] > 1) return false;
    }
  }
  return true;
}

}  // namespace mrfcut::test
