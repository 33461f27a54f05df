#include "mrfcut/shapes/contour.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "drawing.hpp"
#include "mrfcut/graph/errors.hpp"
#include "support/random.hpp"

namespace mrfcut {
namespace {

using test::mask;

constexpr int width = 120;
constexpr int height = 90;

bool in_egg(int x, int y) { return std::hypot((x - 60) / 1.5, y - 45) < 28; }

Image noisy(const Image& object) {
  test::Random random(1);
  return test::picture(object.width, object.height,
                       [&](int x, int y) { return 60 + *object.pixel(x, y) / 3 + random.between(-20, 20); });
}

double share_wrong(const Contour& contour, const Image& truth) {
  double wrong = 0;
  for (std::size_t pixel = 0; pixel < truth.samples.size(); ++pixel) {
    wrong += contour.mask.samples[pixel] != truth.samples[pixel] ? 1 : 0;
  }
  return wrong / static_cast<double>(std::ranges::count(truth.samples, 255.0F));
}

/// Every solver must find the same contour, and it must be near the truth.
void check_contour(const std::function<Contour(const ContourOptions&)>& find, const Image& truth) {
  const Contour planar = find({});
  CHECK(planar.summary.solver == "planar");
  CHECK(share_wrong(planar, truth) < 0.02);
  for (const char* solver : {"bk", "auto"}) {
    const Contour other = find({.cut = {.solver = solver}});
    CHECK(other.cost == planar.cost);
    CHECK(other.mask.samples == planar.mask.samples);
  }
}

TEST_CASE("the contour around a point, a stroke or a ring follows the object") {
  const Image egg = mask(width, height, in_egg);
  const Image image = noisy(egg);
  check_contour([&](const auto& options) { return contour_around(image, 40, 50, options); }, egg);
  const Image stroke = mask(width, height, [](int x, int y) { return x - 15 == y && y > 30 && y < 60; });
  const Image ring =
      mask(width, height, [](int x, int y) { return std::lround(std::hypot(x - 60, y - 45)) == 9; });
  for (const Image& seeds : {stroke, ring}) {
    check_contour([&](const auto& options) { return contour_around(image, seeds, options); }, egg);
  }
}

TEST_CASE("the image's border closes a contour") {
  const Image cut_off = mask(90, height, in_egg);
  check_contour([&](const auto& options) { return contour_around(noisy(cut_off), 60, 45, options); },
                cut_off);
  CHECK(contour_around(Image({1, 1}), 0, 0).mask.samples == std::vector{255.0F});
}

TEST_CASE("on a flat image, the plain energy hugs the seed at a known cost") {
  const Contour contour =
      contour_around(Image({9, 9}), 4, 4, {.length_cost = 1, .radius = 0, .scale_free = false});
  CHECK(contour.cost == 4 * 2 << 20);
  CHECK(std::ranges::count(contour.mask.samples, 255.0F) == 1);
}

TEST_CASE("a corridor picks the edge near the outline, not the strongest") {
  const Image egg = mask(width, height, in_egg);
  const Image image = noisy(test::picture(
      width, height, [](int x, int y) { return std::hypot(x - 60, y - 45) < 9 ? 600 : 255 * in_egg(x, y); }));
  const auto rough = [](int x, int y) { return std::hypot((x - 63) / 1.4, y - 42) - 30; };
  const Image loop = mask(width, height, [&](int x, int y) { return std::abs(rough(x, y)) < 1; });
  const Image gapped =
      mask(width, height, [&](int x, int y) { return std::abs(rough(x, y)) > 1 || x / 8 == 7; });
  const Image filled = mask(width, height, [&](int x, int y) { return rough(x, y) < 0; });
  for (const Image& outline : {loop, gapped, filled}) {
    check_contour([&](const auto& options) { return contour_near(image, outline, options); }, egg);
  }
}

TEST_CASE("a corridor keeps both ends of a shape whose neck it fills") {
  const Image dumbbell = mask(width, height, [](int x, int y) {
    return std::hypot(std::abs(x - 60) - 33, y - 45) < 22 || (std::abs(x - 60) < 30 && std::abs(y - 45) < 6);
  });
  check_contour([&](const auto& options) { return contour_near(noisy(dumbbell), dumbbell, options); },
                dumbbell);
}

TEST_CASE("a stopped contour is its seed") {
  const Contour contour = contour_around(mask(width, height, in_egg), 60, 45,
                                         {.cut = {.should_stop = [] { return true; }}, .radius = 1});
  CHECK(contour.summary.stopped);
  CHECK(std::ranges::count(contour.mask.samples, 255.0F) == 5);
}

TEST_CASE("what gives no contour is refused") {
  using doctest::Contains;
  const Image image = mask(width, height, in_egg);
  const Image two =
      mask(width, height, [](int x, int y) { return std::hypot(std::abs(x - 60) - 35, y - 45) < 18; });
  const Image line = mask(width, height, [](int x, int y) { return x == y; });
  CHECK_THROWS_WITH_AS(contour_around(image, width, 0), Contains("outside"), InvalidInput);
  CHECK_THROWS_WITH_AS(contour_around(Image({2, 4, 4}), 1, 1), Contains("volume"), InvalidInput);
  CHECK_THROWS_WITH_AS(contour_around(image, 1, 1, {.blur = std::nan("")}), Contains("blur"), InvalidInput);
  CHECK_THROWS_WITH_AS(contour_around(image, Image({4, 4})), Contains("is 4x4"), InvalidInput);
  CHECK_THROWS_WITH_AS(contour_around(image, blank_like(image)), Contains("not 0"), InvalidInput);
  CHECK_THROWS_WITH_AS(contour_around(image, two), Contains("not 2"), InvalidInput);
  CHECK_THROWS_WITH_AS(contour_near(image, two), Contains("separate loops"), InvalidInput);
  CHECK_THROWS_WITH_AS(contour_near(image, line), Contains("encloses nothing"), InvalidInput);
}

}  // namespace
}  // namespace mrfcut
