// Indexing beyond 2^32 sites. The files are sparse, so they take next to no space.
#include <doctest/doctest.h>
#include <fcntl.h>

#include "formats.hpp"
#include "mrfcut/io/detail/streamed_model.hpp"
#include "mrfcut/support/detail/descriptor.hpp"
#include "number_places.hpp"
#include "support/folder.hpp"
#include "survey.hpp"

namespace mrfcut::test {
namespace {

namespace io = detail::io;

constexpr std::int64_t huge_side = 2048;
constexpr std::int64_t huge_count = huge_side * huge_side * huge_side;
/// At z = 2047, y = 5 and x = 7.
constexpr std::int64_t far_site = (2047 * huge_side + 5) * huge_side + 7;

/// After its header, the file has `count` bytes, of which only one is not 0.
detail::Descriptor sparse_file(const std::string& path, const std::string& header, std::int64_t count,
                               std::int64_t place, char value) {
  detail::Descriptor file(open(path.c_str(), O_RDWR | O_CREAT, 0600));
  REQUIRE(ftruncate(file.number(), std::ssize(header) + count) == 0);
  file.write_at(0, header.data(), std::ssize(header));
  file.write_at(std::ssize(header) + place, &value, 1);
  return file;
}

TEST_CASE("each format has its windows beyond 2^32 voxels where they belong") {
  const Folder folder;
  const Image image = io::without_samples({huge_side, huge_side, huge_side}, NumberType::uint8);
  sparse_file(folder / "a.npy", io::npy_start(image).header, huge_count, far_site, 9);
  sparse_file(folder / "a.nii", io::nifti_start(image).header, huge_count, far_site, 9);
  io::write_tiff_directories(
      sparse_file(folder / "a.tif", io::tiff_start(image).header, huge_count, far_site, 9), image);
  for (const char* name : {"a.npy", "a.nii", "a.tif"}) {
    io::Allowance none(0);
    const io::StoredImage stored = io::open_image(folder / name, none);
    CHECK(stored.header->shape() == image.shape());
    CHECK(stored.read({{2046, 4, 7}, {2, 2, 2}}).samples == std::vector<float>{0, 0, 0, 0, 0, 0, 9, 0});
    CHECK_CONTAINS(error_of([&] { stored.read({{2047, 0, 0}, {2, 1, 1}}); }), "does not fit");
  }
}

TEST_CASE("a model numbers its sites in 64 bits") {
  const Folder folder;
  const std::string header = io::npy_start({huge_side, huge_side, huge_side, 2}, NumberType::uint8).header;
  sparse_file(folder / "u.npy", header, 2 * huge_count, 2 * far_site + 1, 9);
  io::Allowance none(0);
  const std::string text =
      "unary: u.npy\nforbidden: {labels: 0, sites: [" + std::to_string(far_site + 1) + "]}";
  const Costs costs =
      io::open_model(folder.write("m.yaml", text), none).energy.unary({{2047, 5, 7}, {1, 1, 2}});
  const auto numbers = std::get<0>(costs.view());
  CHECK(std::vector<int>(numbers.begin(), numbers.end()) ==
        std::vector<int>{0, 9, infinity<std::int16_t>, 0});
}

TEST_CASE("a row is split at the edge of a tile, however far into the file") {
  io::NumberPlaces places(2);
  places.tiles = {256, 256, huge_side, huge_side};
  places.append(100, huge_count);
  std::vector<std::int64_t> pieces;
  places.for_each_piece(io::plain_view({huge_side, huge_side, huge_side}), {{2047, 5, 250}, {1, 1, 10}},
                        [&](const io::FilePiece& piece) {
                          pieces.insert(pieces.end(), {piece.byte, piece.count, piece.entry});
                        });
  const std::int64_t row = 100 + 2 * (2047 * huge_side * huge_side + 5 * 256);
  CHECK(pieces == std::vector<std::int64_t>{row + 2 * 250, 6, 0, row + 2 * 256 * 256, 4, 6});
}

}  // namespace
}  // namespace mrfcut::test
