#include "bitmap.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <utility>

#include "mrfcut/io/detail/chamfer.hpp"

namespace mrfcut::detail::shapes {
namespace {

using Pixel = std::pair<int, int>;

/// Removes the part around (x, y) from the set, and returns its size.
std::int64_t erase_part(Bitmap& set, int x, int y, Touch touch) {
  constexpr std::array<Pixel, 8> steps{
      {{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}, {1, -1}, {-1, 1}, {-1, -1}}};
  const int neighbours = touch == Touch::sides ? 4 : 8;
  std::int64_t size = 0;
  std::vector<Pixel> pending;
  const auto visit = [&](int column, int row) {
    if (!set.contains(column, row)) return;
    set.bits[set.index(column, row)] = 0;
    pending.emplace_back(column, row);
    ++size;
  };
  visit(x, y);
  while (!pending.empty()) {
    const Pixel at = pending.back();
    pending.pop_back();
    for (int step = 0; step < neighbours; ++step)
      visit(at.first + steps[step].first, at.second + steps[step].second);
  }
  return size;
}

}  // namespace

bool Bitmap::empty() const { return std::ranges::find(bits, 1) == bits.end(); }

LargestPart largest_part(const Bitmap& set, Touch touch) {
  LargestPart result{set};
  Bitmap rest = set;
  std::int64_t largest = 0;
  Pixel inside;
  for (int y = 0; y < set.height; ++y) {
    for (int x = 0; x < set.width; ++x) {
      if (!rest.contains(x, y)) continue;
      const std::int64_t size = erase_part(rest, x, y, touch);
      if (size > largest) inside = {x, y};
      largest = std::max(largest, size);
      ++result.parts;
    }
  }
  if (result.parts > 1) {
    rest = set;
    erase_part(rest, inside.first, inside.second, touch);
    for (std::size_t pixel = 0; pixel < rest.bits.size(); ++pixel)
      result.pixels.bits[pixel] ^= rest.bits[pixel];
  }
  return result;
}

Bitmap fill_holes(const Bitmap& set) {
  Bitmap filled = set;
  for (std::uint8_t& bit : filled.bits) bit ^= 1;
  for (int x = 0; x < set.width; ++x) {
    for (const int y : {0, set.height - 1}) erase_part(filled, x, y, Touch::sides);
  }
  for (int y = 0; y < set.height; ++y) {
    for (const int x : {0, set.width - 1}) erase_part(filled, x, y, Touch::sides);
  }
  for (std::size_t pixel = 0; pixel < set.bits.size(); ++pixel) filled.bits[pixel] |= set.bits[pixel];
  return filled;
}

std::vector<float> distances_from(const Bitmap& set) {
  std::vector<float> distance(set.bits.size());
  std::ranges::transform(set.bits, distance.begin(), [](std::uint8_t bit) {
    return bit != 0 ? 0 : std::numeric_limits<float>::infinity();
  });
  spread_distances(distance, set.width);
  return distance;
}

}  // namespace mrfcut::detail::shapes
