// Synthetic images whose true segmentation is known.
#pragma once

#include <functional>

#include "mrfcut/segmentation/segment.hpp"
#include "support/random.hpp"

namespace mrfcut::test {

using Classes = std::vector<SeedClass>;

inline Classes classes_by(const Image& image, const std::function<int(int x, int y, int z)>& class_at) {
  Classes classes;
  for (int z = 0; z < image.depth; ++z) {
    for (int y = 0; y < image.height; ++y) {
      for (int x = 0; x < image.width; ++x) classes.push_back(static_cast<SeedClass>(class_at(x, y, z)));
    }
  }
  return classes;
}

inline bool in_ball(int x, int y, int z, int radius) { return x * x + y * y + z * z <= radius * radius; }

/// Each class has a colour of its own, under noise.
struct Scene {
  Scene(const std::vector<int>& shape, int channels, const std::function<int(int, int, int)>& class_at,
        unsigned seed = 1)
      : image(shape, channels),
        truth(classes_by(image, class_at)),
        seeds{image.shape(), Classes(truth.size())} {
    constexpr std::array<std::array<int, 3>, 3> colours{{{200, 60, 70}, {40, 150, 90}, {120, 40, 220}}};
    Random random(seed);
    for (std::size_t index = 0; index < image.samples.size(); ++index) {
      image.samples[index] = static_cast<float>(colours[truth[index / channels] - 1][index % channels % 3] +
                                                random.between(-12, 12));
    }
  }

  /// Seeds a short line with its true classes.
  Scene& mark(int x, int y, int z = 0, int length = 6) {
    for (std::size_t pixel = image.index(x, y, z); length-- > 0; ++pixel) seeds.classes[pixel] = truth[pixel];
    return *this;
  }

  Image image;
  Classes truth;
  Seeds seeds;
};

/// A disc of radius 10 in a picture of 50x41.
inline Scene disc(int channels = 3, int centre = 22, unsigned seed = 1) {
  Scene scene(
      {41, 50}, channels, [=](int x, int y, int) { return in_ball(x - centre, y - 20, 0, 10) ? 1 : 2; },
      seed);
  return scene.mark(centre - 3, 20).mark(2, 3);
}

}  // namespace mrfcut::test
