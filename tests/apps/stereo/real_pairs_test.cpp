#include <doctest/doctest.h>

#include <algorithm>
#include <chrono>
#include <limits>
#include <thread>

#include "mrfcut/stereo/disparity.hpp"
#include "scene.hpp"
#include "tiles.hpp"

using namespace mrfcut;
using namespace mrfcut::detail::stereo;
using test::SlantedScene;
using test::StereoScene;

namespace {

bool has_note(const StereoResult& result, const char* words) {
  return std::ranges::any_of(result.summary.notes,
                             [&](const std::string& note) { return note.find(words) != std::string::npos; });
}

/// Two rows of both views, and a block of the right one.
template <class Spoil>
void check_left_out(StereoOptions options, const Spoil& spoil) {
  const SlantedScene scene{4, 0.02, 0.05};
  Image left = scene.left();
  Image right = scene.right();
  Image truth = scene.truth();
  for (int y = 0; y < scene.height; ++y) {
    for (int x = 0; x < scene.width; ++x) {
      const bool in_rows = y == 0 || y == 20;
      if (in_rows) spoil(left, options.left_mask, left.index(x, y));
      if (in_rows) *truth.pixel(x, y) = INFINITY;
      if (in_rows || (x >= 40 && x < 52 && y >= 28 && y < 40))
        spoil(right, options.right_mask, right.index(x, y));
    }
  }
  const StereoResult result = match_stereo(left, right, options);
  CHECK(compare_disparities(result.disparity, truth).over_one < 0.5);
  CHECK(std::ranges::count(result.disparity.samples, INFINITY) == 2 * scene.width);
  CHECK(has_note(result, "192 pixels of the left view and 336 of the right have no data"));
}

}  // namespace

TEST_CASE("pixels without data are left out, however they are marked") {
  using Limits = std::numeric_limits<float>;
  for (const bool subpixel : {false, true}) {
    for (const float marker : {NAN, INFINITY, Limits::lowest(), Limits::max(), -9999.0F, 65535.0F}) {
      check_left_out({.subpixel = subpixel},
                     [&](Image& image, auto&, std::size_t p) { image.samples[p] = marker; });
    }
    check_left_out({.subpixel = subpixel, .no_data = 0},
                   [](Image& image, auto&, std::size_t p) { image.samples[p] = 0; });
    check_left_out({.subpixel = subpixel}, [](Image& image, auto&, std::size_t p) {
      image.alpha.resize(image.pixel_count(), 1);
      image.samples[p] = image.alpha[p] = 0;
    });
    check_left_out({.subpixel = subpixel}, [](Image& image, std::optional<Image>& mask, std::size_t p) {
      if (!mask) std::ranges::fill(mask.emplace(image.shape()).samples, 1);
      image.samples[p] = mask->samples[p] = 0;
    });
  }
}

TEST_CASE("with occlusions, a border without data takes no matches away") {
  StereoScene scene(6, 9, 1);
  for (int y = 0; y < StereoScene::height; ++y) std::fill_n(scene.left.pixel(0, y), 6, NAN);
  for (std::size_t p = 0; p < scene.right.samples.size(); ++p)
    scene.right.samples[p] += static_cast<float>(p % 7);
  const Image found =
      match_stereo(scene.left, scene.right, {.disparities = 12, .occlusions = true}).disparity;
  for (int y = 0; y < StereoScene::height; ++y) CHECK(*found.pixel(7, y) == 6);
}

TEST_CASE("the brightest and darkest samples of a plain image are data") {
  CHECK(detail::find_missing(SlantedScene().left()).empty());
  Image dots({4, 4});
  dots.type = NumberType::uint16;
  dots.samples[5] = 65535;
  CHECK(detail::find_missing(dots).empty());
}

TEST_CASE("the estimated range goes below zero, unless that is refused") {
  const StereoScene scene(-6, 3);
  const StereoResult result = match_stereo(scene.left, scene.right);
  CHECK(result.min_disparity <= -6);
  CHECK(compare_disparities(result.disparity, scene.truth).over_half < 2);
  CHECK(!result.swapped);
  CHECK(match_stereo(scene.left, scene.right, {.negative_disparities = false}).min_disparity == 0);
}

TEST_CASE("the estimated range holds a small near object") {
  const SlantedScene wall{4, 0, 0, 480, 120};
  Image left = wall.left();
  Image right = wall.right();
  const Image pattern = SlantedScene{.width = 16, .height = 160}.left();
  for (int y = 0; y < 16; ++y) {
    std::copy_n(pattern.pixel(0, 140 + y), 16, left.pixel(301, 50 + y));
    std::copy_n(pattern.pixel(0, 140 + y), 16, right.pixel(301 - 75, 50 + y));
  }
  const StereoResult result = match_stereo(left, right);
  CHECK(result.min_disparity == 0);
  CHECK(result.disparities < 100);
  CHECK(*result.disparity.pixel(309, 58) == 75);
}

