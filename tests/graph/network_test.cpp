// What a network does without a solver. The rest is tested with max_flow(), in tests/solvers.
#include "mrfcut/graph/network.hpp"

#include <doctest/doctest.h>

#include <cmath>

namespace mrfcut {

TEST_CASE("a bad edit is refused, and changes nothing") {
  Network<double> network(2);
  const EdgeId edge = network.add_edge(0, 1, 1, 2);
  CHECK_THROWS_WITH_AS(network.set_edge(edge, 5, NAN),
                       "the capacity of the edge from node 1 to node 0 is NaN", InvalidInput);
  CHECK_THROWS_WITH_AS(network.add_terminals(1, 3, -1),
                       "the capacity of a terminal of node 1 is negative: -1", InvalidInput);
  CHECK_THROWS_WITH_AS(network.add_edge(0, 2, 1), "node 2 is out of range: the network has 2", InvalidInput);
  CHECK_THROWS_AS(network.set_terminals(std::vector{1.0, 1.0}, std::vector{1.0, -1.0}), InvalidInput);
  CHECK_THROWS_AS(network.set_terminals(std::vector{1.0}, std::vector{1.0}), InvalidInput);
  CHECK(network.edge_count() == 1);
  CHECK(network.edge(edge).forward == 1);
  CHECK(network.terminals(0).source + network.terminals(1).source == 0);
  CHECK_THROWS_AS(network.on_source_side(0), InvalidInput);
  CHECK_THROWS_AS(network.flows(), InvalidInput);
  CHECK_THROWS_AS(Network<int>(-1), InvalidInput);
}

TEST_CASE("capacities add up in 64 bits, or are refused") {
  Network<int> narrow(1);
  for (int time = 0; time < 3; ++time) narrow.add_terminals(0, 2'000'000'000, infinity<int>);
  CHECK(narrow.terminals(0).source == 6'000'000'000);
  CHECK(narrow.terminals(0).sink == infinity<std::int64_t>);

  Network<std::int64_t> wide(1);
  wide.add_terminals(0, infinity<std::int64_t> - 1, 0);
  CHECK_THROWS_AS(wide.add_terminals(0, 1, 0), Overflow);
}

TEST_CASE("removing a node removes its edges, and frees their numbers") {
  Network<int> network(3);
  network.add_edge(0, 1, 1);
  network.add_edge(1, 1, 1);
  const EdgeId kept = network.add_edge(0, 2, 1);
  network.add_terminals(1, 4, 4);
  network.remove_node(1);
  CHECK(!(network.has_node(1) || network.has_edge(0) || network.has_edge(1)));
  CHECK(network.has_edge(kept));
  CHECK_THROWS_WITH(network.add_edge(0, 1, 1), "the network has no node 1");
  CHECK(network.add_node() == 1);
  CHECK(network.terminals(1).source == 0);
  CHECK(network.add_edge(1, 2, 1) < kept);
}

TEST_CASE("a grid keeps its nodes and edges") {
  Network<int> network(Grid({2, 3}));
  CHECK(network.add_edge(4, 1, 5, 7) == 6 + 1);
  CHECK(network.edge(7).forward == 7);
  CHECK(!network.has_edge(2));
  CHECK_THROWS_WITH(network.add_edge(2, 3, 1), "nodes 2 and 3 are not neighbours on the grid");
  CHECK_THROWS_AS(network.add_node(), InvalidInput);
  CHECK_THROWS_AS(network.remove_edge(0), InvalidInput);
}

TEST_CASE_TEMPLATE("verify() names what is wrong with a result", T, int, double) {
  Network<T> network(2);
  network.add_terminals(0, 5, 0);
  network.add_terminals(1, 0, 4);
  network.add_edge(0, 1, 3, 1);
  const auto fault = [&](Sum<T> in, Sum<T> across, Sum<T> out, const std::vector<std::uint8_t>& side) {
    return network.verify({{across}, {in, 0}, {0, out}}, side).fault;
  };
  CHECK(fault(3, 3, 3, {1, 0}) == "");
  CHECK(fault(2, 2, 2, {1, 0}) == "the flow is 2, but the cut is 3");
  CHECK(fault(3, 3, 3, {1, 1}) == "the flow is 3, but the cut is 4");
  CHECK(fault(4, 4, 4, {1, 1}) == "the flow 4 on edge 0 exceeds its capacity");
  CHECK(fault(3, -2, 3, {1, 0}) == "the flow -2 on edge 0 exceeds its capacity");
  CHECK(fault(3, 2, 2, {1, 0}) == "flow is not conserved at node 0");
  CHECK(fault(6, 3, 3, {1, 0}) == "a terminal flow of node 0 is outside its capacity");
  CHECK(fault(3, 3, 3, {1}) == "the flows or the cut are not of the network's size");
  if constexpr (std::is_floating_point_v<T>) CHECK(fault(3, NAN, 3, {1, 0}) != "");
  CHECK(!network.verify());
}

}  // namespace mrfcut
