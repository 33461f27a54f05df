// Between arcs, as DIMACS lists them, and the terminals and two-way edges of a Network.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "mrfcut/graph/dimacs.hpp"

namespace mrfcut {
namespace {

constexpr std::int32_t no_arc = -1;

struct ArcPair {
  std::int32_t forward;
  std::int32_t backward;
};

template <class Number>
void check(const FlowProblem<Number>& problem) {
  const auto exists = [&](Node node) { return node >= 0 && node < problem.node_count; };
  if (!exists(problem.source) || !exists(problem.sink) || problem.source == problem.sink) {
    throw InvalidInput("the source and the sink must be two of the problem's nodes");
  }
  if (std::ssize(problem.arcs) > infinity<std::int32_t>) throw TooLarge("a problem has fewer than 2^31 arcs");
  for (std::size_t index = 0; index < problem.arcs.size(); ++index) {
    const auto& arc = problem.arcs[index];
    if (!exists(arc.from) || !exists(arc.to) || !(arc.capacity >= 0)) {
      throw InvalidInput(fmt::format("arc {} is invalid: from node {} to node {}, with capacity {}", index,
                                     arc.from, arc.to, arc.capacity));
    }
  }
}

/// The arcs of each edge, by a counting sort on the lower of their nodes.
template <class Number>
std::vector<ArcPair> pair_arcs(const FlowProblem<Number>& problem) {
  const auto for_each_inner_arc = [&](const auto& visit) {
    const auto inner = [&](Node node) { return node != problem.source && node != problem.sink; };
    for (std::int32_t index = 0; index < std::ssize(problem.arcs); ++index) {
      const auto& arc = problem.arcs[index];
      if (inner(arc.from) && inner(arc.to) && arc.from != arc.to) visit(index, std::min(arc.from, arc.to));
    }
  };
  std::vector<std::int32_t> next(problem.node_count + 1);
  for_each_inner_arc([&](std::int32_t, Node lower) { ++next[lower + 1]; });
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<std::int32_t> sorted(next.back());
  for_each_inner_arc([&](std::int32_t index, Node lower) { sorted[next[lower]++] = index; });

  std::vector<ArcPair> pairs;
  pairs.reserve(sorted.size());
  std::vector<std::int32_t>& unpaired = next;  // By the higher node: its last edge, if that has one arc.
  std::ranges::fill(unpaired, no_arc);
  for (const std::int32_t index : sorted) {
    const auto& arc = problem.arcs[index];
    std::int32_t& edge = unpaired[std::max(arc.from, arc.to)];
    const auto* other = edge == no_arc ? nullptr : &problem.arcs[pairs[edge].forward];
    if (other != nullptr && other->from == arc.to && other->to == arc.from) {
      pairs[std::exchange(edge, no_arc)].backward = index;
    } else {
      edge = static_cast<std::int32_t>(pairs.size());
      pairs.push_back({index, no_arc});
    }
  }
  return pairs;
}

}  // namespace

template <class Number>
Network<Number> to_network(const FlowProblem<Number>& problem) {
  check(problem);
  Network<Number> network(problem.node_count);
  // Neither has an edge, so these carry nothing, and only keep them on their sides.
  network.add_terminals(problem.source, 1, 0);
  network.add_terminals(problem.sink, 0, 1);
  for (const auto& [from, to, capacity] : problem.arcs) {
    if (from == problem.sink || to == problem.source) continue;
    if (from == problem.source) {
      network.add_terminals(to, capacity, to == problem.sink ? capacity : 0);
    } else if (to == problem.sink) {
      network.add_terminals(from, 0, capacity);
    }
  }
  const std::vector<ArcPair> pairs = pair_arcs(problem);
  network.reserve(std::ssize(pairs));
  for (const ArcPair pair : pairs) {
    const auto& arc = problem.arcs[pair.forward];
    network.add_edge(arc.from, arc.to, arc.capacity,
                     pair.backward == no_arc ? 0 : problem.arcs[pair.backward].capacity);
  }
  return network;
}

template <class Number>
std::vector<Number> arc_flows(const FlowProblem<Number>& problem, Flows<Number> flows) {
  check(problem);
  const std::vector<ArcPair> pairs = pair_arcs(problem);
  if (flows.edges.size() != pairs.size() || std::ssize(flows.from_source) != problem.node_count ||
      std::ssize(flows.to_sink) != problem.node_count) {
    throw InvalidInput("the flows are not those of this problem's network");
  }
  std::vector<Number> by_arc(problem.arcs.size());
  for (std::size_t edge = 0; edge < pairs.size(); ++edge) {
    if (flows.edges[edge] > 0) by_arc[pairs[edge].forward] = flows.edges[edge];
    if (flows.edges[edge] < 0 && pairs[edge].backward != no_arc)
      by_arc[pairs[edge].backward] = -flows.edges[edge];
  }
  for (std::size_t index = 0; index < by_arc.size(); ++index) {
    const auto& [from, to, capacity] = problem.arcs[index];
    if (from == problem.sink || to == problem.source || (from != problem.source && to != problem.sink))
      continue;
    Number& left = from == problem.source ? flows.from_source[to] : flows.to_sink[from];
    by_arc[index] = std::min(left, capacity);
    left -= by_arc[index];
  }
  return by_arc;
}

template Network<std::int64_t> to_network(const FlowProblem<std::int64_t>&);
template Network<double> to_network(const FlowProblem<double>&);
template std::vector<std::int64_t> arc_flows(const FlowProblem<std::int64_t>&, Flows<std::int64_t>);
template std::vector<double> arc_flows(const FlowProblem<double>&, Flows<double>);

}  // namespace mrfcut
