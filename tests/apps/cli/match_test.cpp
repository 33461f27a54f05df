#include <doctest/doctest.h>

#include <cmath>

#include "../shapes/drawing.hpp"
#include "invoke.hpp"
#include "mrfcut/io/npy.hpp"

namespace mrfcut::test {
namespace {

using doctest::Contains;

struct Shapes {
  Shapes() {
    const auto in_hook = [](int x, int y) {
      return x > 5 && y > 5 && y < 55 && (x < 15 || (y < 15 && x < 35));
    };
    write_image(hook, mask(60, 60, in_hook));
    write_image(mirrored, mask(60, 60, [&](int x, int y) { return in_hook(59 - x, y); }));
    write_image(disc, mask(60, 60, [](int x, int y) { return std::hypot(x - 30, y - 30) < 20; }));
    write_image(blank, Image({4, 4}));
  }

  Folder folder;
  std::string hook = folder / "hook.png";
  std::string mirrored = folder / "mirrored.png";
  std::string disc = folder / "disc.png";
  std::string blank = folder / "blank.png";
};

TEST_CASE_FIXTURE(Shapes, "match gives two shapes' correspondence and its picture") {
  const Outcome run = invoke(
      {"match", hook, mirrored, "-o", folder / "match.png", "--pairs", folder / "pairs.csv", "--json"});
  REQUIRE(run.status == 0);
  CHECK(run.out.c_str() == Contains(R"("mirrored":true)"));
  CHECK(run.out.c_str() == Contains(R"("solver":"all-starts")"));
  CHECK(run.out.c_str() == Contains(R"("paths":0)"));
  CHECK(run.out.c_str() == Contains(R"("distances":[[0.0,0.0)"));
  CHECK(read_image(folder / "match.png").channels == 3);
  CHECK(folder.read("pairs.csv").starts_with("i,j,x1,y1,x2,y2\n0,"));
}

TEST_CASE_FIXTURE(Shapes, "match gives many shapes' distances in order, the same on any solver") {
  const auto write_distances = [&](const std::string& name, const std::string& solver) {
    return invoke({"match", hook, disc, mirrored, "--points", "30", "--solver", solver, "-o", folder / name});
  };
  REQUIRE(write_distances("matrix.npy", "auto").status == 0);
  const NdArray matrix = read_npy(folder / "matrix.npy");
  REQUIRE(matrix.size() == 9);
  CHECK(matrix.values<double>()[2] < matrix.values<double>()[1] / 2);
  write_distances("planar.csv", "planar");
  write_distances("bk.csv", "bk");
  CHECK(folder.read("planar.csv") == folder.read("bk.csv"));
}

TEST_CASE_FIXTURE(Shapes, "match reports a time limit, bad usage and bad files") {
  CHECK(invoke({"match", hook, disc, "--time-limit", "0"}).out.c_str() == Contains("time-limit"));
  CHECK(invoke({"match", hook}).status == 2);
  CHECK(invoke({"match", hook, disc, "--points", "2"}).status == 2);
  CHECK(invoke({"match", hook, disc, hook, "-o", folder / "match.png"}).status == 2);
  const Outcome run = invoke({"match", hook, blank});
  CHECK(run.status == 1);
  CHECK(run.err.c_str() == Contains("blank.png: the image has one tone"));
}

}  // namespace
}  // namespace mrfcut::test
