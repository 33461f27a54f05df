#include <doctest/doctest.h>

#include "../segmentation/scenes.hpp"
#include "invoke.hpp"

namespace mrfcut {
namespace {

using namespace test;

std::string write_classes(const std::string& path, const Image& like, const Classes& classes) {
  Image image = blank_like(like);
  image.samples.assign(classes.begin(), classes.end());
  write_image(path, image);
  return path;
}

std::vector<float> mask_values(const Classes& classes) {
  std::vector<float> values;
  for (const SeedClass own : classes) values.push_back(own == object_class ? 255 : 0);
  return values;
}

TEST_CASE("segment writes a mask, an overlay and a cut-out") {
  const Folder folder;
  const Scene scene = disc();
  write_image(folder / "in.png", scene.image);
  const Outcome outcome =
      invoke({"segment", folder / "in.png", "--seeds",
              write_classes(folder / "seeds.png", scene.image, scene.seeds.classes), "-o",
              folder / "mask.png", "--overlay", folder / "look.png", "--cut-out", folder / "cut.png"});
  CHECK_CONTAINS(outcome.out, "object 1, background 2");
  CHECK(read_image(folder / "mask.png").samples == mask_values(scene.truth));
  CHECK(read_image(folder / "look.png").channels == 3);
  const Image cut = read_image(folder / "cut.png");
  CHECK(cut.samples == scene.image.samples);
  CHECK(cut.alpha[cut.index(22, 20)] == 1);
  CHECK(cut.alpha.front() == 0);

  const auto status = [&](std::vector<std::string> words) {
    words.insert(words.begin(), {"segment", folder / "in.png", "-o", folder / "other.png"});
    return invoke(words).status;
  };
  CHECK(status({}) == 2);
  CHECK(status({"--box", "1,2,3"}) == 2);
  CHECK(status({"--box", "9,7,36,34", "--neighbours", "26"}) == 2);
  CHECK(status({"--box", "9,7,36,34", "--cut-out", folder / "cut.jpg"}) == 1);
  CHECK(status({"--seeds", write_classes(folder / "small.png", Image({1, 2}), {1, 2})}) == 1);
  CHECK_FALSE(std::filesystem::exists(folder / "other.png"));
}

TEST_CASE("segment takes soft seeds and no-data, and notes doubtful seeds") {
  const Folder folder;
  Scene scene = disc();
  Classes rough =
      classes_by(scene.image, [](int x, int y, int) { return in_ball(x - 24, y - 20, 0, 11) ? 255 : 0; });
  std::fill_n(scene.image.pixel(22, 24), 3, 7);
  scene.truth[scene.image.index(22, 24)] = background_class;
  write_image(folder / "in.png", scene.image);
  const auto run = [&](const std::string& option, const Classes& marks) {
    return invoke({"segment", folder / "in.png", option,
                   write_classes(folder / "marks.png", scene.image, marks), "--no-data", "7", "-o",
                   folder / "mask.png"});
  };
  CHECK_CONTAINS(run("--seeds", rough).err, "--soft-seeds");
  CHECK_CONTAINS(run("--soft-seeds", rough).out, "1 of 2050 pixels have no data");
  CHECK(read_image(folder / "mask.png").samples == mask_values(scene.truth));
  scene.seeds.classes.back() = 255;
  CHECK_CONTAINS(run("--seeds", scene.seeds.classes).out, "--leave-out 255");
}

TEST_CASE("the mask of a volume keeps its geometry") {
  const Folder folder;
  Scene scene({15, 18, 21}, 1, [](int x, int y, int z) { return in_ball(x - 10, y - 9, z - 7, 5) ? 1 : 2; });
  scene.image.spacing = {0.5, 0.5, 2};
  scene.image.geometry = NiftiGeometry{.sform_code = 1, .sform = {0.5, 0, 0, -4, 0, 0.5, 0, 8, 0, 0, 2, 1}};
  write_image(folder / "in.nii.gz", scene.image);
  REQUIRE(invoke({"segment", folder / "in.nii.gz", "--box", "4,3,1,17,16,14", "--spacing", "1,1,1", "-o",
                  folder / "mask.nii"})
              .status == 0);
  const Image mask = read_image(folder / "mask.nii");
  CHECK(mask.samples == mask_values(scene.truth));
  CHECK(mask.spacing == scene.image.spacing);
  CHECK(mask.geometry == scene.image.geometry);
}

TEST_CASE("video writes a mask under each frame's name, and never over a frame") {
  const Folder folder;
  const Scene first = disc(3, 14);
  const Scene second = disc(3, 30);
  write_image(folder / "a.png", first.image);
  write_image(folder / "b.png", second.image);
  const auto run = [&](const std::string& output, const std::string& later) {
    return invoke({"video", folder / "a.png", folder / "b.png", "-o", output, "--seeds",
                   write_classes(folder / "s0.png", first.image, first.seeds.classes), "--seeds",
                   later + "=" + write_classes(folder / "s1.png", second.image, second.seeds.classes)});
  };
  CHECK(run(folder / "masks", "b.png").status == 0);
  CHECK(read_image(folder / "masks/a.png").samples == mask_values(first.truth));
  CHECK(read_image(folder / "masks/b.png").samples == mask_values(second.truth));
  CHECK_CONTAINS(run(folder / "masks", "2").err, "from 0 to 1");
  CHECK_CONTAINS(run(folder / ".", "1").err, "would replace the frame");
}

}  // namespace
}  // namespace mrfcut
