// The segmenters that keep their flow: strokes with undo, and video.
#include <doctest/doctest.h>

#include "mrfcut/segmentation/segmenter.hpp"
#include "mrfcut/segmentation/video.hpp"
#include "scenes.hpp"
#include "support/folder.hpp"

namespace mrfcut {
namespace {

using namespace test;

TEST_CASE("strokes bind their pixels, and learn() gives what segment() does") {
  const Scene scene = disc();
  Segmenter segmenter(scene.image);
  segmenter.paint({object_class, {{20, 20}, {25, 21}}});
  CHECK(segmenter.result().classes[scene.image.index(22, 27)] == background_class);
  CHECK(segmenter.paint({background_class, {{-9, 2}, {30, 2}}}).classes == scene.truth);

  const Segmentation& mended = segmenter.paint({object_class, {{32, 20}, {45, 20}}, 0});
  CHECK(mended.cuts == 1);
  CHECK(mended.classes[scene.image.index(44, 20)] == object_class);
  CHECK(segmenter.seeds().classes[scene.image.index(44, 21)] == no_class);

  const Segmentation fresh = segment(scene.image, segmenter.seeds());
  CHECK(segmenter.learn().classes == fresh.classes);
  CHECK(segmenter.result().last_cut.energy == fresh.last_cut.energy);
}

TEST_CASE("undo restores each state, and the same stroke then has the same effect") {
  for (const int highest_class : {2, 3}) {
    Random random(highest_class);
    Segmenter segmenter(disc().image);
    std::vector<std::pair<Classes, Classes>> states;
    const auto state = [&] { return std::pair(segmenter.seeds().classes, segmenter.result().classes); };
    for (int step = 0; step < 30; ++step) {
      states.push_back(state());
      const auto point = [&] { return std::array{random.between(0, 49), random.between(0, 40), 0}; };
      const Stroke stroke{static_cast<SeedClass>(random.between(0, highest_class)),
                          {point(), point()},
                          1.0 * random.between(0, 5)};
      const auto act = [&] {
        return step % 7 == 6 ? segmenter.learn().classes : segmenter.paint(stroke).classes;
      };
      const Classes first = act();
      if (highest_class > 2) continue;
      segmenter.undo();
      REQUIRE(act() == first);
    }
    for (; !states.empty(); states.pop_back()) {
      REQUIRE(segmenter.undo());
      REQUIRE(state() == states.back());
    }
    CHECK_FALSE(segmenter.undo());
  }
}

TEST_CASE("a video follows a moving disc, with or without reuse") {
  for (const std::string solver : {"auto", "bk", "eibfs"}) {
    VideoSegmenter reusing({.minimize = {.solver = solver}});
    VideoSegmenter fresh({.minimize = {.resources = {.reuse = false}}});
    for (int frame = 0; frame < 8; ++frame) {
      Scene scene = disc(3, 14 + 3 * frame, frame);
      const Seeds seeds = frame % 5 == 0 ? scene.mark(10, 38, 0, 30).seeds : Seeds{};
      const Segmentation& result = reusing.next(scene.image, seeds);
      CHECK(result.classes == scene.truth);
      CHECK(result.last_cut.energy == fresh.next(scene.image, seeds).last_cut.energy);
    }
  }
}

TEST_CASE("seeds of a video bind their own frame, or all") {
  const Scene first = disc(3, 14);
  const Scene later = disc(3, 36);
  const std::size_t seeded = first.image.index(14, 20);
  for (const auto binding : {VideoSegmenter::Binding::own_frame, VideoSegmenter::Binding::all_frames}) {
    VideoSegmenter video({}, binding);
    CHECK_CONTAINS(error_of([&] { video.next(first.image); }), "no seeds mark the object in the first frame");
    video.next(first.image, first.seeds);
    CHECK_CONTAINS(error_of([&] { video.next(Image({3, 3})); }), "but the first is 50x41");
    CHECK((video.next(later.image).classes[seeded] == object_class) ==
          (binding == VideoSegmenter::Binding::all_frames));
  }
}

}  // namespace
}  // namespace mrfcut
