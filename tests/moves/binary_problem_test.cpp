// A BinaryProblem against brute force, and against minimize() where it is large enough for vector code.
#include <doctest/doctest.h>

#include <cstdlib>
#include <new>

#include "mrfcut/mrfcut.hpp"
#include "support/random.hpp"

#ifndef MRFCUT_SANITIZE  // The sanitizers have operators of their own.
namespace {
thread_local std::size_t allocations = 0;
}
void* operator new(std::size_t bytes) {
  ++allocations;
  if (void* memory = std::malloc(bytes + 1)) return memory;
  throw std::bad_alloc();
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*bytes*/) noexcept { std::free(memory); }
#endif

namespace mrfcut {
namespace {

struct Kind {
  bool submodular = true;
  int infinite_one_in = 1 << 30;
  int scale = 1;
};

/// Fills the problem and the energy alike.
template <class T>
void fill(BinaryProblem<T>& problem, Energy<T>& energy, const std::vector<SitePair>& edges, Kind kind,
          test::Random& random) {
  const auto cost = [&] { return static_cast<T>(kind.scale) * static_cast<T>(random.between(-9, 9)); };
  const auto or_infinite = [&](T finite) {
    return random.one_in(kind.infinite_one_in) ? infinity<T> : finite;
  };
  problem.clear();
  for (Site site = 0; site < energy.site_count(); ++site) {
    const std::vector<T> costs{or_infinite(cost()), or_infinite(cost())};
    problem.add_unary(site, costs[0], costs[1]);
    energy.add(Clique({site}, costs));
  }
  for (auto [p, q] : edges) {
    if (p == q) continue;
    if (random.one_in(3)) std::swap(p, q);
    std::vector<T> table{cost(), cost(), cost(), cost()};
    if (kind.submodular) table[1] = std::max(table[1], table[0] + table[3] - table[2]);
    for (int entry = 0; entry < 4; ++entry) {
      if (!kind.submodular || entry == 1 || entry == 2) table[entry] = or_infinite(table[entry]);
    }
    problem.add_pair(p, q, table[0], table[1], table[2], table[3]);
    energy.add(Edge(p, q, table));
  }
}

std::vector<SitePair> edges_of(const Grid& grid) {
  return Sites::masked(grid, std::vector<std::uint8_t>(grid.site_count(), 1)).edges();
}

std::vector<Label> labels_of(std::span<const Site> ones, Site sites) {
  std::vector<Label> labels(sites);
  for (const Site site : ones) labels[site] = 1;
  return labels;
}

template <class T>
std::vector<Label> least_minimiser(const Energy<T>& energy) {
  std::vector<Label> best(energy.site_count());
  std::vector<Label> labels = best;
  for (int bits = 1; bits < 1 << energy.site_count(); ++bits) {
    for (Site site = 0; site < energy.site_count(); ++site) labels[site] = bits >> site & 1;
    if (energy.evaluate(labels) < energy.evaluate(best)) best = labels;
  }
  return best;
}

TEST_CASE_TEMPLATE("a binary problem agrees with brute force", T, int, std::int64_t, float, double) {
  test::Random random(3);
  const Grid grid({2, 3}, Neighbours::eight);
  const Sites graph(6, {{0, 1}, {1, 0}, {1, 2}, {2, 2}, {3, 2}, {0, 3}, {1, 3}, {0, 1}, {4, 0}});
  BinaryProblem<T> on_grid(grid);
  BinaryProblem<T> on_graph(graph);
  int proved = 0;
  for (int trial = 0; trial < 400; ++trial) {
    CAPTURE(trial);
    BinaryProblem<T>& problem = trial % 2 == 0 ? on_grid : on_graph;
    const Kind kind{trial % 4 < 2, trial % 3 == 0 ? 9 : 1 << 30, trial % 5 == 0 ? 1000 : 1};
    Energy<T> energy(Sites(6), 2);
    fill(problem, energy, trial % 2 == 0 ? edges_of(grid) : graph.edges(), kind, random);
    const std::vector<Label> best = least_minimiser(energy);
    const Sum<T> of_zeros = energy.evaluate(std::vector<Label>(6));
    for (const NonSubmodular policy : {NonSubmodular::automatic, NonSubmodular::truncate}) {
      const auto solution = problem.solve(policy);
      const std::vector<Label> labels = labels_of(solution.ones, 6);
      REQUIRE(solution.energy == energy.evaluate(labels));
      REQUIRE(solution.energy <= of_zeros);
      REQUIRE(solution.ones.empty() == (solution.change == 0));
      if (of_zeros != infinity<Sum<T>>) REQUIRE(solution.change == solution.energy - of_zeros);
      if (solution.optimal) REQUIRE(solution.energy == energy.evaluate(best));
      if (kind.submodular) REQUIRE((solution.optimal && labels == best));
      proved += !kind.submodular && solution.optimal ? 1 : 0;
    }
  }
  CHECK(proved > 80);
}

TEST_CASE_TEMPLATE("a binary problem on a grid changes its number type with its costs", T, int, float) {
  test::Random random(4);
  const Grid grid({32, 40});
  BinaryProblem<T> problem(grid);
  for (const Kind kind : {Kind{}, Kind{.scale = 4096}, Kind{.infinite_one_in = 200}, Kind{}}) {
    Energy<T> energy(grid, 2);
    fill(problem, energy, edges_of(grid), kind, random);
    CHECK(problem.solve().energy == minimize(energy, {.solver = "dinic"}).energy);
  }
}

TEST_CASE("a binary problem takes whole arrays") {
  const float ignored = std::numeric_limits<float>::quiet_NaN();
  BinaryProblem<float> problem(Grid({3}));
  problem.add_unaries(std::vector<float>{9, 0, 1, 2, 0, 9});
  problem.add_pairs(std::vector<float>{0, 7, 5, 0, 0, 7, 3, 0, ignored, ignored, ignored, ignored});
  const auto solution = problem.solve();
  CHECK(std::vector(solution.ones.begin(), solution.ones.end()) == std::vector<Site>{0, 1});
  CHECK(solution.energy == 5);
  CHECK(solution.change == -5);
}

TEST_CASE("huge costs do not drown the others in a binary problem") {
  BinaryProblem<double> problem(Grid({4}));
  problem.add_unary(0, 1e20, 0);
  problem.add_pair(0, 1, 0, 1e20, 1e20, 0);
  problem.add_unary(1, 0, 3);
  problem.add_pair(1, 2, 0, 2, 2, 0);
  problem.add_unary(2, 0, 1);
  problem.add_pair(2, 3, 0, 0.25, 0.25, 0);
  problem.add_unary(3, 0, 0.5);
  CHECK(problem.solve().energy == 4.25);
}

TEST_CASE("a binary problem refuses bad input, and keeps what it has") {
  BinaryProblem<float> problem(Grid({2, 2}));
  problem.add_unary(3, 2, 1);
  CHECK_THROWS_WITH_AS(problem.add_unary(4, 0, 0), doctest::Contains("site 4"), InvalidInput);
  CHECK_THROWS_WITH_AS(problem.add_pair(1, 2, 0, 1, 1, 0), doctest::Contains("sites 1 and 2"), InvalidInput);
  CHECK_THROWS_WITH_AS(problem.add_unary(3, 5, std::nanf("")), doctest::Contains("NaN"), InvalidInput);
  CHECK_THROWS_WITH_AS(problem.add_pairs(std::vector<float>(16)), doctest::Contains("8 edges x 4"),
                       InvalidInput);
  CHECK(problem.solve().energy == 1);
  problem.add_pair(2, 0, 1, 0, 0, 1);
  CHECK_THROWS_WITH_AS(problem.solve(NonSubmodular::refuse), doctest::Contains("sites 0 and 2"), Unsupported);
  CHECK_THROWS_AS(BinaryProblem<int>(Grid({2}), {.solver = "dinik"}), InvalidInput);
}

#ifndef MRFCUT_SANITIZE
TEST_CASE("a binary problem that has grown to its work allocates nothing") {
  for (const Grid& grid : {Grid({12, 12}), Grid({32, 32})}) {
    for (const bool on_grid : {true, false}) {
      for (const float coupling : {1.0F, -1.0F}) {
        const Sites graph(grid.site_count(), edges_of(grid));
        BinaryProblem<float> problem = on_grid ? BinaryProblem<float>(grid) : BinaryProblem<float>(graph);
        std::size_t before = 0;
        for (int pass = 0; pass < 4; ++pass) {
          before = allocations;
          problem.clear();
          for (Site site = 0; site < graph.count(); ++site)
            problem.add_unary(site, 0, std::sin(site * 1.7F) * 3);
          for (const auto& [p, q] : graph.edges()) problem.add_pair(p, q, 0, coupling, coupling, 0);
          problem.solve();
        }
        const std::size_t made = allocations - before;
        CHECK_MESSAGE(made == 0, grid.site_count(), " sites, on a grid: ", on_grid, ", coupling ", coupling);
      }
    }
  }
}
#endif

}  // namespace
}  // namespace mrfcut
