#include "cost_volume.hpp"

#include <doctest/doctest.h>

#include <algorithm>

#include "scene.hpp"
#include "support/instruction_sets.hpp"

using namespace mrfcut;
using detail::stereo::View;

namespace {

/// In grey steps, with the border repeated.
double sample(const View& view, int colour, int x, int y) {
  return view.row(colour % view.channels,
                  std::clamp(y, 0, view.height - 1))[std::clamp(x, 0, view.width - 1)] /
         double{detail::stereo::grey_step};
}

double brightness(const View& view, int x, int y) {
  return sample(view, 0, x, y) + sample(view, 1, x, y) + sample(view, 2, x, y);
}

double ad_census(const View& left, const View& right, int x, int match, int y) {
  double difference = 0;
  for (int c = 0; c < 3; ++c) difference += std::abs(sample(left, c, x, y) - sample(right, c, match, y)) / 3;
  double votes = -1;  // The centre is alike, and never differs.
  double differing = 0;
  double all_differing = 0;
  for (int dy = -3; dy <= 3; ++dy) {
    for (int dx = -3; dx <= 3; ++dx) {
      const double rise = brightness(left, x + dx, y + dy) - brightness(left, x, y);
      const bool differs =
          (rise < 0) != (brightness(right, match + dx, y + dy) < brightness(right, match, y));
      votes += std::abs(rise) < 60 ? 1 : 0;
      differing += std::abs(rise) < 60 && differs ? 1 : 0;
      all_differing += differs ? 1 : 0;
    }
  }
  const double share = votes < 8 ? all_differing / 48 : differing / votes;
  const auto robust = [](double reach) { return 1 - std::pow(1 - std::min(reach, 1.0), 4); };
  return 127.5 * (robust(difference / 42) + robust(share / 2));
}

double birchfield_tomasi(const View& left, const View& right, int x, int match, int y) {
  double sum = 0;
  for (int c = 0; c < 3; ++c) {
    const auto distance = [&](double value, const View& view, int at) {
      const double centre = sample(view, c, at, y);
      const auto range = std::minmax(
          {centre, (centre + sample(view, c, at - 1, y)) / 2, (centre + sample(view, c, at + 1, y)) / 2});
      return std::abs(value - std::clamp(value, range.first, range.second));
    };
    sum += std::min(distance(sample(left, c, x, y), right, match),
                    distance(sample(right, c, match, y), left, x));
  }
  return 255 * std::min(sum / 60, 1.0);
}

}  // namespace

TEST_CASE("matching costs follow their definitions, alike on every instruction set") {
  constexpr int width = 37;
  constexpr int height = 3;
  constexpr detail::stereo::DisparityRange range{-9, 43};
  test::Random random(5);
  for (const int channels : {1, 3}) {
    const auto views = detail::stereo::make_views(test::random_image(width, height, channels, random),
                                                  test::random_image(width, height, channels, random));
    for (const MatchingCost cost : {MatchingCost::ad_census, MatchingCost::birchfield_tomasi}) {
      const auto reference = cost == MatchingCost::ad_census ? ad_census : birchfield_tomasi;
      const auto volume = cost_volume(views, range, cost);
      double worst = 0;
      for (int index = 0; index < std::ssize(volume); ++index) {
        const int x = index / range.count % width;
        const int y = index / range.count / width;
        const int disparity = range.first + index % range.count;
        const bool inside = x >= disparity && x < width + disparity;
        const int count = inside ? 1 : std::min(8, width - std::abs(disparity));
        const int first = inside ? x : disparity > 0 ? disparity : width + disparity - count;
        double expected = 0;
        for (int at = first; at < first + count; ++at)
          expected += reference(views.left, views.right, at, at - disparity, y) / count;
        worst = std::max(worst, std::abs(volume[index] - expected));
      }
      CHECK(worst < 3);
      test::for_each_instruction_set(
          [&] { CHECK(std::ranges::equal(cost_volume(views, range, cost), volume)); });
    }
  }
}
