#include "corridor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <queue>
#include <tuple>
#include <utility>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::shapes {
namespace {

/// The whole of a stroke, but only the rim of a filled shape.
Bitmap line_of(const Bitmap& drawing) {
  const Bitmap filled = fill_holes(drawing);
  if (2 * std::ranges::count(drawing.bits, 1) < std::ranges::count(filled.bits, 1)) return drawing;
  Bitmap rim(drawing.width, drawing.height);
  for (int y = 0; y < rim.height; ++y) {
    for (int x = 0; x < rim.width; ++x) {
      if (filled.contains(x, y) && filled.open_sides(x, y) > 0) rim.insert(x, y);
    }
  }
  return rim;
}

/// Where the corridor fills a neck of the shape, the inside falls apart. This joins its parts again by the
/// paths within `enclosed` that keep the furthest from the line.
void join_parts(Bitmap& inside, const Bitmap& enclosed, const std::vector<float>& distance) {
  const LargestPart largest = largest_part(inside, Touch::sides);
  if (largest.parts == 1) return;
  const Bitmap wanted = std::exchange(inside, largest.pixels);
  Bitmap unseen = enclosed;
  std::vector<std::size_t> came_from(inside.bits.size());
  std::priority_queue<std::tuple<float, int, int>> widest;
  const auto first = std::ranges::find(inside.bits, 1) - inside.bits.begin();
  widest.emplace(0, first % inside.width, first / inside.width);
  while (!widest.empty()) {
    const auto [clearance, x, y] = widest.top();
    widest.pop();
    if (wanted.contains(x, y)) {
      for (std::size_t at = inside.index(x, y); inside.bits[at] == 0; at = came_from[at]) inside.bits[at] = 1;
    }
    for (const auto& [next_x, next_y] : {std::pair(x + 1, y), {x - 1, y}, {x, y + 1}, {x, y - 1}}) {
      if (!unseen.contains(next_x, next_y)) continue;
      const std::size_t next = inside.index(next_x, next_y);
      unseen.bits[next] = 0;
      came_from[next] = inside.index(x, y);
      widest.emplace(distance[next], next_x, next_y);
    }
  }
  if (!std::ranges::equal(inside.bits, wanted.bits, std::greater_equal())) {
    throw InvalidInput("the outline has several separate loops");
  }
}

}  // namespace

Confines corridor_along(const Bitmap& drawing, double width) {
  const std::vector<float> distance = distances_from(line_of(drawing));
  Bitmap corridor(drawing.width, drawing.height);
  std::ranges::transform(distance, corridor.bits.begin(), [&](float value) { return value <= width; });
  const Bitmap enclosed = fill_holes(corridor);
  Confines confines{enclosed, enclosed};
  for (std::size_t pixel = 0; pixel < distance.size(); ++pixel) {
    confines.inside.bits[pixel] ^= corridor.bits[pixel];
    confines.outside.bits[pixel] ^= 1;
  }
  if (confines.inside.empty()) {
    throw InvalidInput(fmt::format(
        "the outline encloses nothing beyond a corridor of width {}: close its gaps, or narrow the corridor",
        width));
  }
  join_parts(confines.inside, enclosed, distance);
  return confines;
}

}  // namespace mrfcut::detail::shapes
