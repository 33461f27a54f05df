#include "mrfcut/stereo/disparity.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "mrfcut/graph/errors.hpp"

using namespace mrfcut;

namespace {

constexpr float hidden = INFINITY;

Image map_of(int width, const std::vector<float>& values, NumberType type = NumberType::float32) {
  Image image({static_cast<int>(values.size()) / width, width});
  image.samples = values;
  image.type = type;
  return image;
}

}  // namespace

TEST_CASE("occlusions take the background's disparity") {
  const Image filled = fill_occlusions(map_of(6, {hidden, 5, hidden, 2, hidden, 9,  //
                                                  hidden, hidden, hidden, hidden, hidden, hidden}));
  CHECK(filled.samples == std::vector<float>{5, 5, 2, 2, 2, 9, 5, 5, 2, 2, 2, 9});
  CHECK(fill_occlusions(map_of(1, {hidden})).samples[0] == hidden);
}

TEST_CASE("far is blue, near is red, and occluded is black") {
  const Image picture = colour_disparities(map_of(3, {-2, 8, hidden}), -2, 8);
  CHECK(picture.pixel(0, 0)[2] > picture.pixel(0, 0)[0]);
  CHECK(picture.pixel(1, 0)[0] > picture.pixel(1, 0)[2]);
  CHECK(picture.pixel(2, 0)[0] + picture.pixel(2, 0)[1] + picture.pixel(2, 0)[2] == 0);
}

TEST_CASE("error rates count the known pixels under the mask") {
  const Image found = map_of(6, {1, 2, 3, hidden, 5, 6});
  const Image truth = map_of(6, {4, 12, 18, 16, 0, 80}, NumberType::uint8);
  const Image mask = map_of(6, {255, 255, 255, 255, 255, 128});
  const DisparityErrors errors = compare_disparities(found, truth, 4, &mask);
  CHECK(errors.scored == 4);
  CHECK(errors.over_half == 75);
  CHECK(errors.over_one == 50);
  CHECK(errors.over_two == 25);
  CHECK(errors.marked_occluded == 25);
  CHECK(errors.mean_error == doctest::Approx(2.5 / 3));
  CHECK(compare_disparities(found, map_of(6, {0, NAN, hidden, 1, 1, 1})).scored == 4);

  CHECK_THROWS_AS(compare_disparities(found, map_of(1, {1})), InvalidInput);
  CHECK_THROWS_AS(compare_disparities(found, truth, 0), InvalidInput);
  CHECK_THROWS_AS(compare_disparities(found, Image({1, 6})), InvalidInput);
}
