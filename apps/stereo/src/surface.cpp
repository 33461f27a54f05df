#include "surface.hpp"

#include "plane_costs.hpp"

namespace mrfcut::detail::stereo {
namespace {

/// Under strong texture or noise, only a contrast well above the usual one hints at a change of depth.
WeightCurve weight_curve(const View& left, double smoothness) {
  constexpr double flat_weight = 100;
  constexpr double edge_weight = 4;
  constexpr double least_edge_contrast = 10;
  std::vector<std::uint8_t> contrasts = edge_contrasts(left);
  const auto median = contrasts.begin() + std::ssize(contrasts) / 2;
  std::ranges::nth_element(contrasts, median);
  return {flat_weight * smoothness, edge_weight * smoothness, std::max(least_edge_contrast, 1.5 * *median)};
}

/// Sets the matching cost of each pixel in the cell, one plane at a time.
void find_costs(const Cell& cell, PlaneCosts& matcher, Surface& surface) {
  std::vector<Plane> done;
  for_each_pixel(cell, [&](int x, int y) {
    const Plane plane = surface.planes(x, y);
    if (std::find(done.rbegin(), done.rend(), plane) != done.rend()) return;
    done.push_back(plane);
    const Cell rest{cell.left, y, cell.right, cell.bottom};
    const auto& costs = matcher.of_plane(plane, rest);
    for_each_pixel(rest, [&](int u, int v) {
      if (surface.planes(u, v) == plane) surface.costs(u, v) = costs(u, v);
    });
  });
}

}  // namespace

Surface::Surface(const View& left, const PlaneFeatures& features, DisparityRange range,
                 std::span<const Label> labels, double smoothness)
    : image(features.image),
      lowest(range.first * one_pixel),
      highest((range.last() + 1) * one_pixel - 1),
      planes(features.padded()),
      costs(features.padded()) {
  const auto all_weights = edge_weights(left, weight_curve(left, smoothness));
  for (int axis = 0; axis < 2; ++axis) {
    weights[axis].cover(features.padded());
    pair_costs[axis].cover(features.padded());
    for_each_pixel({0, 0, image.right - steps[axis].x, image.bottom - steps[axis].y},
                   [&](int x, int y) { weights[axis](x, y) = all_weights[left.row_start(axis, y) + x]; });
  }
  for_each_pixel(image, [&](int x, int y) {
    planes(x, y).origin = (range.first + labels[left.row_start(0, y) + x]) * one_pixel;
  });
  update_pairs(image);
  // Few planes share so small a square, and with its margins it fills whole vectors.
  for_each_square(features, 32 - 2 * averaging_reach,
                  [&](const Cell& cell, PlaneCosts& matcher) { find_costs(cell, matcher, *this); });
}

void Surface::update_pairs(const Cell& cell) {
  for (int axis = 0; axis < 2; ++axis) {
    const Step step = steps[axis];
    for_each_pixel({cell.left - step.x, cell.top - step.y, cell.right, cell.bottom}, [&](int x, int y) {
      pair_costs[axis](x, y) = pair_cost(axis, x, y, planes(x, y), planes(x + step.x, y + step.y));
    });
  }
}

Field<std::int32_t> Surface::disparities() const {
  Field<std::int32_t> map(planes.cell());
  for_each_pixel(image, [&](int x, int y) { map(x, y) = planes(x, y).at(x, y); });
  return map;
}

std::int64_t Surface::energy() const {
  std::int64_t sum = 0;
  for_each_pixel(image,
                 [&](int x, int y) { sum += costs(x, y) + pair_costs[0](x, y) + pair_costs[1](x, y); });
  return sum;
}

}  // namespace mrfcut::detail::stereo
