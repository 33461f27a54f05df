// Confidence, as a logistic function of five signs of a wrong match. Its weights are rounded from a fit to
// the errors on four Middlebury pairs.
#include "confidence.hpp"

#include <cmath>

#include "maps.hpp"
#include "mrfcut/stereo/disparity.hpp"
#include "plane_costs.hpp"

namespace mrfcut::detail::stereo {
namespace {

constexpr float base_doubt = -5.2F;
constexpr float for_cost = 0.0006F;
constexpr float for_lead = -0.001F;  ///< Of that cost over those at a pixel more and less.
constexpr float for_disagreement = 3;
constexpr float for_step_beside = 0.6F;
constexpr float for_step_nearby = 0.3F;

/// Combines the values in the square around each pixel. Those at the borders are repeated.
template <class Combine>
Image over_squares(Image map, int radius, const Combine& combine) {
  std::vector<float> padded(map.width + 2 * radius);
  Image along = map;
  for (int y = 0; y < map.height; ++y) {
    for (int x = 0; x < std::ssize(padded); ++x)
      padded[x] = *map.pixel(std::clamp(x - radius, 0, map.width - 1), y);
    float* row = along.pixel(0, y);
    for (int step = 0; step <= 2 * radius; ++step) {
      if (step != radius) std::transform(row, row + map.width, &padded[step], row, combine);
    }
  }
  map = along;
  for (int y = 0; y < map.height; ++y) {
    float* row = map.pixel(0, y);
    for (int step = -radius; step <= radius; ++step) {
      if (step != 0)
        std::transform(row, row + map.width, along.pixel(0, std::clamp(y + step, 0, map.height - 1)), row,
                       combine);
    }
  }
  return map;
}

/// Errors gather at the edges of objects.
void add_steps(const Image& disparity, int radius, float weight, Image& doubt) {
  constexpr float largest = 16;
  const Image highest = over_squares(disparity, radius, [](float a, float b) { return std::max(a, b); });
  const Image lowest = over_squares(disparity, radius, [](float a, float b) { return std::min(a, b); });
  for (std::size_t p = 0; p < doubt.samples.size(); ++p)
    doubt.samples[p] += weight * std::log(1 + std::min(highest.samples[p] - lowest.samples[p], largest));
}

/// How far the pixels around each one differ from the right pixels that they match.
void add_disagreement(const Image& disparity, const PlaneFeatures& features, Image& doubt) {
  constexpr int radius = 3;
  constexpr float area = (2 * radius + 1) * (2 * radius + 1);
  constexpr float largest = 2;
  constexpr float if_unseen = 0.25F;
  Image gaps = float_map(disparity.width, disparity.height);
  for_each_pixel(features.image, [&](int x, int y) {
    const float own = *disparity.pixel(x, y);
    const int match = x - static_cast<int>(std::lround(own));
    const int other = features.image.contains(match, y)
                          ? features.right_disparities[disparity.index(match, y)]
                          : PlaneFeatures::no_data;
    const float gap = std::abs(static_cast<float>(other) / one_pixel - own);
    *gaps.pixel(x, y) = other == PlaneFeatures::no_data ? if_unseen : std::min(gap / largest, 1.0F);
  });
  gaps = over_squares(std::move(gaps), radius, std::plus());
  for (std::size_t p = 0; p < doubt.samples.size(); ++p)
    doubt.samples[p] += for_disagreement * gaps.samples[p] / area;
}

void add_costs(const Image& disparity, const PlaneFeatures& features, Image& doubt) {
  Field<std::int32_t> map(features.padded());
  for_each_pixel(features.image,
                 [&](int x, int y) { map(x, y) = static_cast<int>(*disparity.pixel(x, y) * one_pixel); });
  for_each_square(features, 64, [&](const Cell& cell, PlaneCosts& matcher) {
    const auto lower = matcher.of_map(map, -one_pixel, cell);
    const auto higher = matcher.of_map(map, one_pixel, cell);
    const auto& same = matcher.of_map(map, 0, cell);
    for_each_pixel(cell, [&](int x, int y) {
      const auto lead = static_cast<float>(std::min(lower(x, y), higher(x, y)) - same(x, y));
      *doubt.pixel(x, y) += for_cost * static_cast<float>(same(x, y)) + for_lead * lead;
    });
  });
}

}  // namespace

Image find_confidence(const Image& disparity, const PlaneFeatures& features) {
  const Image filled = fill_occlusions(disparity);
  Image doubt = float_map(disparity.width, disparity.height);
  if (std::isinf(filled.samples[0])) return doubt;
  add_costs(filled, features, doubt);
  add_disagreement(filled, features, doubt);
  add_steps(filled, 1, for_step_beside, doubt);
  add_steps(filled, 4, for_step_nearby, doubt);
  for (float& value : doubt.samples) value = 1 / (1 + std::exp(base_doubt + value));
  return doubt;
}

}  // namespace mrfcut::detail::stereo
