#include "outline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::shapes {
namespace {

using Polygon = std::vector<OutlinePoint>;

bool covers_most_of_border(const Bitmap& set) {
  std::int64_t covered = 0;
  for (int x = 0; x < set.width; ++x)
    covered += set.bits[set.index(x, 0)] + set.bits[set.index(x, set.height - 1)];
  for (int y = 0; y < set.height; ++y)
    covered += set.bits[set.index(0, y)] + set.bits[set.index(set.width - 1, y)];
  return covered > set.width + set.height;
}

/// The middle of each side that parts the set from the outside. The walk keeps the set on its right.
Polygon follow_sides(const Bitmap& shape) {
  const auto first = std::ranges::find(shape.bits, 1) - shape.bits.begin();
  const auto start_x = static_cast<int>(first % shape.width);
  const auto start_y = static_cast<int>(first / shape.width);
  Polygon points;
  int x = start_x;
  int y = start_y;
  int dx = 1;  // The heading; (dy, -dx) points to its left.
  int dy = 0;
  do {
    points.push_back({x + 0.5 * dy, y - 0.5 * dx});
    if (shape.contains(x + dx + dy, y + dy - dx)) {
      x += dx + dy;
      y += dy - dx;
      dy = -std::exchange(dx, dy);
    } else if (shape.contains(x + dx, y + dy)) {
      x += dx;
      y += dy;
    } else {
      dx = -std::exchange(dy, dx);
    }
  } while (x != start_x || y != start_y || dx != 1);
  return points;
}

/// Evens out the stairs of the pixels, which would make a slanted edge longer than a level one.
Polygon smoothed(const Polygon& points) {
  Polygon result(points.size());
  for (std::size_t at = 0; at < points.size(); ++at) {
    const OutlinePoint& before = points[(at + points.size() - 1) % points.size()];
    const OutlinePoint& after = points[(at + 1) % points.size()];
    result[at] = {(before.x + 2 * points[at].x + after.x) / 4, (before.y + 2 * points[at].y + after.y) / 4};
  }
  return result;
}

Polygon resampled(Polygon points, int count) {
  points.push_back(points.front());
  std::vector<double> along(points.size());
  for (std::size_t at = 1; at < points.size(); ++at) {
    along[at] = along[at - 1] + std::hypot(points[at].x - points[at - 1].x, points[at].y - points[at - 1].y);
  }
  Polygon result;
  std::size_t at = 0;
  for (int sample = 0; sample < count; ++sample) {
    const double wanted = along.back() * sample / count;
    while (along[at + 1] <= wanted) ++at;
    const double part = (wanted - along[at]) / (along[at + 1] - along[at]);
    result.push_back(
        {std::lerp(points[at].x, points[at + 1].x, part), std::lerp(points[at].y, points[at + 1].y, part)});
  }
  return result;
}

}  // namespace

void require_picture(const Image& image, const char* name) {
  if (image.depth != 1) {
    throw InvalidInput(fmt::format("{} must be a 2D picture, not a volume of {}", name, image.size_text()));
  }
  if (image.width < 1 || image.height < 1 || image.channels < 1 ||
      image.samples.size() != image.pixel_count() * image.channels ||
      (!image.alpha.empty() && image.alpha.size() != image.pixel_count())) {
    throw InvalidInput(fmt::format("{} is empty, or its samples do not fill its size", name));
  }
  require_finite(image, name);
}

Bitmap foreground_of(const Image& image, Foreground foreground) {
  const auto transparent = [](float alpha) { return alpha < 0.5F; };
  const bool by_alpha = foreground == Foreground::automatic && std::ranges::any_of(image.alpha, transparent);
  const std::vector<float> tones = by_alpha ? image.alpha : to_grey(image).samples;
  const auto range = std::ranges::minmax(tones);
  if (range.min == range.max) throw InvalidInput("the image has one tone only, so it shows no shape");
  const double middle = (static_cast<double>(range.min) + range.max) / 2;
  Bitmap set(image.width, image.height);
  std::ranges::transform(tones, set.bits.begin(), [&](float tone) { return tone > middle; });
  if (foreground == Foreground::dark ||
      (foreground == Foreground::automatic && !by_alpha && covers_most_of_border(set))) {
    for (std::uint8_t& bit : set.bits) bit ^= 1;
  }
  return set;
}

Polygon trace_outline(const Bitmap& shape, int count) {
  return resampled(smoothed(follow_sides(shape)), count);
}

}  // namespace mrfcut::detail::shapes
