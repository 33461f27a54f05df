// Geodesic contours as one planar cut (Schmidt, Toeppe and Cremers 2009, section 4.2).
//
// The pixels are the nodes, inside a frame of one more. What the contour must enclose is the source, and the
// frame, with whatever else it must leave out, is the sink. A cut is then a closed curve around the source.
#include "mrfcut/shapes/contour.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>

#include "corridor.hpp"
#include "flatness.hpp"
#include "mrfcut/graph/detail/storage.hpp"
#include "mrfcut/io/detail/companions.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"
#include "outline.hpp"
#include "run_cut.hpp"

namespace mrfcut::detail::shapes {
namespace {

constexpr float unit = 1 << 20;

void require_between(double value, double low, double high, const char* name) {
  if (!(value >= low && value <= high)) {
    throw InvalidInput(fmt::format("the {} must be from {} to {}, not {}", name, low, high, value));
  }
}

void check(const Image& image, const ContourOptions& options) {
  require_picture(image, "the image of a contour");
  require_between(options.length_cost, 0, 100, "length cost");
  require_between(options.blur, 0, 100, "blur");
  require_between(options.radius, 0, 1e6, "radius");
  require_between(options.corridor_width, 1, 1e6, "corridor's width");
}

void check_overlay(const Image& overlay, const Image& image, const char* name) {
  require_picture(overlay, name);
  if (overlay.shape() != image.shape()) {
    throw InvalidInput(
        fmt::format("{} is {}, but the image is {}", name, overlay.size_text(), image.size_text()));
  }
}

/// For each pixel, the length of the region's outline over that of the ring around it through this pixel.
std::vector<float> ring_ratios(const Bitmap& region) {
  std::int64_t sides = 0;
  for (int y = 0; y < region.height; ++y) {
    for (int x = 0; x < region.width; ++x) sides += region.contains(x, y) ? region.open_sides(x, y) : 0;
  }
  const auto length = static_cast<float>(sides);
  std::vector<float> ratios = distances_from(region);
  for (float& value : ratios) value = length / (length + 8 * value);
  return ratios;
}

/// The integer costs of the sides of the pixels.
class SideCosts {
 public:
  SideCosts(const Image& image, const ContourOptions& options, std::vector<float> scale)
      : width_(image.width),
        height_(image.height),
        length_cost_(static_cast<float>(options.length_cost)),
        flatness_(flatness_of(image, options.blur)),
        scale_(std::move(scale)) {}

  std::int32_t largest() const { return static_cast<std::int32_t>(unit * (length_cost_ + 1)) + 1; }

  /// Calls `visit(x, y, down, cost)` for the side to the right of a pixel, or below it. x or y is -1 for the
  /// sides on the left and the top border.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (int x = 0; x < width_; ++x) visit(x, -1, true, cost(1, x, x));
    for (int y = 0; y < height_; ++y) {
      std::size_t at = static_cast<std::size_t>(y) * width_;
      visit(-1, y, false, cost(1, at, at));
      for (int x = 0; x < width_; ++x, ++at) {
        visit(x, y, false, cost(flatness_.right[at], at, x + 1 < width_ ? at + 1 : at));
        visit(x, y, true, cost(flatness_.below[at], at, y + 1 < height_ ? at + width_ : at));
      }
    }
  }

 private:
  std::int32_t cost(float flatness, std::size_t pixel, std::size_t neighbour) const {
    const float scale = scale_.empty() ? 1 : (scale_[pixel] + scale_[neighbour]) / 2;
    return std::max(1, static_cast<std::int32_t>(unit * (length_cost_ + flatness) * scale));
  }

  int width_;
  int height_;
  float length_cost_;
  Flatness flatness_;
  std::vector<float> scale_;  // Empty if all are 1.
};

/// The grid of the pixels and their frame.
class FramedGrid {
 public:
  FramedGrid(const Confines& confines, const SideCosts& costs)
      : storage_(std::make_shared<TileLayout>(Grid({confines.inside.height + 2, confines.inside.width + 2}))),
        view_(storage_.view()) {
    const int width = confines.inside.width;
    const int height = confines.inside.height;
    const std::int32_t hard = 4 * costs.largest() + 1;
    for (int y = -1; y <= height; ++y) {
      row_starts_.push_back(view_.layout().row_start(y + 1));
      for (int x = -1; x <= width; ++x) {
        if (x < 0 || y < 0 || x == width || y == height || confines.outside.contains(x, y)) {
          view_.excess(node(x, y)) = -hard;
        } else if (confines.inside.contains(x, y)) {
          view_.excess(node(x, y)) = hard;
        }
      }
    }
    costs.for_each([&](int x, int y, bool down, std::int32_t cost) {
      const Slot slot = down ? 2 : 0;
      view_.residual(node(x, y), slot) = view_.reverse_residual(node(x, y), slot) = cost;
    });
  }

