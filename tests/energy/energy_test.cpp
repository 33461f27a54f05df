// Every term against sums worked out by hand, and the refusal of bad input. tests/moves checks the same terms
// against brute force on random energies.
#include "mrfcut/energy/energy.hpp"

#include <doctest/doctest.h>

#include <array>
#include <cmath>

#include "mrfcut/energy/detail/analysis/pair_list.hpp"
#include "mrfcut/graph/errors.hpp"
#include "support/instruction_sets.hpp"

namespace mrfcut {
namespace {

using Labels = std::vector<Label>;
using doctest::Contains;
constexpr std::int64_t forbidden = infinity<std::int64_t>;

/// What Costs needs of an Eigen array: 2 x 3, with 10 * row + column in each entry.
struct DenseArray {
  using Scalar = int;
  const DenseArray& eval() const { return *this; }
  static int rows() { return 2; }
  static int cols() { return 3; }
  static int size() { return 6; }
  int operator()(std::ptrdiff_t row, std::ptrdiff_t column) const { return 10 * row + column; }
};

std::int64_t on_chain(const Pairwise& term) {
  Energy<int> energy(Grid({4}), 5);
  energy.add(term);
  return energy.evaluate(Labels{0, 0, 4, 3});
}

}  // namespace

TEST_CASE("unary terms from every source add up, and are listed by term") {
  const std::array<std::int16_t, 6> narrow{0, 0, 100, 200, 0, 0};
  Energy<int> energy(Sites(2), 3);
  energy.add(Unary(DenseArray()));
  energy.add(Unary(std::span(narrow)));
  energy.add(Unary([](Site p, Label label) { return 1000 * (p + label); }));
  energy.add(SparseUnary({0, 1, 0}, {2, 0, 2}, {1, 2, 4}));
  const auto terms = energy.evaluate_terms(Labels{2, 0});
  REQUIRE(terms.size() == 4);
  CHECK(terms[0].energy == 12);
  CHECK(terms[1].name == "unary 2");
  CHECK(energy.evaluate(Labels{2, 0}) == 12 + 300 + 3000 + 7);
  CHECK(energy.evaluate(Labels{2, 1}) == forbidden);
}

TEST_CASE("each prior costs what its formula says") {
  CHECK(on_chain(Pairwise(Potts(), 3)) == 6);
  CHECK(on_chain(Pairwise(Linear())) == 5);
  CHECK(on_chain(Pairwise(Quadratic())) == 17);
  CHECK(on_chain(Pairwise(TruncatedLinear(2), {7, 10, 100, 1000})) == 120);
  CHECK(on_chain(Pairwise(TruncatedQuadratic(5))) == 6);
  CHECK(on_chain(Pairwise([](Label a, Label b) { return 10 * a + b; })) == 47);
  CHECK(on_chain(Pairwise([](Site p, Site q, Label a, Label) { return p * q * a; })) == 24);
  CHECK(on_chain(Pairwise(Potts(), {infinity<int>, 1, 1, 1})) == 2);
  CHECK(on_chain(Pairwise(Potts(), {1, infinity<int>, 1, 1})) == forbidden);
}

TEST_CASE("periodic and masked grids have the edges that they should") {
  Energy<int> torus(Sites::periodic(Grid({3, 3})), 2);
  torus.add(Pairwise(Potts()));
  CHECK(torus.evaluate(Labels{1, 0, 0, 0, 0, 0, 0, 0, 0}) == 4);
  const std::array<std::uint8_t, 4> mask{1, 0, 1, 1};
  CHECK(Sites::masked(Grid({2, 2}), mask).edges() == std::vector<SitePair>{{1, 2}, {0, 1}});
}

TEST_CASE("tables, robust Potts terms, label costs and constraints") {
  Energy<int> energy(Sites(3), Labels{2, 3, 2});
  energy.add(Edge(1, 0, {0, 1, 2, 3, 4, 5}));
  energy.add(Clique({0, 2, 0}, {0, 10, 20, 30, 40, 50, 60, 70}));
  energy.add(RobustPotts({0, 1, 2}, 100, 150));
  energy.add(LabelCost({1, 2}, 1000));
  CHECK(energy.evaluate(Labels{0, 0, 0}) == 0);
  CHECK(energy.evaluate(Labels{1, 1, 0}) == 3 + 50 + 100 + 1000);
  CHECK(energy.evaluate(Labels{0, 2, 1}) == 4 + 20 + 150 + 1000);
  Energy<int> copy = energy;
  copy.fix(0, 1);
  copy.forbid(1, 1);
  CHECK(copy.evaluate(Labels{0, 0, 0}) == forbidden);
  CHECK(copy.evaluate(Labels{1, 1, 0}) == forbidden);
  CHECK(energy.evaluate(Labels{0, 0, 0}) == 0);
}

TEST_CASE("the list of pairs sums all terms on two sites, whichever way they point") {
  Energy<int> energy(Sites(3, {{0, 1}, {1, 0}, {2, 2}}), 2);
  energy.add(Pairwise(Table({0, 1, 10, 0}), {1, 2, 5}));
  energy.add(Edge(1, 0, {0, 100, 0, 0}));
  const detail::PairList pairs(detail::ModelAccess::of(energy));
  REQUIRE(pairs.size() == 1);
  CHECK(pairs.cost(0, 0, 1) == 21);
  CHECK(pairs.cost(0, 1, 0) == 112);
}

TEST_CASE("a bad term is refused with its place, and changes nothing") {
  Energy<double> energy(Grid({10, 10}), 2);
  test::for_each_instruction_set([&] {
    std::vector<double> costs(200);
    costs[77] = std::nan("");
    CHECK_THROWS_WITH_AS(energy.add(Unary(costs)), Contains("site 38, label 1: the cost is NaN"),
                         InvalidInput);
    costs[77] = -infinity<double>;
    CHECK_THROWS_WITH_AS(energy.add(Unary(costs)), Contains("minus infinity"), InvalidInput);
  });
  CHECK_THROWS_WITH_AS(energy.add(Unary({1, 2})), Contains("100 sites x 2 labels"), InvalidInput);
  CHECK_THROWS_AS(energy.add(Pairwise(Potts(), {1, 2})), InvalidInput);
  CHECK_THROWS_AS(energy.add(Pairwise(TruncatedLinear(std::nan("")))), InvalidInput);
  CHECK_THROWS_AS(energy.add(Edge(0, 100, {0, 0, 0, 0})), InvalidInput);
  CHECK_THROWS_AS(energy.add(SparseUnary({0}, {2}, {1})), InvalidInput);
  CHECK_THROWS_AS(energy.add(LabelCost({0}, -1)), InvalidInput);
  CHECK_THROWS_AS(energy.add(RobustPotts({0, 1}, -1, 1)), InvalidInput);
  CHECK_THROWS_AS(energy.add(RobustPotts({0, 1}, 1, std::nan(""))), InvalidInput);
  CHECK_THROWS_AS(energy.fix(0, 2), InvalidInput);
  CHECK_THROWS_AS(energy.evaluate(Labels(99)), InvalidInput);
  CHECK(energy.evaluate_terms(Labels(100)).empty());
  CHECK_THROWS_AS(Energy<int>(Sites(1), 0), InvalidInput);
  CHECK_THROWS_AS(Energy<int>(Sites(1), 1).add(Unary(0.5)), InvalidInput);
}

TEST_CASE("sums are 64-bit, and overflow names the term") {
  Energy<int> narrow(Sites(3), 1);
  narrow.add(Unary(std::vector<int>(3, infinity<int> - 1)));
  CHECK(narrow.evaluate(Labels(3)) == 3 * std::int64_t{infinity<int> - 1});

  constexpr std::int64_t huge = std::int64_t{1} << 60;
  Energy<std::int64_t> wide(Grid({9}), 3);
  CHECK_THROWS_AS(wide.add(Pairwise(Quadratic(), huge)), Overflow);
  wide.add(Unary(std::vector<std::int64_t>(27, huge)));
  CHECK_THROWS_WITH_AS(wide.evaluate(Labels(9)), Contains("the term 'unary'"), Overflow);
}

}  // namespace mrfcut
