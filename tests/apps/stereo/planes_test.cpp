#include <doctest/doctest.h>

#include <algorithm>

#include "local_expansion.hpp"
#include "mrfcut/stereo/disparity.hpp"
#include "plane_costs.hpp"
#include "scene.hpp"
#include "support/data.hpp"
#include "support/instruction_sets.hpp"

using namespace mrfcut;
using namespace mrfcut::detail::stereo;
using test::SlantedScene;
using test::StereoScene;

namespace {

DisparityErrors errors_of(const SlantedScene& scene, const StereoOptions& options) {
  return compare_disparities(match_stereo(scene.left(), scene.right(), options).disparity, scene.truth());
}

/// The energy by its definition, one pixel at a time.
std::int64_t energy_of(const Surface& surface, const PlaneFeatures& features) {
  PlaneCosts matcher(features);
  std::int64_t sum = 0;
  for_each_pixel(surface.image, [&](int x, int y) {
    const Plane own = surface.planes(x, y);
    sum += matcher.of_plane(own, {x, y, x + 1, y + 1})(x, y);
    for (const int axis : {0, 1}) {
      const int u = x + 1 - axis;
      const int v = y + axis;
      if (!surface.image.contains(u, v)) continue;
      const Plane other = surface.planes(u, v);
      const double distance =
          1.0 * (std::abs(own.at(x, y) - other.at(x, y)) + std::abs(own.at(u, v) - other.at(u, v))) /
          one_pixel;
      sum += static_cast<std::int64_t>(std::ceil(16 * surface.weights[axis](x, y) * std::min(distance, 4.0)));
    }
  });
  return sum;
}

}  // namespace

TEST_CASE("planes fit a road, a side wall and a wall between two disparities") {
  for (const SlantedScene& scene :
       {SlantedScene{}, SlantedScene{24, -0.2, 0}, SlantedScene{6.5, 0, 0}, SlantedScene{-12, 0.1, 0.1}}) {
    const DisparityErrors errors = errors_of(scene, {.subpixel = true});
    CHECK(errors.over_half < 1);
    CHECK(errors.mean_error < 0.08);
    CHECK(errors_of(scene, {}).mean_error > 0.2);
  }
}

TEST_CASE("the slopes are those of the plane") {
  const SlantedScene scene;
  const Image slopes = match_stereo(scene.left(), scene.right(), {.subpixel = true}).slopes;
  int right = 0;
  for_each_pixel({40, 0, 90, 40}, [&](int x, int y) {
    right +=
        std::hypot(slopes.pixel(x, y)[0] - scene.along, slopes.pixel(x, y)[1] - scene.down) < 0.03 ? 1 : 0;
  });
  CHECK(right > 0.9 * 50 * 40);
}

TEST_CASE("each round lowers the true energy of the planes") {
  const StereoScene scene(2, 7);
  const ViewPair views = make_views(scene.left, scene.right);
  const std::vector<int> start(views.left.pixel_count(), 3);
  const PlaneFeatures features(views, start, 1);
  Surface surface(views.left, features, {0, 10}, start, 1);
  std::int64_t before = energy_of(surface, features);
  CHECK(surface.energy() == before);
  for (const std::uint64_t seed : {1, 2}) {
    detail::Series series({.seed = seed, .limits = {.rounds = 1}});
    CHECK(expand_locally(surface, features, series).moves_accepted > 0);
    const std::int64_t after = energy_of(surface, features);
    CHECK(surface.energy() == after);
    CHECK(after < before);
    before = after;
  }
}

TEST_CASE("threads, the instruction set and the back end change no plane") {
  const SlantedScene scene{.width = 130, .height = 60};
  const Image left = scene.left();
  const Image right = scene.right();
  StereoOptions options{.disparities = 32, .subpixel = true, .confidence = true};
  const StereoResult usual = match_stereo(left, right, options);
  const auto check_same = [&] {
    const StereoResult other = match_stereo(left, right, options);
    CHECK(usual.disparity.samples == other.disparity.samples);
    CHECK(usual.confidence.samples == other.confidence.samples);
    CHECK(usual.energy == other.energy);
  };
  test::for_each_instruction_set(check_same);
  options.minimize = {.solver = "dinic", .resources = {.threads = 1}};
  check_same();
}

TEST_CASE("limits give the best planes so far") {
  const SlantedScene scene;
  const auto run = [&](const Options& moves) {
    return match_stereo(scene.left(), scene.right(),
                        {.minimize = moves, .subpixel = true, .confidence = true});
  };
  const StereoResult none = run({.limits = {.rounds = 0}});
  const StereoResult one = run({.limits = {.rounds = 1}});
  CHECK(one.summary.stop == Stop::round_limit);
  CHECK(one.summary.rounds == 1);
  CHECK(none.summary.rounds == 0);
  CHECK(run({}).energy < one.energy);

  std::stop_source stop;
  const StereoResult cancelled =
      run({.limits = {.cancel = stop.get_token()},
           .callbacks = {.progress = [&](const Progress&) { stop.request_stop(); }}});
  CHECK(cancelled.summary.stop == Stop::cancelled);
  CHECK(cancelled.energy < none.energy);
  CHECK(cancelled.energy > one.energy);

  const StereoResult late = run({.limits = {.seconds = 0}});
  CHECK(late.summary.stop == Stop::time_limit);
  for (const Image* map : {&late.disparity, &late.confidence, &late.slopes})
    CHECK(map->shape() == scene.left().shape());
}

TEST_CASE("planes run on behind an object, or are marked as occluded there") {
  const StereoScene scene(2, 7);
  const Image plain = match_stereo(scene.left, scene.right, {.subpixel = true}).disparity;
  CHECK(*plain.pixel(24, 18) == doctest::Approx(2).epsilon(0.1));
  const Image marked =
      match_stereo(scene.left, scene.right, {.occlusions = true, .subpixel = true}).disparity;
  int wrong = 0;
  for (std::size_t p = 0; p < marked.pixel_count(); ++p)
    wrong += std::isinf(marked.samples[p]) != std::isinf(scene.truth.samples[p]) ? 1 : 0;
  CHECK(wrong < std::ranges::count(scene.truth.samples, INFINITY) / 4);

  const SlantedScene wall{2, 0.3, 0};
  const Image slanted =
      match_stereo(wall.left(), wall.right(), {.occlusions = true, .subpixel = true}).disparity;
  CHECK(compare_disparities(slanted, wall.truth()).marked_occluded < 1);
}

TEST_CASE("on cones, planes have few errors, which gather among the least confident pixels") {
  const auto folder = test::shared_data("stereo/cones");
  if (!folder) return;
  const Image truth = read_image(*folder / "gt.png");
  const Image visible = read_image(*folder / "nonocc.png");
  const StereoResult result =
      match_stereo(read_image(*folder / "left.png"), read_image(*folder / "right.png"),
                   {.subpixel = true, .confidence = true});
  const DisparityErrors all = compare_disparities(result.disparity, truth, 4, &visible);
  CHECK(all.over_half < 4.5);

  std::vector<float> ranked = result.confidence.samples;
  std::ranges::sort(ranked);
  Image trusted = to_grey(visible);
  for (std::size_t p = 0; p < ranked.size(); ++p) {
    if (result.confidence.samples[p] < ranked[ranked.size() / 10]) trusted.samples[p] = 0;
  }
  CHECK(compare_disparities(result.disparity, truth, 4, &trusted).over_one < all.over_one * 0.7);
}
