// Arrays as users hold them.
#include <doctest/doctest.h>

#include <Eigen/Core>

#include "mrfcut/energy/energy.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut {
namespace {

/// The members of OpenCV's Mat_<uchar> that the library reads, and the call that makes it look like a
/// function.
struct Matrix {
  int dims;
  std::array<int, 2> size;
  std::array<std::size_t, 2> step;
  const unsigned char* data;

  static int depth() { return 0; }
  static int channels() { return 1; }
  unsigned char operator()(int row, int column) const { return data[row * step[0] + column]; }
};

std::vector<std::int64_t> read_back(const Unary& term) {
  Energy<int> energy(Grid({3}), 2);
  energy.add(term);
  std::vector<std::int64_t> costs(6);
  for (int entry = 0; entry < 6; ++entry) costs[entry] = energy.unary(entry / 2, entry % 2);
  return costs;
}

TEST_CASE("every kind of array gives the same costs") {
  const std::vector<std::int64_t> expected{1, 2, 3, 4, 5, 255};
  const int plain[3][2] = {{1, 2}, {3, 4}, {5, 255}};  // NOLINT(modernize-avoid-c-arrays)
  const std::array<long long, 6> by_label{1, 3, 5, 2, 4, 255};
  const std::array<unsigned char, 9> padded{1, 2, 0, 3, 4, 0, 5, 255, 0};
  const std::array<short, 6> backwards{255, 5, 4, 3, 2, 1};
  const Eigen::Matrix<std::uint16_t, 3, 2> eigen{{1, 2}, {3, 4}, {5, 255}};
  CHECK(read_back(Unary(plain)) == expected);
  CHECK(read_back(Unary(Costs::borrow(&plain[0][0], {3, std::size_t{2}}))) == expected);
  CHECK(read_back(Unary(std::vector<std::uint8_t>(expected.begin(), expected.end()))) == expected);
  CHECK(read_back(Unary(std::vector<std::array<unsigned, 2>>{{1, 2}, {3, 4}, {5, 255}})) == expected);
  CHECK(read_back(Unary(Costs(by_label.data(), std::vector{3, 2}, {1, 3}))) == expected);
  CHECK(read_back(Unary(Costs(&backwards.back(), {6}, {-1}))) == expected);
  CHECK(read_back(Unary(eigen)) == expected);
  CHECK(read_back(Unary(Matrix{2, {3, 2}, {3, 1}, padded.data()})) == expected);
  CHECK(read_back(Unary(std::vector<std::uint16_t>(6, 65535))).front() == 65535);
  CHECK(read_back(Unary(std::vector<long long>(6, infinity<long long>))).front() == infinity<std::int64_t>);
  CHECK_THROWS_AS(read_back(Unary(Matrix{2, {1, 2}, {3, 1}, padded.data()})), InvalidInput);
}

TEST_CASE("shapes are checked") {
  const std::vector<int> zeros(48);
  const auto shaped = [&](const std::vector<int>& shape) { return Costs(zeros.data(), shape); };
  Energy<int> energy(Grid({2, 6}), 4);
  for (const std::vector<int>& shape : {std::vector{48}, {48, 1}, {12, 4}, {2, 6, 4}, {2, 24}})
    CHECK_NOTHROW(energy.add(Unary(shaped(shape))));
  for (const std::vector<int>& shape : {std::vector{4, 12}, {6, 2, 4}, {4, 2, 6}, {3, 16}})
    CHECK_THROWS_WITH_AS(energy.add(Unary(shaped(shape))), doctest::Contains("(2 x 6) sites x 4 labels"),
                         InvalidInput);
  CHECK_NOTHROW(energy.add(Pairwise(Potts(), shaped({2, 2, 6}))));
  CHECK_THROWS_AS(energy.add(Pairwise(Potts(), shaped({12, 2}))), InvalidInput);
  CHECK_THROWS_AS(energy.add(Pairwise(Table(shaped({2, 8})))), InvalidInput);

  Energy<int> graph(Sites(12), 4);
  CHECK_NOTHROW(graph.add(Unary(shaped({3, 4, 4}))));
  CHECK_THROWS_WITH_AS(graph.add(Unary(Eigen::MatrixXi::Zero(4, 12))), doctest::Contains("transpose"),
                       InvalidInput);
  CHECK_THROWS_AS(graph.add(Unary(shaped({4, 2, 6}))), InvalidInput);
  Energy<int> torus(Sites::periodic(Grid({3, 4})), 4);
  CHECK_NOTHROW(torus.add(Unary(shaped({3, 4, 4}))));
  CHECK_THROWS_AS(torus.add(Unary(shaped({4, 3, 4}))), InvalidInput);
  CHECK_THROWS_AS(Energy<int>(Sites(2), std::vector{2, 3}).add(Edge(0, 1, shaped({3, 2}))), InvalidInput);
  CHECK_NOTHROW(Energy<int>(Grid({2, 4}), LabelGrid({2, 3})).add(Unary(shaped({2, 4, 2, 3}))));
}

TEST_CASE("what is no array is refused") {
  CHECK_THROWS_AS(Costs(std::vector<std::vector<int>>{{1, 2}, {3}}), InvalidInput);
  CHECK_THROWS_AS(Costs(static_cast<const int*>(nullptr), {2}), InvalidInput);
  const int one = 1;
  CHECK_THROWS_AS(Costs(&one, {-1}), InvalidInput);
  CHECK_THROWS_AS(Costs(&one, {1, 1}, {1}), InvalidInput);
  CHECK_THROWS_AS(Costs(std::vector{~std::uint64_t{0}}), InvalidInput);
  CHECK_THROWS_AS(to_labels(Eigen::Vector2d(1, 0.5)), InvalidInput);
}

TEST_CASE("labels may be an Eigen vector, and a mask gives its numbering") {
  const Sites sites = Sites::masked(Grid({2, 2}), std::vector<std::uint8_t>{0, 1, 1, 1});
  CHECK(sites.places() == std::vector<Site>{1, 2, 3});
  CHECK(sites.numbers() == std::vector<Site>{-1, 0, 1, 2});
  Energy<int> energy(sites, 3);
  energy.add(Pairwise(Linear()));
  CHECK(energy.evaluate(Eigen::Vector3i(0, 1, 2)) == 3);
}

}  // namespace
}  // namespace mrfcut
