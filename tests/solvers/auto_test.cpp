// What `auto` picks for a network, and above all the grids that it finds in a general one.
#include <doctest/doctest.h>

#include "mrfcut/solvers/max_flow.hpp"
#include "support/instruction_sets.hpp"
#include "support/random.hpp"

namespace mrfcut {
namespace {

struct Recipe {
  Grid grid;
  Node before = 0;  // Nodes with no edge,
  Node after = 0;   // or, if negative, sites that are left out.
  int largest = 30;
  bool one_way_edges = false;
  bool declared = false;  // Whether the network is told of its grid.
};

/// A network on the grid, with some edges missing.
template <class T>
Network<T> spell_out(const Recipe& recipe, test::Random& random) {
  const auto draw = [&] { return static_cast<T>(random.between(0, recipe.largest)); };
  Network<T> network = recipe.declared ? Network<T>(recipe.grid)
                                       : Network<T>(recipe.before + recipe.grid.site_count() + recipe.after);
  for (Node node = 0; node < network.node_count(); ++node) network.add_terminals(node, draw(), draw());
  for (int offset = 0; offset < std::ssize(recipe.grid.offsets()); ++offset) {
    for (Site site = 0; site < recipe.grid.site_count(); ++site) {
      const std::optional<Site> other = recipe.grid.neighbour(site, offset);
      if (!other || !network.has_node(recipe.before + *other) || random.one_in(10)) continue;
      const Node from = recipe.before + site;
      const Node to = recipe.before + *other;
      network.add_edge(from, to, draw() / 2, recipe.one_way_edges ? 0 : draw() / 2);
      if (recipe.one_way_edges) network.add_edge(to, from, draw() / 2);
    }
  }
  return network;
}

/// Returns the algorithm that `auto` picked.
template <class T>
std::string solve_and_check(Network<T>& network) {
  const auto result = max_flow(network);
  REQUIRE(network.verify().fault == "");
  const std::vector<std::uint8_t> smallest = network.source_side();
  const std::vector<std::uint8_t> largest = network.source_side(Extreme::largest);
  CHECK(max_flow(network, {.solver = "dinic"}).flow == result.flow);
  CHECK(network.source_side() == smallest);
  CHECK(network.source_side(Extreme::largest) == largest);
  return result.solver;
}

}  // namespace

TEST_CASE_TEMPLATE("auto finds the grid in a general network", T, int, double) {
  test::Random random(1);
  for (const Recipe& recipe :
       {Recipe{Grid({31, 45})}, Recipe{Grid({45, 31}), 2}, Recipe{Grid({37, 38}, Neighbours::eight), 1, 1},
        Recipe{Grid({40, 40}), 0, -17}, Recipe{Grid({9, 13, 11}), 2, 0, 100'000},
        Recipe{Grid({12, 10, 9}), 0, 2}, Recipe{Grid({10, 11, 12}, Neighbours::twenty_six), 2},
        Recipe{Grid({33, 35}), 0, 0, 2'000'000'000}}) {
    CAPTURE(recipe.grid.site_count());
    Network<T> network = spell_out<T>(recipe, random);
    CHECK(solve_and_check(network) == "tiled");
    for (Node node = 0; node < network.node_count(); node += 3) network.add_terminals(node, 0, 9);
    CHECK(solve_and_check(network) == "tiled");
  }
}

TEST_CASE_TEMPLATE("a small grid of 64-bit capacities goes to tiled only with AVX-512", T, std::int64_t,
                   double) {
  test::for_each_instruction_set([] {
    const bool has_avx512 = HWY_ARCH_X86 != 0 && (hwy::SupportedTargets() & (2 * HWY_AVX3 - 1)) != 0;
    test::Random random(5);
    for (const Grid& grid : {Grid({31, 45}), Grid({37, 38}, Neighbours::eight), Grid({9, 13, 11}),
                             Grid({10, 11, 12}, Neighbours::twenty_six)}) {
      Network<T> network = spell_out<T>({.grid = grid, .largest = 2'000'000'000, .declared = true}, random);
      for (int problem = 0; problem < 2; ++problem) {
        CHECK(solve_and_check(network) == (has_avx512 ? "tiled" : "eibfs"));
        for (Node node = 0; node < network.node_count(); ++node)
          network.set_terminals(node, random.between(0, 2'000'000'000), 1'000'000'000);
      }
    }
  });
}

TEST_CASE("repeated edges of a grid share its flow, if that takes no rounding") {
  test::Random random(2);
  const Recipe recipe{.grid = Grid({36, 40}), .one_way_edges = true};
  Network<int> exact = spell_out<int>(recipe, random);
  CHECK(solve_and_check(exact) == "tiled");
  Network<double> rounded = spell_out<double>(recipe, random);
  CHECK(solve_and_check(rounded) == "eibfs");
}

TEST_CASE("one stray edge makes a network no grid") {
  test::Random random(3);
  // Round the end of a row, round the end of a plane, by a step of no offset, and far away.
  for (const auto& ends : {std::pair(23, 24), std::pair(125, 137), std::pair(40, 45), std::pair(0, 1000)}) {
    Network<int> network = spell_out<int>({Grid({10, 11, 12})}, random);
    CHECK(solve_and_check(network) == "tiled");
    network.add_edge(ends.first, ends.second, 20, 20);
    for (Node node = 0; node < network.node_count(); node += 9) network.add_terminals(node, 9, 0);
    CHECK(solve_and_check(network) == "eibfs");
  }
}

TEST_CASE("auto takes push-relabel where terminals are few and edges go one way") {
  test::Random random(4);
  Network<int> network(3000);
  for (Node node = 0; node < 2950; ++node) {
    for (int edge = 0; edge < 3; ++edge) {
      network.add_edge(node, node + random.between(1, 50), random.between(1, 99));
    }
  }
  network.add_terminals(0, infinity<int>, 0);
  network.add_terminals(2950, 0, infinity<int>);
  CHECK(solve_and_check(network) == "push-relabel");

  for (EdgeId edge = 0; edge < network.edge_count(); ++edge) network.set_edge(edge, 50, 50);
  network.clear_flow();
  CHECK(solve_and_check(network) == "eibfs");
}

}  // namespace mrfcut
