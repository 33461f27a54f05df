// Kolmogorov's libmaxflow, as a driver of flow_driver.hpp.
#include <maxflow.h>

#include <algorithm>

#include "flow_driver.hpp"

namespace {

std::int64_t solve(const bench::FlowProblem& problem, std::vector<std::uint8_t>& source_side,
                   double& solve_seconds) {
  using Graph = maxflow::Graph_III;
  Graph graph(problem.node_count(), problem.edge_count());
  graph.add_node(problem.node_count());
  for (int node = 0; node < problem.node_count(); ++node) {
    graph.add_tweights(node, std::max(problem.excess[node], 0), std::max(-problem.excess[node], 0));
  }
  problem.for_each_edge(
      [&](int tail, int head, int forward, int back) { graph.add_edge(tail, head, forward, back); });
  const double start = bench::processor_seconds();
  const std::int64_t flow = graph.maxflow();
  solve_seconds += bench::processor_seconds() - start;
  for (int node = 0; node < problem.node_count(); ++node) {
    source_side[node] = graph.what_segment(node) == Graph::SOURCE;
  }
  return flow;
}

}  // namespace

int main(int argc, char** argv) {
  double seconds = 0;
  return bench::run_flow_driver(
      {argv + 1, argv + argc},
      [&](const bench::FlowProblem& problem, auto& side) { return solve(problem, side, seconds); },
      [&] { return fmt::format(R"(, "solve_seconds": {:.6f})", seconds); });
}
