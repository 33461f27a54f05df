#include <doctest/doctest.h>

#include <algorithm>

#include "../segmentation/scenes.hpp"
#include "invoke.hpp"

namespace mrfcut {
namespace {

using namespace test;

Image picture_of(const Scene& scene, float object = 255) {
  Image mask = blank_like(scene.image);
  std::ranges::transform(scene.truth, mask.samples.begin(),
                         [&](SeedClass own) { return own == object_class ? object : 0; });
  return mask;
}

TEST_CASE("video --track follows a mask, takes later hints, and says what is wrong") {
  const Folder folder;
  write_image(folder / "a.png", disc(3, 14).image);
  write_image(folder / "b.png", disc(3, 24).image);
  write_image(folder / "gone.png", Scene({41, 50}, 3, [](int, int, int) { return 2; }).image);
  write_image(folder / "mask.png", picture_of(disc(3, 14), 1));
  write_image(folder / "other.png", picture_of(disc(3, 35)));
  write_image(folder / "empty.png", picture_of(disc(), 0));
  write_image(folder / "small.png", Image({4, 5}));
  const auto run = [&](std::vector<std::string> words) {
    words.insert(words.begin(),
                 {"video", folder / "a.png", folder / "b.png", folder / "gone.png", "-o", folder / "out"});
    return invoke(words);
  };
  const std::string mask = folder / "mask.png";
  const std::string other = folder / "other.png";

  const Outcome plain = run({"--track", mask, "--json"});
  CHECK(plain.status == 0);
  CHECK_CONTAINS(plain.out, "out of sight in frame 2 (gone.png)");
  CHECK(read_image(folder / "out/a.png").samples == picture_of(disc(3, 14)).samples);
  CHECK(read_image(folder / "out/b.png").samples == picture_of(disc(3, 24)).samples);
  CHECK(run({"--track", mask, "--track", "b.png=" + other}).status == 0);
  CHECK(read_image(folder / "out/b.png").samples == read_image(other).samples);
  CHECK(run({"--track", mask, "--seeds", "1=" + other}).status == 0);
  CHECK(*read_image(folder / "out/b.png").pixel(43, 20) == 255);

  CHECK_CONTAINS(run({}).err, "--seeds is required, or else --track");
  CHECK_CONTAINS(run({"--track", "1=" + mask}).err, "the first frame needs a mask");
  CHECK_CONTAINS(run({"--track", mask, "--seeds", other}).err, "frame 0 has a mask already");
  CHECK_CONTAINS(run({"--track", mask, "--hard-seeds"}).err, "does not go with --track");
  CHECK_CONTAINS(run({"--track", folder / "empty.png"}).err, "empty.png: the mask is empty");
  CHECK_CONTAINS(run({"--track", folder / "small.png"}).err,
                 "small.png: the mask is 5x4, but the frame is 50x41");
  CHECK_CONTAINS(run({"--track", folder / "out/a.png"}).err, "would replace the mask");
}

}  // namespace
}  // namespace mrfcut
