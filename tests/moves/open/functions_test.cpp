// Labels that are vectors, and functions of several sites, each against the tables that they stand for.
#include <doctest/doctest.h>

#include "moves/open/brute_force.hpp"
#include "support/instruction_sets.hpp"

namespace mrfcut {
namespace {

using test::Labels;
using test::numbers;

struct VectorPrior {
  Pairwise term;
  std::function<int(int axis, int gap)> by_axis;
  int cap = 1 << 20;
};

std::vector<VectorPrior> vector_priors() {
  const auto steep = [](Label gap) { return gap == 0 ? 0 : 2 + gap; };
  return {{Pairwise(Potts(), 3), [](int, int gap) { return gap; }, 1},
          {Pairwise(Linear(), 3), [](int, int gap) { return gap; }},
          {Pairwise(TruncatedLinear(4), 3), [](int, int gap) { return gap; }, 4},
          {Pairwise(TruncatedQuadratic(10), 3), [](int, int gap) { return gap * gap; }, 10},
          {Pairwise(Separable(TruncatedLinear(3)), 3), [](int, int gap) { return std::min(gap, 3); }},
          {Pairwise(Separable({TruncatedQuadratic(5), steep}), 3),
           [=](int axis, int gap) { return axis == 0 ? std::min(gap * gap, 5) : steep(gap); }}};
}

Table table_of(const VectorPrior& prior, const LabelGrid& labels) {
  std::vector<int> table;
  for (Label a = 0; a < labels.count(); ++a) {
    for (Label b = 0; b < labels.count(); ++b) {
      int sum = 0;
      for (int axis = 0; axis < 2; ++axis)
        sum += prior.by_axis(axis, std::abs(labels.position(a)[axis] - labels.position(b)[axis]));
      table.push_back(std::min(sum, prior.cap));
    }
  }
  return Table(table);
}

TEST_CASE_TEMPLATE("priors on vectors give what their tables give, on a grid and on a graph", T, int, float) {
  test::Random random(9);
  const LabelGrid labels({5, 7});
  const Grid grid({14, 20});
  std::vector<SitePair> ring;
  for (Site p = 0; p < grid.site_count(); ++p)
    ring.insert(ring.end(), {{p, (p + 1) % 280}, {p, p * 37 % 280}, {p, p * 11 % 280}});
  const std::vector<int> costs = numbers(random, std::size_t{280} * labels.count(), 0, 60);
  for (const VectorPrior& prior : vector_priors()) {
    for (const bool on_grid : {true, false}) {
      Energy<T> energy = on_grid ? Energy<T>(grid, labels) : Energy<T>(Sites(280, ring), labels);
      energy.add(Unary(costs));
      Energy<T> tabled = energy;
      energy.add(prior.term);
      tabled.add(Pairwise(table_of(prior, labels), 3));
      const Labels start = numbers(random, 280, 0, labels.count() - 1);
      REQUIRE(energy.evaluate(start) == tabled.evaluate(start));
      Options options{.moves = Moves::expansion, .non_submodular = NonSubmodular::truncate, .start = {start}};
      CHECK(minimize(energy, options).energy == minimize(tabled, options).energy);
      // With no round of moves, the labels are those of the warm start.
      options.start = {};
      options.limits.rounds = 0;
      const Result warm = minimize(energy, options);
      CHECK(warm.summary.method.starts_with("warm start"));
      CHECK(warm.energy == doctest::Approx(minimize(tabled, options).energy).epsilon(0.01));
    }
  }
}

TEST_CASE("priors on vectors are exact and bounded on a small energy") {
  test::Random random(10);
  for (const VectorPrior& prior : vector_priors()) {
    Energy<int> energy(Grid({2, 2}), LabelGrid({3, 3}));
    energy.add(Unary(numbers(random, 36, 0, 30)));
    energy.add(prior.term);
    const auto minimum = test::minimum_of(energy);
    CHECK(minimize(energy).energy == minimum);
    const Result jumped = minimize(energy, {.moves = Moves::jump, .bound = true});
    CHECK(*jumped.lower_bound <= minimum);
    CHECK(jumped.energy >= minimum);
  }
}

TEST_CASE("a shift in three dimensions is found among 2197 labels, alike on every instruction set") {
  const LabelGrid labels({13, 13, 13});
  const Label truth = labels.label({3, 9, 6});
  test::Random random(11);
  std::vector<int> costs = numbers(random, std::size_t{300} * labels.count(), 0, 40);
  for (Site p = 0; p < 300; ++p) costs[p * labels.count() + truth] = 5;
  Energy<int> energy(Grid({3, 10, 10}), labels);
  energy.add(Unary(costs));
  energy.add(Pairwise(Separable(TruncatedLinear(4)), 2));
  test::for_each_instruction_set([&] {
    const Result best = minimize(energy, {.limits = {.rounds = 1}});
    CHECK(best.summary.method == "warm start, grid moves");
    CHECK(best.labels == Labels(300, truth));
  });
}

int curvature(Label a, Label b, Label c) { return std::min(std::abs(a - 2 * b + c), 3) + (a > c ? 1 : 0); }

TEST_CASE("a stencil and functions give what their tables give") {
  test::Random random(12);
  constexpr Label labels = 5;
  std::vector<int> table(125);
  for (int entry = 0; entry < 125; ++entry) table[entry] = curvature(entry / 25, entry / 5 % 5, entry % 5);
  const std::vector<Offset> row{{0, -1}, {0, 0}, {0, 1}};
  for (const Grid& grid : {Grid({2, 3}), Grid({6, 9})}) {
    Energy<int> base(grid, labels);
    base.add(Unary(numbers(random, std::size_t{labels} * grid.site_count(), 0, 6)));
    base.add(Pairwise(Potts()));
    Energy<int> tabled = base;
    std::vector<Energy<int>> others(3, base);
    others[0].add(Stencil(row, curvature));
    others[1].add(
        Stencil(row, [](Site, std::span<const Label> at) { return curvature(at[0], at[1], at[2]); }));
    for (Site p = 0; p < grid.site_count(); ++p) {
      if (grid.position(p)[1] == 0 || !grid.neighbour(p, 0)) continue;
      tabled.add(Clique({p - 1, p, p + 1}, table));
      others[2].add(
          CliqueFunction({p - 1, p, p + 1}, [](auto at) { return curvature(at[0], at[1], at[2]); }));
    }
    const Labels start = numbers(random, grid.site_count(), 0, labels - 1);
    for (const Energy<int>& energy : others) {
      CHECK(energy.evaluate(start) == tabled.evaluate(start));
      for (const Moves moves : {Moves::swap, Moves::fusion}) {
        const Options options{.moves = moves, .bound = true, .start = {start}, .limits = {.rounds = 2}};
        const Result best = minimize(energy, options);
        const Result expected = minimize(tabled, options);
        CHECK(best.energy == expected.energy);
        CHECK(best.lower_bound == expected.lower_bound);
      }
      if (grid.site_count() == 6) CHECK(minimize(energy).energy == test::minimum_of(tabled));
    }
  }
}

TEST_CASE("a stencil keeps within a mask, and wraps around a periodic grid") {
  const Stencil pair({{0}, {2}}, [](Label a, Label b) { return 10 * a + b; });
  Energy<int> masked(Sites::masked(Grid({6}), std::vector<std::uint8_t>{1, 1, 0, 1, 1, 1}), 10);
  masked.add(pair);
  CHECK(masked.evaluate(Labels{1, 2, 3, 4, 5}) == 23 + 35);
  Energy<int> ring(Sites::periodic(Grid({2})), 10);
  ring.add(pair);
  CHECK(ring.evaluate(Labels{1, 2}) == 11 + 22);
}

TEST_CASE("bad functions and vector priors are refused, and change nothing") {
  Energy<double> energy(Grid({4}), LabelGrid({2, 2}));
  CHECK_THROWS_WITH_AS(energy.add(Stencil({{0}, {1}}, curvature)), doctest::Contains("takes 3 labels"),
                       InvalidInput);
  CHECK_THROWS_WITH_AS(energy.add(Stencil({{0, 1}, {1}, {2}}, curvature)), doctest::Contains("(0, 1)"),
                       InvalidInput);
  const auto late_nan = [](Site p, std::span<const Label>) { return p == 2 ? std::nan("") : 1.0; };
  CHECK_THROWS_WITH_AS(energy.add(Stencil({{0}, {1}}, late_nan)), doctest::Contains("nan"), InvalidInput);
  CHECK_THROWS_AS(energy.add(CliqueFunction({0, 1, 4}, curvature)), InvalidInput);
  CHECK_THROWS_AS(energy.add(Pairwise(Difference(Linear()))), InvalidInput);
  CHECK_THROWS_AS(energy.add(Pairwise(Separable({Linear(), Linear(), Linear()}))), InvalidInput);
  CHECK_THROWS_AS(energy.add(Pairwise(Separable([](Label gap) { return 1 - gap; }))), InvalidInput);
  CHECK(energy.evaluate(Labels{0, 1, 2, 3}) == 0);
  CHECK_THROWS_AS(Energy<int>(Sites(3), 2).add(Stencil({{0}, {1}, {2}}, curvature)), InvalidInput);
}

}  // namespace
}  // namespace mrfcut
