// Following the objects of a mask.
#include <doctest/doctest.h>

#include <cmath>

#include "mrfcut/segmentation/video.hpp"
#include "scenes.hpp"
#include "support/folder.hpp"
#include "tracking/motion.hpp"

namespace mrfcut {
namespace {

using namespace test;

/// Blotches that never repeat. Object and background share them, so only place and motion tell the two apart.
float blotches(int x, int y, int channel) {
  const auto wave = [&](double across, double down) { return std::sin(across * x + down * y + 2 * channel); };
  return static_cast<float>(128 + 45 * wave(0.31, 0.13) + 40 * wave(-0.17, 0.41) + 30 * wave(0.59, -0.23));
}

/// A disc around (x, y), before a background that the camera has shifted by `pan`.
Scene camouflaged(int x, int y, int radius, int pan = 0, int channels = 3) {
  Scene scene({64, 96}, channels,
              [&](int px, int py, int) { return in_ball(px - x, py - y, 0, radius) ? 1 : 2; });
  for (int index = 0; index < std::ssize(scene.image.samples); ++index) {
    const int pixel = index / channels;
    const int px = pixel % 96;
    const int py = pixel / 96;
    scene.image.samples[index] = scene.truth[pixel] == object_class
                                     ? blotches(py - y + 500, px - x, index % channels)
                                     : blotches(px + pan, py, index % channels);
  }
  return scene;
}

Seeds objects_of(const Scene& scene) { return {scene.image.shape(), scene.truth}; }

double overlap(const Segmentation& found, const Scene& scene) {
  double both = 0;
  double either = 0;
  for (std::size_t pixel = 0; pixel < scene.truth.size(); ++pixel) {
    both += found.classes[pixel] == object_class && scene.truth[pixel] == object_class ? 1 : 0;
    either += found.classes[pixel] == object_class || scene.truth[pixel] == object_class ? 1 : 0;
  }
  return either == 0 ? 1 : both / either;
}

/// The lowest overlap in the frames after the first.
double track(int length, const std::function<Scene(int time)>& scene_at) {
  VideoSegmenter video;
  video.track(scene_at(0).image, objects_of(scene_at(0)));
  double lowest = 1;
  for (int time = 1; time < length; ++time) {
    const Scene scene = scene_at(time);
    lowest = std::min(lowest, overlap(video.next(scene.image), scene));
  }
  return lowest;
}

TEST_CASE("an object and its background each get their own motion, up to the boundary") {
  using namespace detail::segmentation;
  const Scene first = camouflaged(30, 30, 14);
  const ColourScale scale(first.image);
  ClassPlane classes({0, 0, 96, 64});
  classes.values = first.truth;
  const auto earlier = pyramid_of(Colours{first.image, scale});
  const auto later = pyramid_of(Colours{camouflaged(41, 27, 14, 5).image, scale});
  const auto levels = pyramid_of(classes);
  const auto motion_of = [&](SeedClass wanted) {
    return estimate_motion({earlier, later, levels}, wanted,
                           {extents_of(classes, 2)[wanted].box, /*thickness=*/24}, {});
  };
  CHECK((motion_of(object_class).at(43, 30) - Shift{11, -3}).length() < 0.3);
  CHECK((motion_of(background_class).at(15, 30) - Shift{-5, 0}).length() < 0.3);
}

TEST_CASE("tracking follows an object that has the colours of its background") {
  for (const int channels : {1, 3, 5})
    CHECK(track(5, [&](int time) { return camouflaged(22 + 9 * time, 28 + time, 14, 0, channels); }) > 0.9);
  CHECK(track(5, [](int time) { return camouflaged(45, 30 + time % 2 * 6, 14, 7 * time); }) > 0.9);
}

TEST_CASE("tracking follows a small object that moves by more than its size") {
  CHECK(track(5, [](int time) { return camouflaged(10 + 13 * time, 30, 4); }) > 0.8);
}

TEST_CASE("an object that leaves the frame leaves nothing behind") {
  CHECK(track(8, [](int time) {
          return Scene(
              {41, 50}, 3,
              [=](int x, int y, int) { return in_ball(x - 30 - 7 * time, y - 20, 0, 10) ? 1 : 2; }, time);
        }) > 0.9);
}

TEST_CASE("an object is found again behind a pole that hid it") {
  const auto passing = [](int time) {
    return Scene(
        {30, 90}, 3,
        [=](int x, int y, int) {
          return in_ball(x - 12 - 6 * time, y - 15, 0, 8) && (x < 32 || x > 52) ? 1 : 2;
        },
        time);
  };
  CHECK(track(11, passing) > 0.9);
}

TEST_CASE("a repeated frame keeps its mask, even one that follows no edge") {
  const Scene scene = camouflaged(30, 30, 14);
  Seeds objects = objects_of(camouflaged(50, 20, 9));
  objects.classes.back() = object_class;
  VideoSegmenter video;
  CHECK(video.track(scene.image, objects).classes == objects.classes);
  for (int time = 0; time < 3; ++time) CHECK(video.next(scene.image).classes == objects.classes);
}

TEST_CASE("two objects of one colour keep their classes") {
  const auto pair = [](int time) {
    const auto object_at = [=](int x, int y, int) {
      return in_ball(x - 12 - 5 * time, y - 11, 0, 8) ? 1 : in_ball(x - 42 + 5 * time, y - 30, 0, 8) ? 2 : 3;
    };
    Scene scene(
        {42, 56}, 3, [&](int x, int y, int) { return object_at(x, y, 0) < 3 ? 1 : 2; }, time);
    scene.truth = classes_by(scene.image, object_at);
    return scene;
  };
  VideoSegmenter video;
  video.track(pair(0).image, objects_of(pair(0)));
  for (int time = 1; time < 6; ++time) CHECK(video.next(pair(time).image).classes == pair(time).truth);
}

TEST_CASE("one seed mends the whole region around it, for later frames too") {
  const auto scene_at = [](int time) {
    return Scene(
        {40, 70}, 3,
        [=](int x, int y, int) {
          return in_ball(x - 14 - time, y - 20, 0, 9) ? 1 : in_ball(x - 52, y - 20, 0, 9) ? 3 : 2;
        },
        time);
  };
  const auto truth_at = [&](int time, SeedClass of_second_disc) {
    Classes truth = scene_at(time).truth;
    std::ranges::replace(truth, SeedClass{3}, of_second_disc);
    return truth;
  };
  for (const SeedClass wanted : {object_class, background_class}) {
    const Image first = scene_at(0).image;
    Seeds click = scene_at(0).seeds;
    click.classes[first.index(52, 20)] = wanted;
    VideoSegmenter video;
    video.track(first, {first.shape(), truth_at(0, static_cast<SeedClass>(3 - wanted))});
    CHECK(video.next(scene_at(1).image, click).classes == truth_at(1, wanted));
    CHECK(video.next(scene_at(2).image).classes == truth_at(2, wanted));
  }
}

TEST_CASE("tracking refuses what it cannot take, and goes on afterwards") {
  const Scene scene = disc();
  VideoSegmenter video;
  CHECK_CONTAINS(error_of([&] { video.track(scene.image, scene.seeds); }), "a class for every pixel");
  CHECK_CONTAINS(error_of([&] {
                   video.track(Image({2, 2, 2}), {{2, 2, 2}, {1, 2, 2, 2, 2, 2, 2, 2}});
                 }),
                 "not volumes");
  CHECK_CONTAINS(error_of([&] { video.track(Image({1, 2}), {{1, 2}, {2, 2}}); }), "the object in the mask");
  CHECK_CONTAINS(
      error_of([&] {
        VideoSegmenter({}, VideoSegmenter::Binding::all_frames).track(scene.image, objects_of(scene));
      }),
      "cannot bind");
  video.track(scene.image, objects_of(scene));
  CHECK_CONTAINS(error_of([&] { video.next(Image({3, 3})); }), "but the first is 50x41");
  Seeds three = scene.seeds;
  three.classes[0] = 3;
  CHECK_CONTAINS(error_of([&] { video.next(scene.image, three); }), "3 classes, but the mask has 2");
  CHECK(video.next(disc(3, 25).image).classes == disc(3, 25).truth);
}

TEST_CASE("tracking takes frames of any size") {
  for (const std::vector<int>& shape : {std::vector{1, 2}, {2, 1}, {1, 40}, {33, 1}, {3, 3}, {9, 17}}) {
    const auto scene_at = [&](int time) {
      return Scene(
          shape, 1, [&](int x, int y, int) { return x + y < (shape[0] + shape[1]) / 2 ? 1 : 2; }, time);
    };
    CHECK(track(3, scene_at) == 1);
  }
}

}  // namespace
}  // namespace mrfcut
