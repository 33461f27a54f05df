// The planar back end as a user meets it: through Network and max_flow().
#include <doctest/doctest.h>

#include <vector>

#include "mrfcut/solvers/max_flow.hpp"
#include "support/random.hpp"

namespace mrfcut {
namespace {

using test::Random;

constexpr int side = 12;

template <class T>
void set_random_edge(Network<T>& network, EdgeId edge, Random& random) {
  const auto capacity = [&] {
    return random.one_in(30) ? infinity<T> : static_cast<T>(random.between(0, 20));
  };
  const T forward = capacity();
  if (network.has_edge(edge)) network.set_edge(edge, forward, capacity());
}

/// Hard seeds: a stroke inside, and the whole border.
template <class T>
Network<T> seeded_grid(Random& random) {
  Network<T> network(Grid({side, side}));
  for (EdgeId edge = 0; edge < network.edge_count(); ++edge) set_random_edge(network, edge, random);
  for (int step = 0; step < side; ++step) {
    for (const Node node : {step, step * side, step * side + side - 1, side * (side - 1) + step}) {
      network.set_terminals(node, 0, infinity<T>);
    }
  }
  for (int column = 4; column < 8; ++column) network.set_terminals(5 * side + column, infinity<T>, 0);
  return network;
}

/// Node 0 is the hub, with spoke k to node k + 1. Nodes 1 to `spokes` go clockwise around the rim.
Network<int> wheel(int spokes, Random& random) {
  Network<int> network(spokes + 1);
  std::vector<std::vector<EdgeId>> around(spokes + 1);
  for (int spoke = 0; spoke < spokes; ++spoke) around[0].push_back(network.add_edge(0, spoke + 1, 0));
  for (int spoke = 0; spoke < spokes; ++spoke) {
    const EdgeId onward = network.add_edge(spoke + 1, (spoke + 1) % spokes + 1, 0);
    around[spoke + 1] = {onward, spoke, spokes + (spoke + spokes - 1) % spokes};
  }
  for (EdgeId edge = 0; edge < network.edge_count(); ++edge) set_random_edge(network, edge, random);
  network.set_rotation(around);
  network.set_terminals(1, random.between(1, 60), 0);
  network.set_terminals(random.between(2, spokes), 0, infinity<int>);
  return network;
}

template <class T>
void check_against_dinic(Network<T>& network) {
  const auto result = max_flow(network, {.solver = "planar"});
  CHECK(result.solver == "planar");
  if (result.flow == infinity<Sum<T>>) return;
  CHECK(network.verify().fault == "");
  const auto cut = network.source_side();
  network.clear_flow();
  CHECK(max_flow(network, {.solver = "dinic"}).flow == result.flow);
  CHECK(network.source_side() == cut);
}

TEST_CASE_TEMPLATE("planar takes a grid with hard seeds, before and after edits", T, std::int32_t,
                   std::int64_t, float, double) {
  for (unsigned seed = 0; seed < 30; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    Network<T> network = seeded_grid<T>(random);
    check_against_dinic(network);
    for (int edit = 0; edit < 60; ++edit)
      set_random_edge(network, random.between(0, 2 * side * side - 1), random);
    check_against_dinic(network);
  }
}

TEST_CASE("planar takes a rotation system, before and after edits") {
  for (unsigned seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    Network<int> network = wheel(random.between(3, 12), random);
    check_against_dinic(network);
    for (EdgeId edge = 0; edge < 6; ++edge) set_random_edge(network, edge, random);
    check_against_dinic(network);
  }
}

TEST_CASE("a network that planar refuses is still good for another solver") {
  const auto refuses = [](Network<int>& network, const char* reason) {
    CHECK_THROWS_WITH_AS(max_flow(network, {.solver = "planar"}), doctest::Contains(reason), Unsupported);
    max_flow(network);
    CHECK(network.verify().fault == "");
  };
  Random random(1);
  Network<int> grown = wheel(5, random);
  grown.add_edge(1, 3, 1);
  refuses(grown, "rotation system");
  Network<int> grid = seeded_grid<int>(random);
  grid.set_terminals(8 * side + 8, 5, 0);
  refuses(grid, "one connected source region");
  Network<int> volume(Grid({3, 3, 3}));
  refuses(volume, "3D");
}

}  // namespace
}  // namespace mrfcut
