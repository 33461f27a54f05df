#include <doctest/doctest.h>

#include <cmath>

#include "../shapes/drawing.hpp"
#include "invoke.hpp"

namespace mrfcut::test {
namespace {

Image disc(double radius) {
  return mask(80, 80, [=](int x, int y) { return std::hypot(x - 40, y - 40) < radius; });
}

struct Scene {
  Scene() {
    write_image(folder / "image.png", disc(25));
    write_image(folder / "region.png", disc(5));
    write_image(folder / "outline.png", disc(29));
  }

  Outcome segment(std::vector<std::string> words) const {
    words.insert(words.begin(), {"segment", folder / "image.png", "-o", folder / "mask.png", "--json"});
    return invoke(words);
  }

  Folder folder;
};

TEST_CASE_FIXTURE(Scene, "segment finds a contour around a point or a region, or near an outline") {
  const auto check_finds_disc = [&](const std::vector<std::string>& words, const char* solver) {
    const Outcome run = segment(words);
    REQUIRE(run.status == 0);
    CHECK(run.out.c_str() == doctest::Contains(solver));
    const Image found = read_image(folder / "mask.png");
    const Image least = disc(23.5);
    const Image most = disc(26.5);
    int strays = 0;
    for (std::size_t at = 0; at < found.samples.size(); ++at) {
      strays += found.samples[at] < least.samples[at] || found.samples[at] > most.samples[at] ? 1 : 0;
    }
    CHECK(strays == 0);
  };
  check_finds_disc({"--contour", "35,42"}, R"("solver":"planar")");
  check_finds_disc({"--contour", "35,42", "--solver", "dinic"}, R"("solver":"dinic")");
  check_finds_disc({"--contour-region", folder / "region.png"}, R"("optimal":true)");
  check_finds_disc({"--corridor", folder / "outline.png"}, R"("optimal":true)");
}

TEST_CASE_FIXTURE(Scene, "segment refuses a contour that is ill described") {
  CHECK(segment({"--contour", "1,2,3"}).status == 2);
  CHECK(segment({"--contour", "1,2", "--corridor", folder / "outline.png"}).status == 2);
  CHECK(segment({"--contour", "80,0"}).status == 1);
  const Outcome run = segment({"--corridor", folder / "region.png"});
  CHECK(run.status == 1);
  CHECK(run.err.c_str() == doctest::Contains("region.png: the outline encloses nothing"));
  CHECK_FALSE(std::filesystem::exists(folder / "mask.png"));
}

}  // namespace
}  // namespace mrfcut::test
