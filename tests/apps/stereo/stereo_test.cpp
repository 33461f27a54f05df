#include "mrfcut/stereo/stereo.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <string>

#include "mrfcut/graph/errors.hpp"
#include "mrfcut/stereo/disparity.hpp"
#include "scene.hpp"
#include "support/data.hpp"

using namespace mrfcut;
using test::StereoScene;

namespace {

double percent_wrong(const StereoScene& scene, const StereoOptions& options) {
  return compare_disparities(match_stereo(scene.left, scene.right, options).disparity, scene.truth).over_half;
}

}  // namespace

TEST_CASE("stereo finds a box in front of a wall") {
  for (const MatchingCost cost : {MatchingCost::ad_census, MatchingCost::birchfield_tomasi}) {
    for (const int channels : {1, 3}) {
      CHECK(percent_wrong(StereoScene(2, 7, channels), {.disparities = 10, .cost = cost}) < 2);
      CHECK(percent_wrong(StereoScene(-6, -1, channels),
                          {.min_disparity = -9, .disparities = 12, .cost = cost}) < 2);
    }
  }
}

TEST_CASE("the estimated range holds the nearest object, and little more") {
  const StereoScene scene(3, 11);
  const StereoResult result = match_stereo(scene.left, scene.right);
  CHECK(result.disparities >= 12);
  CHECK(result.disparities <= 18);
  CHECK(percent_wrong(StereoScene(-6, 2), {.min_disparity = -8}) < 2);
}

TEST_CASE("AD-census bears a change of exposure, and a grey view") {
  StereoScene scene(2, 7);
  for (float& sample : scene.right.samples) sample = 0.6F * sample + 70;
  CHECK(percent_wrong(scene, {.disparities = 10}) < 3);
  scene.left = to_grey(scene.left);
  CHECK(percent_wrong(scene, {.disparities = 10}) < 3);
}

TEST_CASE("a 16-bit pair keeps the detail below its eighth bit") {
  StereoScene scene(2, 7, 1);
  for (Image* view : {&scene.left, &scene.right}) {
    view->white = 65535;
    view->type = NumberType::uint16;
    for (float& sample : view->samples) sample += 5120;
  }
  CHECK(percent_wrong(scene, {.disparities = 10}) < 2);
}

TEST_CASE("threads, reuse and the back end change no disparity") {
  const StereoScene scene(2, 7);
  for (const bool occlusions : {false, true}) {
    StereoOptions options{.disparities = 10, .occlusions = occlusions};
    const StereoResult usual = match_stereo(scene.left, scene.right, options);
    options.minimize = {.solver = "dinic", .resources = {.threads = 1, .reuse = false}};
    const StereoResult other = match_stereo(scene.left, scene.right, options);
    CHECK(usual.disparity.samples == other.disparity.samples);
    CHECK(usual.energy == other.energy);
  }
}

TEST_CASE("tiny and plain pairs give disparities within the range") {
  test::Random random(1);
  for (const auto& size : {std::pair(1, 1), std::pair(1, 9), std::pair(9, 1), std::pair(33, 2)}) {
    for (const int highest : {0, 255}) {
      const Image left = test::random_image(size.first, size.second, 1, random, highest);
      const Image right = test::random_image(size.first, size.second, 1, random, highest);
      const StereoResult result = match_stereo(left, right, {.disparities = 1000});
      CHECK(result.disparities == size.first);
      CHECK(std::ranges::min(result.disparity.samples) >= 0);
      CHECK(std::ranges::max(result.disparity.samples) < size.first);
      CHECK(test::matches_no_pixel_twice(match_stereo(left, right, {.occlusions = true}).disparity));
      const StereoResult slanted = match_stereo(left, right, {.subpixel = true, .confidence = true});
      CHECK(std::ranges::min(slanted.disparity.samples) >= slanted.min_disparity);
      CHECK(std::ranges::max(slanted.disparity.samples) < slanted.min_disparity + slanted.disparities);
      CHECK(std::ranges::all_of(slanted.confidence.samples,
                                [](float value) { return value >= 0 && value <= 1; }));
    }
  }
}

TEST_CASE("a stopped run says so, and leaves a whole map") {
  const StereoScene scene(2, 7);
  for (const bool occlusions : {false, true}) {
    const StereoResult result =
        match_stereo(scene.left, scene.right,
                     {.disparities = 10, .occlusions = occlusions, .minimize = {.limits = {.seconds = 0}}});
    CHECK(result.summary.stop == Stop::time_limit);
    CHECK(result.disparity.shape() == scene.left.shape());
  }
}

TEST_CASE("stereo refuses bad input, with the cause") {
  const Image image({4, 6});
  Image broken = image;
  std::ranges::fill(broken.samples, NAN);
  CHECK_THROWS_WITH_AS(match_stereo(image, Image({4, 7})),
                       "the left image is 6x4, but the right image is 7x4", InvalidInput);
  CHECK_THROWS_WITH_AS(match_stereo(image, broken),
                       "the right image has no data: every pixel is NaN, transparent, masked or marked",
                       InvalidInput);
  CHECK_THROWS_WITH_AS(match_stereo(image, image, {.left_mask = Image({2, 2})}),
                       "the left mask is 2x2, but its image is 6x4", InvalidInput);
  CHECK_THROWS_AS(match_stereo(image, image, {.minimize = {.moves = Moves::swap}, .subpixel = true}),
                  Unsupported);
  CHECK_THROWS_AS(match_stereo(image, image, {.minimize = {.start = {.labels = {0, 1}}}, .subpixel = true}),
                  InvalidInput);
  CHECK_THROWS_AS(match_stereo(Image(), Image()), InvalidInput);
  CHECK_THROWS_AS(match_stereo(Image({2, 4, 6}), Image({2, 4, 6})), InvalidInput);
  CHECK_THROWS_AS(match_stereo(image, image, {.disparities = 0}), InvalidInput);
  CHECK_THROWS_AS(match_stereo(image, image, {.min_disparity = -6}), InvalidInput);
  CHECK_THROWS_AS(match_stereo(image, image, {.smoothness = NAN}), InvalidInput);
  CHECK_THROWS_AS(match_stereo(image, image, {.occlusions = true, .minimize = {.moves = Moves::swap}}),
                  Unsupported);
  CHECK_THROWS_AS(match_stereo(image, image, {.occlusions = true, .minimize = {.start = {.labels = {0, 1}}}}),
                  InvalidInput);
}

TEST_CASE("the defaults match tsukuba") {
  const auto folder = test::shared_data("stereo/tsukuba");
  if (!folder) return;
  const Image truth = read_image(*folder / "gt.png");
  const Image visible = read_image(*folder / "nonocc.png");
  const Image found =
      match_stereo(read_image(*folder / "left.png"), read_image(*folder / "right.png")).disparity;
  CHECK(guess_truth_scale(found, truth) == 16);
  const DisparityErrors errors = compare_disparities(found, truth, 16, &visible);
  CHECK(errors.scored == 85438);
  CHECK(errors.over_one < 3.3);
}
