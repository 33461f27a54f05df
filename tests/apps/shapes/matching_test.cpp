#include "mrfcut/shapes/matching.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "drawing.hpp"
#include "mrfcut/graph/errors.hpp"
#include "support/data.hpp"

namespace mrfcut {
namespace {

using test::mask;

/// The letter F, which has no symmetry, around the origin.
bool in_letter(double x, double y) {
  return x > -25 && y > -40 && ((x < -8 && y < 40) || (x < 30 && y < -24) || (x < 15 && y > -8 && y < 6));
}

/// The letter in the middle of a picture.
struct Pose {
  double angle = 0;
  double scale = 1;
  double flip = 1;

  int side() const { return static_cast<int>(120 * scale); }
  OutlinePoint in_letter_frame(OutlinePoint point) const {
    const double x = (point.x - side() / 2.0) / scale;
    const double y = (point.y - side() / 2.0) / scale;
    return {flip * (x * std::cos(angle) + y * std::sin(angle)), y * std::cos(angle) - x * std::sin(angle)};
  }
  Image draw() const {
    return mask(side(), side(), [&](double x, double y) {
      const OutlinePoint point = in_letter_frame({x, y});
      return in_letter(point.x, point.y);
    });
  }
};

Image ellipse() {
  return mask(90, 60, [](int x, int y) { return std::hypot((x - 45) / 2.0, y - 30) < 20; });
}

TEST_CASE("a turned, scaled or mirrored shape matches point for point") {
  const Silhouette upright(Pose{}.draw());
  const double unlike = match_shapes(upright, Silhouette(ellipse())).distance;
  for (const Pose pose : {Pose{2, 1, 1}, Pose{0, 2.5, 1}, Pose{0, 1, -1}, Pose{4, 1.7, -1}}) {
    const Silhouette posed(pose.draw());
    const ShapeMatch match = match_shapes(upright, posed);
    CHECK(match.mirrored == (pose.flip < 0));
    CHECK(match.distance < unlike / 5);
    double worst = 0;
    for (const auto& pair : match.pairs) {
      const OutlinePoint mine = Pose{}.in_letter_frame(upright.outline()[pair.first]);
      const OutlinePoint theirs = pose.in_letter_frame(posed.outline()[pair.second]);
      worst = std::max(worst, std::hypot(mine.x - theirs.x, mine.y - theirs.y));
    }
    CHECK(worst < 5);  // The points are 3.2 apart.
    if (match.mirrored) CHECK(match_shapes(upright, posed, {.mirror = false}).distance > 3 * match.distance);
  }
}

TEST_CASE("holes, specks, the border and the tones change no shape") {
  const Silhouette plain(mask(80, 100, [](int x, int y) { return in_letter(x - 35, y - 50); }));
  const auto marred = [](int x, int y) {
    return (x == 2 && y < 5) || (in_letter(x - 35, y - 50) && std::hypot(x - 18, y - 60) > 3);
  };
  Image translucent({100, 80}, 3);
  for (const float sample : mask(80, 100, marred).samples) translucent.alpha.push_back(sample / 255);
  const Image cropped = mask(54, 79, [](int x, int y) { return in_letter(x - 24, y - 39); });
  const Image dark = mask(80, 100, [&](int x, int y) { return !marred(x, y); });
  for (const Image& image : {mask(80, 100, marred), dark, translucent}) {
    CHECK(match_shapes(plain, Silhouette(image)).distance == 0);
  }
  CHECK(match_shapes(plain, Silhouette(cropped, {.foreground = Foreground::light})).distance < 1e-4);
}

TEST_CASE("the inner distance sees little change when a joint bends") {
  const auto limbs = [](double angle) {
    return mask(240, 240, [=](int x, int y) {
      const auto in_limb = [&](double dx, double dy) {
        const double along = std::clamp((x - 120) * dx + (y - 120) * dy, 0.0, 100.0);
        return std::hypot(x - 120 - along * dx, y - 120 - along * dy) < 4 + along / 8;
      };
      return in_limb(-1, 0) || in_limb(std::cos(angle), std::sin(angle));
    });
  };
  const Silhouette straight(limbs(0));
  CHECK(match_shapes(straight, Silhouette(limbs(1.5))).distance <
        match_shapes(straight, Silhouette(ellipse())).distance / 2);
}

TEST_CASE("tiny and thin shapes have outlines") {
  const Silhouette dot(mask(3, 3, [](int x, int y) { return x == 1 && y == 1; }), {.points = 300});
  const Silhouette line(mask(9, 9, [](int x, int y) { return x == y; }), {.points = 8});
  const ShapeMatch match = match_shapes(dot, line);
  CHECK(match.distance > 0);
  CHECK(match.pairs.size() >= 300);
  CHECK(std::ranges::min(draw_match(dot, line, match).samples) < 100);
  CHECK_THROWS_AS(draw_match(line, dot, match), InvalidInput);
}

TEST_CASE("the distance matrix holds each pair's distance, in either order") {
  const std::vector shapes{Silhouette(Pose{}.draw(), {.points = 40}), Silhouette(ellipse(), {.points = 30}),
                           Silhouette(Pose{1, 1, -1}.draw(), {.points = 50})};
  const auto matrix = shape_distances(shapes).matrix;
  for (std::size_t row = 0; row < shapes.size(); ++row) {
    for (std::size_t column = 0; column < shapes.size(); ++column) {
      CHECK(matrix[row][column] == match_shapes(shapes[row], shapes[column]).distance);
    }
  }
}

TEST_CASE("what is no shape is refused") {
  CHECK_THROWS_WITH_AS(Silhouette(Image({4, 4})), doctest::Contains("one tone"), InvalidInput);
  CHECK_THROWS_WITH_AS(Silhouette(Image({2, 4, 4})), doctest::Contains("volume"), InvalidInput);
  CHECK_THROWS_AS(Silhouette{Image()}, InvalidInput);
  CHECK_THROWS_AS(Silhouette(ellipse(), {.points = 7}), InvalidInput);
  const Silhouette shape(ellipse());
  CHECK_THROWS_AS(match_shapes(shape, shape, {.stretch = -1}), InvalidInput);
}

TEST_CASE("the nearest neighbour of an MPEG-7 shape is of its class") {
  const auto folder = test::shared_data("shapes");
  if (!folder) return;
  std::vector<Silhouette> shapes;
  for (const std::string name : {"apple", "bat", "bell", "bone", "camel", "fork", "hammer", "heart"}) {
    for (const char* number : {"-1.png", "-2.png", "-3.png", "-4.png", "-5.png"}) {
      shapes.emplace_back(read_image(*folder / (name + number)), SilhouetteOptions{.points = 30});
    }
  }
  auto matrix = shape_distances(shapes).matrix;
  int right = 0;
  for (int row = 0; row < 40; ++row) {
    matrix[row][row] = 1e9;
    right += (std::ranges::min_element(matrix[row]) - matrix[row].begin()) / 5 == row / 5 ? 1 : 0;
  }
  CHECK(right >= 38);
}

}  // namespace
}  // namespace mrfcut
