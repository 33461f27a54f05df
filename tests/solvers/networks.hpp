// Random networks, and the truth about small ones by trying every cut.
#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "mrfcut/solvers/max_flow.hpp"
#include "support/random.hpp"

namespace mrfcut::test {

/// The built-in solvers that take any capacities on this grid or, without one, on a general network.
inline std::vector<std::string> solvers_for(const std::optional<Grid>& grid) {
  const auto is = [&](int rank, Neighbours neighbours) {
    return grid && grid->rank() == rank && grid->offsets() == Grid(grid->shape(), neighbours).offsets();
  };
  std::vector<std::string> names = Registry().names();
  std::erase(names, "planar");
  if (!is(2, Neighbours::four) && !is(2, Neighbours::eight) && !is(3, Neighbours::six) &&
      !is(3, Neighbours::twenty_six)) {
    std::erase(names, "tiled");
  }
  return names;
}

/// No grid, and this one.
inline std::vector<std::optional<Grid>> both_storages(const Grid& grid) { return {std::nullopt, grid}; }

/// `draw()` gives each capacity. Loops and repeated edges are common.
template <class T, class Draw>
Network<T> random_network(Node nodes, Random& random, const Draw& draw) {
  Network<T> network(nodes);
  for (Node node = 0; node < nodes; ++node) {
    const T source = draw();
    if (!random.one_in(3)) network.add_terminals(node, source, draw());
  }
  for (int edges = random.between(0, 3 * nodes); edges > 0; --edges) {
    const NetworkEdge<T> edge{random.between(0, nodes - 1), random.between(0, nodes - 1), draw(), draw()};
    network.add_edge(edge.from, edge.to, edge.forward, edge.backward);
  }
  return network;
}

template <class T, class Draw>
Network<T> random_network(const Grid& grid, const Draw& draw) {
  Network<T> network(grid);
  const auto array = [&] {
    std::vector<T> values(grid.site_count());
    std::ranges::generate(values, draw);
    return values;
  };
  const std::vector<T> sources = array();
  network.set_terminals(sources, array());
  for (int offset = 0; offset < std::ssize(grid.offsets()); ++offset) {
    const std::vector<T> forward = array();
    network.set_edges(offset, forward, array());
  }
  return network;
}

/// The same capacities in a new general network.
template <class T>
Network<Sum<T>> general_copy(const Network<T>& network) {
  Network<Sum<T>> copy(network.node_count());
  for (Node node = 0; node < network.node_count(); ++node) {
    if (!network.has_node(node)) continue;
    copy.set_terminals(node, network.terminals(node).source, network.terminals(node).sink);
  }
  for (EdgeId id = 0; id < network.edge_count(); ++id) {
    if (!network.has_edge(id)) continue;
    const auto edge = network.edge(id);
    copy.add_edge(edge.from, edge.to, edge.forward, edge.backward);
  }
  return copy;
}

/// Holds every int64, and sums of doubles do not overflow it.
using Exact = long double;

template <class Number>
Exact exact(Number number) {
  return number == infinity<Number> ? HUGE_VALL : static_cast<Exact>(number);
}

struct MinimumCuts {
  Exact capacity = HUGE_VALL;
  std::vector<std::uint8_t> smallest;
  std::vector<std::uint8_t> largest;
};

template <class T>
MinimumCuts brute_force(const Network<T>& network) {
  const Node nodes = network.node_count();
  std::vector<Exact> cuts(std::size_t{1} << nodes);
  const auto add_to_cuts = [&](unsigned inside, unsigned outside, Sum<T> capacity) {
    for (unsigned side = 0; side < cuts.size(); ++side) {
      if ((side & inside) == inside && (side & outside) == 0) cuts[side] += exact(capacity);
    }
  };
  for (Node node = 0; node < nodes; ++node) {
    add_to_cuts(0, 1U << node, network.terminals(node).source);
    add_to_cuts(1U << node, 0, network.terminals(node).sink);
  }
  for (EdgeId id = 0; id < network.edge_count(); ++id) {
    if (!network.has_edge(id)) continue;
    const auto edge = network.edge(id);
    add_to_cuts(1U << edge.from, 1U << edge.to, edge.forward);
    add_to_cuts(1U << edge.to, 1U << edge.from, edge.backward);
  }
  MinimumCuts best{std::ranges::min(cuts), std::vector<std::uint8_t>(nodes, 1),
                   std::vector<std::uint8_t>(nodes)};
  for (unsigned side = 0; side < cuts.size(); ++side) {
    for (Node node = 0; node < nodes && cuts[side] == best.capacity; ++node) {
      best.smallest[node] &= side >> node & 1U;
      best.largest[node] |= side >> node & 1U;
    }
  }
  return best;
}

/// Equal, or for floating point within the tolerance that verify() states.
template <class Number>
bool agrees(Number found, Exact truth) {
  if (std::is_integral_v<Number> || std::isinf(truth)) return exact(found) == truth;
  return std::abs(exact(found) - truth) <= 1e-9 * truth;
}

}  // namespace mrfcut::test
