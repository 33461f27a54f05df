#include <doctest/doctest.h>

#include "invoke.hpp"
#include "mrfcut/io/image.hpp"

namespace mrfcut::test {
namespace {

TEST_CASE("restore fills a 16-bit row at its full depth, and reports the stated energy") {
  const Folder folder;
  const std::string image = folder.write("row.pgm", "P2 3 1 65535 1001 9 1013\n");
  const std::string mask = folder.write("mask.pgm", "P2 3 1 255 254 0 255\n");
  const Outcome run = invoke({"restore", image, "--mask", mask, "--prior", "quadratic", "--weight", "1", "-o",
                              folder / "out.png", "--json"});
  REQUIRE(run.status == 0);
  CHECK_CONTAINS(run.out, R"("energy":36,"optimal":true)");
  CHECK(read_image(folder / "out.png").samples == std::vector<float>{1004, 1007, 1010});
}

TEST_CASE("restore names what is wrong, and writes nothing") {
  const Folder folder;
  const std::string image = folder.write("row.pgm", "P2 3 1 255 1 2 3\n");
  const std::string small = folder.write("small.pgm", "P2 1 1 255 1\n");
  for (const char* option : {"--mask", "--truth"}) {
    const Outcome run = invoke({"restore", image, option, small, "-o", folder / "out.png"});
    CHECK(run.status == 1);
    CHECK_CONTAINS(run.err, "small.pgm");
  }
  CHECK(invoke({"restore", image, "--prior", "liner", "-o", folder / "out.png"}).status == 2);
  CHECK(folder.file_count() == 2);
}

TEST_CASE("restore takes a mask of holes, and says when a mask looks inverted") {
  const Folder folder;
  const std::string image =
      folder.write("row.pgm", "P2 12 1 255 10 20 255 255 255 255 255 255 255 255 110 120\n");
  const std::string holes = folder.write("holes.pgm", "P2 12 1 1 0 0 1 1 1 1 1 1 1 1 0 0\n");
  const Outcome right =
      invoke({"restore", image, "--holes", holes, "--weight", "0", "-o", folder / "out.png"});
  CHECK(right.out.find("inverted") == std::string::npos);
  CHECK(read_image(folder / "out.png").samples ==
        std::vector<float>{10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120});
  CHECK_CONTAINS(invoke({"restore", image, "--mask", holes, "-o", folder / "out.png"}).out, "--holes");
  CHECK(invoke({"restore", image, "--mask", holes, "--holes", holes, "-o", folder / "out.png"}).status == 2);
}

TEST_CASE("restore writes many files into a folder, and a bad one does not stop the others") {
  const Folder folder;
  const std::string first = folder.write("first.pgm", "P2 3 1 255 1 9 3\n");
  const std::string bad = folder.write("bad.pgm", "P2 3 1 255 1\n");
  const std::string last = folder.write("last.pgm", "P2 3 1 255 4 9 8\n");
  const Outcome run = invoke({"restore", first, bad, last, "--no-data", "9", "-o", folder / "out"});
  CHECK(run.status == 1);
  CHECK_CONTAINS(run.err, "1 of 3 files failed");
  CHECK_CONTAINS(run.err, "bad.pgm");
  CHECK(read_image(folder / "out/first.pgm").samples == std::vector<float>{1, 2, 3});
  CHECK(read_image(folder / "out/last.pgm").samples == std::vector<float>{4, 6, 8});
  CHECK(invoke({"restore", first, last, "-o", folder / "out"}).status == 0);

  const auto refusal = [&](const std::string& other, const std::string& output) {
    const Outcome refused = invoke({"restore", first, other, "-o", folder / output});
    CHECK(refused.status == 2);
    return refused.err;
  };
  CHECK_CONTAINS(refusal(folder / "out/first.pgm", "other"), "would both be");
  CHECK_CONTAINS(refusal(last, "out/.."), "would replace the input");
  CHECK_CONTAINS(refusal(last, "one.png"), "need a folder");
  CHECK(folder.file_count() == 4);
}

}  // namespace
}  // namespace mrfcut::test
