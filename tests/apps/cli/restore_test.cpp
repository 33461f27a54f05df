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

}  // namespace
}  // namespace mrfcut::test
