// What sets VPP and capacity scaling apart in their papers, shown by their counters.
#include <doctest/doctest.h>

#include "networks.hpp"

namespace mrfcut::test {
namespace {

Counters work_of(Network<int> network, const std::string& solver) {
  Counters counters = max_flow(network, {.solver = solver}).counters;
  REQUIRE(network.verify());
  return counters;
}

Network<int> chain_of(Node nodes, int capacity) {
  Network<int> network(nodes);
  for (Node node = 1; node < nodes; ++node) network.add_edge(node - 1, node, capacity, capacity);
  return network;
}

/// A grid with fine random weights, a seed in its middle, and seeds along two sides.
Network<int> cluttered_grid(int side) {
  Random random(5);
  Network<int> network = random_network<int>(Grid({side, side}, Neighbours::sixteen),
                                             [&] { return random.between(1, 100) * random.between(1, 100); });
  for (Node node = 0; node < side * side; ++node) {
    const bool is_inside = std::abs(node / side - side / 2) < 5 && std::abs(node % side - side / 2) < 5;
    network.set_terminals(node, is_inside ? 1000000 : 0, node < side || node % side == 0 ? 1000000 : 0);
  }
  return network;
}

TEST_CASE("VPP labels no further than its sources") {
  Network<int> chain = chain_of(100000, 10);
  chain.set_terminals(0, 0, 5);
  chain.set_terminals(1, 3, 0);
  for (const char* solver : {"vpp", "vpp-hybrid"}) {
    const Counters work = work_of(chain, solver);
    CHECK(work.at("pushes") == 1);
    CHECK(work.at("relabels") == 1);
  }
}

TEST_CASE("VPP pushes on through a sink that it has just filled") {
  // Nodes 1 and 2 are filled from outside. Each sends 4 to node 3, which the first of them fills.
  Network<int> network(7);
  network.set_terminals(0, 10, 0);
  for (Node sink = 1; sink < 7; ++sink) network.set_terminals(sink, 0, sink < 6 ? 1 : 50);
  for (const Node border : {1, 2}) {
    network.add_edge(0, border, 5);
    network.add_edge(border, 3, 100);
  }
  for (Node sink = 3; sink < 6; ++sink) network.add_edge(sink, sink + 1, 100);
  const Counters work = work_of(network, "vpp");
  CHECK(work.at("iterations") == 1);
  CHECK(work.at("pushes") == 7);
}

TEST_CASE("VPP pushes towards the side with fewer clusters") {
  // A line of 100 nodes, each with a leaf of the other kind. Pushing to the leaves would fill them, and then
  // label them; pushing from them labels each leaf once, and nothing else.
  for (const bool leaves_are_sources : {true, false}) {
    Network<int> comb = chain_of(100, 10);
    for (Node node = 0; node < 100; ++node) {
      const Node leaf = comb.add_node();
      comb.add_edge(node, leaf, 1, 1);
      comb.set_terminals(leaves_are_sources ? leaf : node, leaves_are_sources ? 50 : 2, 0);
      comb.set_terminals(leaves_are_sources ? node : leaf, 0, leaves_are_sources ? 2 : 50);
    }
    const Counters work = work_of(comb, "vpp");
    CHECK(work.at("pushes") == 100);
    CHECK(work.at("relabels") == 100);
  }
}

TEST_CASE("the hybrid VPP relabels less around a cluster that only shrinks") {
  // Sources along a chain feed a cluster at its start, whose nodes fill one after the other.
  Network<int> chain = chain_of(400, 1000);
  for (Node node = 0; node < 100; ++node) chain.set_terminals(node, 0, node == 0 ? 1000 : 1);
  for (Node leaf = 0; leaf < 20; ++leaf) {
    // Each source takes one of its three narrow arcs in each iteration.
    const Node source = chain.add_node();
    chain.set_terminals(source, 3, 0);
    chain.add_edge(source, 100 + leaf, 1);
    chain.add_edge(source, 250 + leaf, 1);
    chain.add_edge(source, 399 - leaf, 1);
  }
  CHECK(work_of(chain, "vpp-hybrid").at("relabels") < work_of(chain, "vpp").at("relabels"));
}

TEST_CASE("capacity scaling needs far fewer paths than BK in clutter") {
  const Network<int> network = cluttered_grid(60);
  CHECK(3 * work_of(network, "capacity-scaling").at("paths") < work_of(network, "bk").at("paths"));
}

TEST_CASE("capacity scaling grows again from the borders alone, and keeps a branch under a thin terminal") {
  // One fat branch, with a thin sink near its root and ever thinner arcs at its end.
  constexpr Node length = 1000;
  Network<int> network = chain_of(length, 1 << 20);
  network.set_terminals(0, 1 << 20, 0);
  network.set_terminals(1, 0, 3);
  for (int bit = 0; bit < 12; ++bit) {
    const Node sink = network.add_node();
    network.set_terminals(sink, 0, 1 << 20);
    network.add_edge(length - 1, sink, 1 << bit);
  }
  const Counters work = work_of(network, "capacity-scaling");
  CHECK(work.at("scales") == 13);
  CHECK(work.at("orphans") < 20);
  CHECK(work.at("nodes touched") < length + 100);
}

TEST_CASE_TEMPLATE("capacity scaling ends on floating-point capacities of any size", T, float, double) {
  Random random(2);
  const auto draw = [&] { return std::ldexp(static_cast<T>(random.between(0, 9)), random.between(-60, 20)); };
  Network<T> network = random_network<T>(Grid({20, 20}), draw);
  const auto result = max_flow(network, {.solver = "capacity-scaling"});
  CHECK(network.verify());
  CHECK(result.counters.at("scales") <= 16);
}

}  // namespace
}  // namespace mrfcut::test
