#pragma once

#include <algorithm>
#include <array>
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

/// A grey plane with the disparities origin + along * x + down * y, under a texture that is known between
/// pixels.
struct SlantedScene {
  double origin = 3.3;
  double along = 0.05;
  double down = 0.33;
  int width = 96;
  int height = 48;
  /// The right view lies this much lower at its left border, and at its right.
  std::array<double, 2> drop = {};

  double disparity(double x, double y) const { return origin + along * x + down * y; }

  Image left() const {
    return draw([](double x, double y) { return texture(x, y); });
  }
  Image right() const {
    return draw([&](double x, double row) {
      const double y = row - std::lerp(drop[0], drop[1], x / width);
      return texture((x + origin + down * y) / (1 - along), y);
    });
  }
  /// Infinite where the match is outside the right view.
  Image truth() const {
    return draw([&](double x, double y) {
      const double match = x - disparity(x, y);
      return match >= 0 && match < width ? disparity(x, y) : INFINITY;
    });
  }

 private:
  /// Noise on a lattice of two pixels, smoothly interpolated.
  static double texture(double x, double y) {
    const auto noise = [](double column, double row) {
      const double wild = 43758.5453 * std::sin(12.9898 * column + 78.233 * row);
      return 255 * (wild - std::floor(wild));
    };
    const auto eased = [](double t) { return t * t * (3 - 2 * t); };
    const double column = std::floor(x / 2);
    const double row = std::floor(y / 2);
    const auto across = [&](double at) {
      return std::lerp(noise(column, at), noise(column + 1, at), eased(x / 2 - column));
    };
    return std::lerp(across(row), across(row + 1), eased(y / 2 - row));
  }

  template <class Sample>
  Image draw(const Sample& sample) const {
    Image image({height, width});
    image.type = NumberType::float32;
    for (int y = 0; y < height; ++y) {
      for (int x = 0; x < width; ++x) *image.pixel(x, y) = static_cast<float>(sample(x, y));
    }
    return image;
  }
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