TEST_CASE("swapped views are named, with or without a range") {
  const SlantedScene scene{4, 0.02, 0.05};
  for (const std::optional<int> disparities : {std::optional<int>(), std::optional(16)}) {
    const StereoResult result = match_stereo(scene.right(), scene.left(), {.disparities = disparities});
    CHECK(result.swapped);
    CHECK(has_note(result, "swapped"));
    CHECK(match_stereo(scene.left(), scene.right(), {.disparities = disparities}).summary.notes.empty());
  }
}

TEST_CASE("a vertical offset is measured, corrected and reported") {
  for (const std::array<double, 2> drop : {std::array{1.0, 1.0}, {-2, -2}, {0.6, 0.6}, {-0.5, 1.8}}) {
    const SlantedScene scene{4, 0.02, 0.05, 160, 96, drop};
    const StereoResult result =
        match_stereo(scene.left(), scene.right(), {.disparities = 16, .subpixel = true});
    CHECK(std::abs(result.vertical_offset - drop[1]) < 0.2);
    CHECK(has_note(result, drop[1] > 0 ? "too low, which was corrected" : "too high, which was corrected"));
    CHECK(compare_disparities(result.disparity, scene.truth()).over_half < 1);
  }
  const SlantedScene scene{4, 0.02, 0.05, 160, 96, {2, 2}};
  const StereoResult raw = match_stereo(scene.left(), scene.right(), {.disparities = 16, .align = false});
  CHECK(has_note(raw, "not corrected"));
  CHECK(compare_disparities(raw.disparity, scene.truth()).over_one > 10);
}

TEST_CASE("a few noisy corners in one place do not tilt a well-aligned pair") {
  const SlantedScene scene{4, 0, 0, 160, 96};
  for (unsigned seed = 0; seed < 8; ++seed) {
    test::Random random(seed);
    std::array views{scene.left(), scene.right()};
    for (Image& view : views) {
      for (int y = 0; y < scene.height; ++y) {
        for (int x = 0; x < scene.width; ++x) {
          float& sample = *view.pixel(x, y);
          sample = (x < 40 && y < 40 ? sample : 128) + static_cast<float>(random.between(-40, 40));
        }
      }
    }
    CHECK(std::abs(match_stereo(views[0], views[1], {.disparities = 1}).vertical_offset) < 0.3);
  }
}

TEST_CASE("what a run could not do is noted") {
  const StereoScene scene(2, 7);
  for (const bool subpixel : {false, true}) {
    const auto run = [&](const Options& moves) {
      return match_stereo(scene.left, scene.right,
                          {.disparities = 10,
                           .occlusions = true,
                           .minimize = moves,
                           .subpixel = subpixel,
                           .confidence = true});
    };
    CHECK(run({}).summary.notes.empty());
    CHECK(has_note(run({.bound = true}), "no lower bound"));
    CHECK(has_note(run({.limits = {.gap_percent = 1}}), "no gap"));
    CHECK(has_note(run({.order = {3}}), "order of labels"));
    CHECK(has_note(run({.callbacks = {.network = [](const std::string&) {}}}), "not those of planes") ==
          subpixel);
  }
  // A run is abandoned only once its grace is over.
  const auto linger = [](const std::string&) { std::this_thread::sleep_for(std::chrono::milliseconds(300)); };
  const StereoResult late =
      match_stereo(scene.left, scene.right,
                   {.disparities = 10,
                    .minimize = {.limits = {.seconds = 0.1}, .callbacks = {.network = linger}},
                    .subpixel = true,
                    .confidence = true});
  CHECK(has_note(late, "no time to find the confidence") == (std::ranges::max(late.confidence.samples) == 0));
}

TEST_CASE("a pair that is far from rectified is called so") {
  const SlantedScene scene{4, 0, 0, 200, 120, {9, 9}};
  CHECK(has_note(match_stereo(scene.left(), scene.right(), {.disparities = 16}), "rectified"));
}

TEST_CASE("tiles come close to the energy of one run, and report their own") {
  const SlantedScene scene{3, 0.05, 0.1, 280, 140};
  const ViewPair views = make_views(scene.left(), scene.right());
  constexpr DisparityRange range{0, 48};
  Guide guide{4, scene.width / 4, {}};
  for (int y = 0; y < scene.height; y += 4) {
    for (int x = 0; x < scene.width; x += 4)
      guide.labels.push_back(static_cast<int>(scene.disparity(x, y)) / 4 * 4);
  }
  detail::Series series({});
  const WholeMatch tiled = match_in_tiles(views, range, guide, {}, {}, series);
  const auto costs = cost_volume(views, range, MatchingCost::ad_census);
  CHECK(tiled.energy == whole_energy(scene.width, scene.height, costs.span(), whole_weights(views.left, 1))
                            .evaluate(tiled.labels));
  CHECK(tiled.energy < 1.01 * match_whole(views, range, {}, {}, series).energy);

  detail::Series late({.limits = {.seconds = 0}});
  CHECK(match_in_tiles(views, range, guide, {}, {}, late).labels.back() == guide.labels.back());
  CHECK(late.summary().stop == Stop::time_limit);
}
