#include <doctest/doctest.h>

#include <algorithm>

#include "../stereo/scene.hpp"
#include "invoke.hpp"

namespace mrfcut::test {
namespace {

struct Pair {
  Pair() {
    write_image(left, scene.left);
    write_image(right, scene.right);
    write_image(truth, scene.truth);
  }

  Outcome stereo(std::vector<std::string> words) const {
    words.insert(words.begin(), {"stereo", left, right});
    return invoke(words);
  }

  StereoScene scene{-2, 5};
  Folder folder;
  std::string left = folder / "left.png";
  std::string right = folder / "right.ppm";
  std::string truth = folder / "truth.pfm";
};

TEST_CASE_FIXTURE(Pair, "stereo writes plain disparities or a picture, by the extension") {
  const Outcome run = stereo({"-o", folder / "d.npy", "--min-disparity", "-4", "--truth", truth, "--json"});
  REQUIRE(run.status == 0);
  CHECK_CONTAINS(run.out, R"("over_one":)");
  const Image plain = read_image(folder / "d.npy");
  CHECK(*plain.pixel(8, 2) == -2);
  CHECK(*plain.pixel(40, 18) == 5);
  REQUIRE(stereo({"-o", folder / "d.PNG", "--disparities", "8"}).status == 0);
  CHECK(read_image(folder / "d.PNG").channels == 3);
}

TEST_CASE_FIXTURE(Pair, "stereo marks occlusions as infinity, and fills them on request") {
  std::vector<std::string> words{"-o", folder / "d.pfm", "--min-disparity", "-4", "--disparities",
                                 "12", "--occlusions"};
  REQUIRE(stereo(words).status == 0);
  CHECK(std::isinf(*read_image(folder / "d.pfm").pixel(24, 18)));
  words.emplace_back("--fill");
  REQUIRE(stereo(words).status == 0);
  CHECK(*read_image(folder / "d.pfm").pixel(24, 18) == -2);
}

TEST_CASE_FIXTURE(Pair, "stereo writes depths, a cloud and the confidence") {
  const std::string calibration = folder.write(
      "calib.txt", "cam0=[200 0 63.5; 0 200 35.5; 0 0 1]\ndoffs=10\nbaseline=300\nwidth=128\nheight=72\n");
  const Outcome run =
      stereo({"-o", folder / "d.pfm", "--subpixel", "--calibration", calibration, "--depth", folder / "z.npy",
              "--cloud", folder / "c.ply", "--confidence", folder / "c.png"});
  REQUIRE(run.status == 0);
  CHECK_CONTAINS(run.out, "was scaled to 64x36");
  CHECK(*read_image(folder / "z.npy").pixel(40, 18) == doctest::Approx(100 * 0.3 / (5 + 5)).epsilon(0.02));
  CHECK_CONTAINS(folder.read("c.ply"), "element vertex 2304\n");
  const Image confidence = read_image(folder / "c.png");
  CHECK(*confidence.pixel(38, 18) > 240);
  CHECK(*confidence.pixel(27, 18) < 200);
}

TEST_CASE_FIXTURE(Pair, "stereo leaves out masked and doubtful pixels, and writes KITTI's PNG") {
  Image mask({StereoScene::height, StereoScene::width});
  std::fill(mask.samples.begin() + 1, mask.samples.end(), 255);
  write_image(folder / "mask.png", mask);
  REQUIRE(stereo({"-o", folder / "d.pfm", "--disparities", "8", "--left-mask", folder / "mask.png", "--kitti",
                  folder / "k.png"})
              .status == 0);
  const Image kitti = read_image(folder / "k.png");
  CHECK(*kitti.pixel(0, 0) == 0);
  CHECK(*kitti.pixel(40, 18) == 5 * 256);
  REQUIRE(stereo({"-o", folder / "d.pfm", "--left-mask", folder / "mask.png", "--fill"}).status == 0);
  CHECK(*read_image(folder / "d.pfm").pixel(0, 0) == -2);
  REQUIRE(stereo({"-o", folder / "d.pfm", "--min-confidence", "0.8"}).status == 0);
  CHECK(std::isinf(*read_image(folder / "d.pfm").pixel(27, 18)));
  CHECK(*read_image(folder / "d.pfm").pixel(38, 18) == 5);
}

TEST_CASE_FIXTURE(Pair, "stereo names what is wrong, and writes nothing") {
  const std::string small = folder / "small.png";
  const std::string output = folder / "d.png";
  write_image(small, Image({3, 3}));
  for (const Outcome& run :
       {invoke({"stereo", left, small, "-o", output}), stereo({"-o", output, "--truth", small}),
        stereo({"-o", output, "--truth", truth, "--truth-mask", small})}) {
    CHECK(run.status == 1);
    CHECK_CONTAINS(run.err, "small.png");
    CHECK_CONTAINS(run.err, "3x3");
  }
  CHECK(stereo({"-o", output, "--fill"}).status == 2);
  CHECK(stereo({"-o", output, "--disparities", "0"}).status == 2);
  CHECK(stereo({"-o", output, "--depth", folder / "z.pfm"}).status == 2);
  CHECK(stereo({"-o", output, "--depth", folder / "z.png", "--focal", "9", "--baseline", "1"}).status == 2);
  CHECK(stereo({"-o", output, "--depth", folder / "z.pfm", "--focal", "9", "--baseline", "0"}).status == 1);
  CHECK(stereo({"-o", output, "--cloud", folder / "c.ply", "--calibration", truth}).status == 1);
  CHECK(stereo({"-o", output, "--confidence", output}).status == 2);
  CHECK_CONTAINS(stereo({"-o", output, "--right-mask", small}).err, "small.png: the mask is 3x3");
  CHECK(folder.file_count() == 4);
}

}  // namespace
}  // namespace mrfcut::test
