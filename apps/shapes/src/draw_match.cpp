#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "mrfcut/shapes/matching.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::shapes {
namespace {

using Colour = std::array<double, 3>;

constexpr int panel = 400;  // The side of the square that each outline gets.
constexpr int margin = 20;

/// Scales an outline to fill the panel that starts at `left`.
std::vector<OutlinePoint> fitted(std::vector<OutlinePoint> outline, int left) {
  const auto across = std::ranges::minmax(outline, {}, &OutlinePoint::x);
  const auto down = std::ranges::minmax(outline, {}, &OutlinePoint::y);
  const double scale = (panel - 2 * margin) / std::max(across.max.x - across.min.x, down.max.y - down.min.y);
  for (OutlinePoint& point : outline) {
    point = {left + panel / 2.0 + scale * (point.x - (across.min.x + across.max.x) / 2),
             panel / 2.0 + scale * (point.y - (down.min.y + down.max.y) / 2)};
  }
  return outline;
}

Colour hue(double turn) {
  Colour colour{};
  for (int channel = 0; channel < 3; ++channel) {
    colour[channel] = 125 + 115 * std::cos(2 * std::numbers::pi * (turn - channel / 3.0));
  }
  return colour;
}

/// A line with round ends and soft edges.
void draw_line(Image& image, OutlinePoint from, OutlinePoint to, double radius, const Colour& colour) {
  const double dx = to.x - from.x;
  const double dy = to.y - from.y;
  const double squared_length = std::max(dx * dx + dy * dy, 1e-9);
  const auto low = [&](double first, double second) {
    return static_cast<int>(std::min(first, second) - radius);
  };
  const auto high = [&](double first, double second) {
    return static_cast<int>(std::max(first, second) + radius) + 1;
  };
  for (int y = low(from.y, to.y); y <= high(from.y, to.y); ++y) {
    for (int x = low(from.x, to.x); x <= high(from.x, to.x); ++x) {
      const double along = std::clamp(((x - from.x) * dx + (y - from.y) * dy) / squared_length, 0.0, 1.0);
      const double cover = radius + 0.5 - std::hypot(x - from.x - along * dx, y - from.y - along * dy);
      if (cover <= 0) continue;
      for (int channel = 0; channel < 3; ++channel) {
        float& sample = image.pixel(x, y)[channel];
        sample = static_cast<float>(std::round(std::lerp(sample, colour[channel], std::min(cover, 1.0))));
      }
    }
  }
}

}  // namespace
}  // namespace mrfcut::detail::shapes

namespace mrfcut {

using namespace detail::shapes;

Image draw_match(const Silhouette& first, const Silhouette& second, const ShapeMatch& match) {
  for (const auto& [mine, theirs] : match.pairs) {
    if (mine < 0 || mine >= first.size() || theirs < 0 || theirs >= second.size()) {
      throw InvalidInput("the match is not one of these two shapes");
    }
  }
  Image image({panel, 2 * panel}, 3);
  std::ranges::fill(image.samples, image.white);
  const auto left = fitted(first.outline(), 0);
  const auto right = fitted(second.outline(), panel);
  const std::size_t steps = match.pairs.size();
  const auto colour_of = [&](std::size_t step) {
    return hue(match.pairs[step].first / static_cast<double>(first.size()));
  };
  for (std::size_t step = 0; step < steps; ++step) {
    const auto from = match.pairs[step];
    const auto to = match.pairs[(step + 1) % steps];
    draw_line(image, left[from.first], left[to.first], 2, colour_of(step));
    draw_line(image, right[from.second], right[to.second], 2, colour_of(step));
  }
  const std::size_t links = std::min<std::size_t>(steps, 16);
  for (std::size_t link = 0; link < links; ++link) {
    const std::size_t step = link * steps / links;
    const OutlinePoint from = left[match.pairs[step].first];
    const OutlinePoint to = right[match.pairs[step].second];
    draw_line(image, from, to, 0.2, colour_of(step));
    for (const OutlinePoint end : {from, to}) draw_line(image, end, end, 4.5, colour_of(step));
  }
  return image;
}

}  // namespace mrfcut
