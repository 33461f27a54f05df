// Turning an image. Cameras store a picture as the sensor saw it, and note in EXIF how to turn it.
#include <algorithm>
#include <utility>

#include "metadata.hpp"
#include "numbers.hpp"
#include "pixels.hpp"

namespace mrfcut::detail::io {
namespace {

/// Copies the pixels of an image with these `sides`, which take `bytes` in all.
void copy_turned(const void* pixels, std::size_t bytes, const std::array<int, 3>& sides, const Turn& turn,
                 void* result) {
  const auto size = static_cast<std::ptrdiff_t>(bytes / sides[0] / sides[1] / sides[2]);
  std::array<std::ptrdiff_t, 3> steps{size, size * sides[0], size * sides[0] * sides[1]};
  const char* first = static_cast<const char*>(pixels);
  for (int axis = 0; axis < 3; ++axis) {
    if (!turn.flips[axis]) continue;
    first += steps[axis] * (sides[axis] - 1);
    steps[axis] = -steps[axis];
  }
  const auto [across, down, deep] = turn.from;
  char* out = static_cast<char*>(result);
  for (int z = 0; z < sides[deep]; ++z) {
    for (int y = 0; y < sides[down]; ++y) {
      const char* const row = first + z * steps[deep] + y * steps[down];
      for (int x = 0; x < sides[across]; ++x) out = std::copy_n(row + x * steps[across], size, out);
    }
  }
}

void turn_metadata(Metadata& metadata, const std::array<int, 3>& sides, const Turn& turn) {
  if (NdArray& digits = metadata.values.digits; digits.size() > 0) {
    const NdArray old = std::exchange(digits, NdArray(digits.shape(), digits.type()));
    copy_turned(old.data(), bytes_of(old).size(), sides, turn, digits.data());
  }
  if (metadata.resolution && turn.from[0] == 1) std::swap(metadata.resolution->x, metadata.resolution->y);
  for (FileAxis& axis : metadata.axes) {
    if (axis.role == FileAxis::Role::column) axis.length = sides[turn.from[0]];
    if (axis.role == FileAxis::Role::row) axis.length = sides[turn.from[1]];
    if (axis.role == FileAxis::Role::slice) axis.length = sides[turn.from[2]];
  }
}

}  // namespace

Image turned(Image image, const Turn& turn) {
  const std::array<int, 3> sides{image.width, image.height, image.depth};
  if (!has_digits(image)) image = without_digits(std::move(image));
  for (std::vector<float>* values : {&image.samples, &image.alpha}) {
    if (values->empty()) continue;
    const std::vector<float> old = std::exchange(*values, std::vector<float>(values->size()));
    copy_turned(old.data(), old.size() * sizeof(float), sides, turn, values->data());
  }
  const auto [across, down, deep] = turn.from;
  image.width = sides[across];
  image.height = sides[down];
  image.depth = sides[deep];
  image.spacing = {image.spacing[across], image.spacing[down], image.spacing[deep]};
  if (image.metadata)
    change_metadata(image, [&](Metadata& metadata) { turn_metadata(metadata, sides, turn); });
  return image;
}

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
  Turn turn;
  if (orientation >= 5) turn.from = {1, 0, 2};
  turn.flips[0] = orientation == 2 || orientation == 3 || orientation == 7 || orientation == 8;
  turn.flips[1] = orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7;
  return turned(std::move(image), turn);
}

}  // namespace mrfcut::detail::io
