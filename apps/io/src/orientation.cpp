// Cameras store a picture as the sensor saw it, and note in EXIF how to turn it.
#include <algorithm>
#include <utility>

#include "pixels.hpp"

namespace mrfcut::detail::io {
namespace {

std::vector<float> turned(const Image& image, const std::vector<float>& values, int orientation) {
  const bool transposes = orientation >= 5;
  const bool flips_x = orientation == 2 || orientation == 3 || orientation == 7 || orientation == 8;
  const bool flips_y = orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7;
  const std::size_t run = values.size() / image.pixel_count();
  std::vector<float> result(values.size());
  float* out = result.data();
  for (int z = 0; z < image.depth; ++z) {
    for (int row = 0; row < (transposes ? image.width : image.height); ++row) {
      for (int column = 0; column < (transposes ? image.height : image.width); ++column) {
        const int x = transposes ? row : column;
        const int y = transposes ? column : row;
        const std::size_t from =
            image.index(flips_x ? image.width - 1 - x : x, flips_y ? image.height - 1 - y : y, z);
        out = std::copy_n(&values[from * run], run, out);
      }
    }
  }
  return result;
}

}  // namespace

int exif_orientation(std::string_view exif) {
  const bool big_endian = exif.starts_with("MM");
  const auto number = [&](std::size_t at, std::size_t size) {
    std::size_t value = 0;
    for (std::size_t i = 0; i < size && at + size <= exif.size(); ++i) {
      value = value << 8 | static_cast<unsigned char>(exif[at + (big_endian ? i : size - 1 - i)]);
    }
    return value;
  };
  constexpr std::size_t orientation_tag = 0x112;
  constexpr std::size_t entry_size = 12;
  constexpr std::size_t long_type = 4;
  const std::size_t directory = number(4, 4);
  for (std::size_t i = 0; i < number(directory, 2); ++i) {
    const std::size_t entry = directory + 2 + i * entry_size;
    if (number(entry, 2) != orientation_tag) continue;
    const std::size_t orientation = number(entry + 8, number(entry + 2, 2) == long_type ? 4 : 2);
    if (orientation >= 1 && orientation <= 8) return static_cast<int>(orientation);
  }
  return 1;
}

Image upright(Image image, int orientation) {
  if (orientation < 2 || orientation > 8) return image;
  image.samples = turned(image, image.samples, orientation);
  if (!image.alpha.empty()) image.alpha = turned(image, image.alpha, orientation);
  if (orientation >= 5) {
    std::swap(image.width, image.height);
    std::swap(image.spacing[0], image.spacing[1]);
  }
  return image;
}

}  // namespace mrfcut::detail::io
