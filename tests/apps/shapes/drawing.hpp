#pragma once

#include <functional>

#include "mrfcut/io/image.hpp"

namespace mrfcut::test {

/// A grey picture whose pixel (x, y) is `tone(x, y)`.
inline Image picture(int width, int height, const std::function<double(int, int)>& tone) {
  Image image({height, width});
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) *image.pixel(x, y) = static_cast<float>(tone(x, y));
  }
  return image;
}

/// White where `inside` holds, and black elsewhere.
inline Image mask(int width, int height, const std::function<bool(int, int)>& inside) {
  return picture(width, height, [&](int x, int y) { return inside(x, y) ? 255 : 0; });
}

}  // namespace mrfcut::test