  const GridView<std::int32_t>& view() const { return view_; }
  Node node(int x, int y) const { return view_.layout().node_in_row(row_starts_[y + 1], x + 1); }

 private:
  GridStorage<std::int32_t> storage_;
  GridView<std::int32_t> view_;
  std::vector<Node> row_starts_;
};

Contour cheapest_contour(const Image& image, const Confines& confines, const SideCosts& costs,
                         const ContourOptions& options) {
  const Stopwatch watch;
  const FramedGrid grid(confines, costs);
  const auto cut = run_cut(grid.view(), options.cut, watch);
  Bitmap object = confines.inside;
  for (int y = 0; y < image.height && !cut.summary.stopped; ++y) {
    for (int x = 0; x < image.width; ++x)
      object.bits[object.index(x, y)] = cut.source_side.contains(grid.node(x, y));
  }
  Contour contour{blank_like(image), 0, cut.summary};
  std::ranges::transform(object.bits, contour.mask.samples.begin(),
                         [](std::uint8_t bit) { return 255.0F * bit; });
  costs.for_each([&](int x, int y, bool down, std::int32_t cost) {
    if (object.contains(x, y) != (down ? object.contains(x, y + 1) : object.contains(x + 1, y)))
      contour.cost += cost;
  });
  return contour;
}

Contour enclose(const Image& image, const Bitmap& region, const ContourOptions& options) {
  const Confines confines{fill_holes(region), Bitmap(image.width, image.height)};
  const int parts = largest_part(confines.inside, Touch::sides).parts;
  if (parts != 1) throw InvalidInput(fmt::format("a contour needs one connected seed region, not {}", parts));
  const SideCosts costs(image, options,
                        options.scale_free ? ring_ratios(confines.inside) : std::vector<float>());
  return cheapest_contour(image, confines, costs, options);
}

/// A thin stroke runs from corner to corner. This adds a pixel at each such place.
void join_corners(Bitmap& set) {
  for (int y = 0; y + 1 < set.height; ++y) {
    for (int x = 0; x < set.width; ++x) {
      if (!set.contains(x, y) || set.contains(x, y + 1)) continue;
      for (const int beside : {x - 1, x + 1}) {
        if (set.contains(beside, y + 1) && !set.contains(beside, y)) set.insert(x, y + 1);
      }
    }
  }
}

}  // namespace
}  // namespace mrfcut::detail::shapes

namespace mrfcut {

using namespace detail::shapes;

Contour contour_around(const Image& image, int x, int y, const ContourOptions& options) {
  check(image, options);
  if (x < 0 || y < 0 || x >= image.width || y >= image.height) {
    throw InvalidInput(fmt::format("the point {},{} is outside the image of {}", x, y, image.size_text()));
  }
  Bitmap disc(image.width, image.height);
  const auto reach = static_cast<int>(options.radius);
  for (int row = std::max(0, y - reach); row <= std::min(image.height - 1, y + reach); ++row) {
    for (int column = std::max(0, x - reach); column <= std::min(image.width - 1, x + reach); ++column) {
      if (std::hypot(column - x, row - y) <= options.radius) disc.insert(column, row);
    }
  }
  return enclose(image, disc, options);
}

Contour contour_around(const Image& image, const Image& region, const ContourOptions& options) {
  check(image, options);
  if (const auto turned = detail::io::realigned(region, image, "the seed region"))
    return contour_around(image, *turned, options);
  check_overlay(region, image, "the seed region");
  Bitmap seeds(image.width, image.height);
  for (std::size_t sample = 0; sample < region.samples.size(); ++sample) {
    if (region.samples[sample] != 0) seeds.bits[sample / region.channels] = 1;
  }
  join_corners(seeds);
  return enclose(image, seeds, options);
}

Contour contour_near(const Image& image, const Image& outline, const ContourOptions& options) {
  check(image, options);
  if (const auto turned = detail::io::realigned(outline, image, "the outline"))
    return contour_near(image, *turned, options);
  check_overlay(outline, image, "the outline");
  const Confines confines =
      corridor_along(foreground_of(outline, Foreground::automatic), options.corridor_width);
  return cheapest_contour(image, confines, SideCosts(image, options, {}), options);
}

}  // namespace mrfcut
