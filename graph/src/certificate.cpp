// No flow exceeds any cut. So a feasible flow and a cut of the same value prove each other optimal.
#include <fmt/format.h>

#include <cmath>

#include "adjacency.hpp"
#include "mrfcut/graph/detail/capacities.hpp"

namespace mrfcut::detail {

template <class Number>
Total<Number> cut_capacity(const Capacities<Number>& network, std::span<const std::uint8_t> source_side) {
  Total<Number> total;
  for (std::size_t node = 0; node < source_side.size(); ++node) {
    const std::array both{network.terminals[node].source, network.terminals[node].sink};
    total.add(both[source_side[node] != 0 ? 1 : 0]);  // A branch would often be mispredicted.
  }
  network.topology.for_each_edge([&](EdgeId edge, Node from, Node to) {
    if ((source_side[from] != 0) == (source_side[to] != 0)) return;
    total.add(source_side[from] != 0 ? network.edges[edge].forward : network.edges[edge].backward);
  });
  return total;
}

template <class Number>
Verdict check_certificate(const Capacities<Number>& network, const Flows<Number>& flows,
                          std::span<const std::uint8_t> source_side) {
  const std::size_t nodes = network.terminals.size();
  if (source_side.size() != nodes || flows.from_source.size() != nodes || flows.to_sink.size() != nodes ||
      flows.edges.size() != network.edges.size()) {
    return {"the flows or the cut are not of the network's size"};
  }
  const Number cut = cut_capacity(network, source_side).value();
  if (cut == infinity<Number>) return {"the cut is infinite"};
  const auto allowed = static_cast<Wide<Number>>(std::is_integral_v<Number> ? 0 : 1e-9 * cut);
  const auto within = [&](Wide<Number> value, Wide<Number> low, Wide<Number> high) {
    return value >= low - allowed && value <= high + allowed;
  };

  Verdict verdict;
  std::vector<Wide<Number>> outflows(nodes);
  network.topology.for_each_edge([&](EdgeId edge, Node from, Node to) {
    outflows[from] += flows.edges[edge];
    outflows[to] -= flows.edges[edge];
    if (verdict && !within(flows.edges[edge], -network.edges[edge].backward, network.edges[edge].forward)) {
      verdict.fault = fmt::format("the flow {} on edge {} exceeds its capacity", flows.edges[edge], edge);
    }
  });
  if (!verdict) return verdict;

  Wide<Number> value = 0;
  for (std::size_t node = 0; node < nodes; ++node) {
    if (!within(flows.from_source[node], 0, network.terminals[node].source) ||
        !within(flows.to_sink[node], 0, network.terminals[node].sink)) {
      return {fmt::format("a terminal flow of node {} is outside its capacity", node)};
    }
    if (!within(outflows[node] + flows.to_sink[node] - flows.from_source[node], 0, 0)) {
      return {fmt::format("flow is not conserved at node {}", node)};
    }
    value += flows.from_source[node];
  }
  if (within(value, cut, cut)) return {};
  return {fmt::format("the flow is {}, but the cut is {}", static_cast<Number>(value), cut)};
}

template <class Number>
bool is_unbounded(const Capacities<Number>& network) {
  const Adjacency uncuttable(network.topology, [&](EdgeId edge, bool forward) {
    return (forward ? network.edges[edge].forward : network.edges[edge].backward) == infinity<Number>;
  });
  std::vector<bool> seen(network.terminals.size());
  std::vector<Node> pending;
  for (Node node = 0; node < std::ssize(seen); ++node) {
    if (network.terminals[node].source == infinity<Number>) pending.push_back(node);
  }
  while (!pending.empty()) {
    const Node node = pending.back();
    pending.pop_back();
    if (seen[node]) continue;
    seen[node] = true;
    if (network.terminals[node].sink == infinity<Number>) return true;
    for (std::int64_t step = uncuttable.first[node]; step < uncuttable.first[node + 1]; ++step) {
      pending.push_back(uncuttable.steps[step].head);
    }
  }
  return false;
}

template Total<std::int64_t> cut_capacity(const Capacities<std::int64_t>&, std::span<const std::uint8_t>);
template Total<double> cut_capacity(const Capacities<double>&, std::span<const std::uint8_t>);
template Verdict check_certificate(const Capacities<std::int64_t>&, const Flows<std::int64_t>&,
                                   std::span<const std::uint8_t>);
template Verdict check_certificate(const Capacities<double>&, const Flows<double>&,
                                   std::span<const std::uint8_t>);
template bool is_unbounded(const Capacities<std::int64_t>&);
template bool is_unbounded(const Capacities<double>&);

}  // namespace mrfcut::detail
