// Nodes of a very high degree, which `bk` and VPP treat in ways of their own.
#include <doctest/doctest.h>

#include <array>
#include <mrfcut/solvers/max_flow.hpp>

#include "support/random.hpp"

namespace mrfcut::test {
namespace {

/// A ring whose nodes are also joined to a few hubs.
Network<int> wheel(unsigned seed, Node nodes) {
  Random random(seed);
  const int hubs = random.between(1, 3);
  const int widest = random.between(2, 200);
  const int terminal_one_in = random.between(1, 20);
  Network<int> network(nodes);
  for (Node node = hubs; node < nodes; ++node) {
    network.add_edge(node, node % hubs, random.between(0, widest), random.between(0, widest));
    network.add_edge(node, node + 1 < nodes ? node + 1 : hubs, random.between(0, 100),
                     random.between(0, 100));
    if (random.one_in(terminal_one_in))
      network.set_terminals(node, random.between(0, 100), random.between(0, 100));
  }
  return network;
}

TEST_CASE("search trees and Voronoi regions find the cut of a network with hubs, also after edits") {
  for (unsigned seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    Network<int> network = wheel(seed, 700);
    Network<int> twin = wheel(seed, 700);
    Random random(seed);
    for (int step = 0; step < 8; ++step) {
      const char* const solver =
          std::array{"capacity-scaling", "bk", "vpp", "bk", "vpp-hybrid", "bk"}[seed % 6];
      CHECK(max_flow(network, {.solver = solver}).flow == max_flow(twin, {.solver = "dinic"}).flow);
      CHECK(network.source_side() == twin.source_side());
      const Node node = random.between(0, step % 2 == 0 ? 2 : 699);
      const Node other = random.between(0, 699);
      const int amount = random.between(-3000, 3000);
      for (Network<int>* each : {&network, &twin}) {
        each->set_terminals(node, std::max(amount, 0), std::max(-amount, 0));
        if (step % 3 == 0) each->add_edge(node, other, 50, 50);
      }
    }
  }
}

}  // namespace
}  // namespace mrfcut::test
