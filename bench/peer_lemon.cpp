// LEMON's Preflow, as a driver of flow_driver.hpp. It runs the first phase alone, which is enough for a cut.
#include <lemon/preflow.h>
#include <lemon/smart_graph.h>

#include "flow_driver.hpp"

// LEMON copies the empty base of its nodes and arcs, which GCC takes for a read of uninitialised memory.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

namespace {

std::int64_t solve(const bench::FlowProblem& problem, std::vector<std::uint8_t>& source_side) {
  using Graph = lemon::SmartDigraph;
  const int source = problem.node_count();
  const int sink = source + 1;
  Graph graph;
  graph.reserveNode(sink + 1);
  graph.reserveArc(problem.node_count() + 2 * problem.edge_count());
  for (int node = 0; node <= sink; ++node) graph.addNode();

  std::vector<int> listed;
  listed.reserve(problem.node_count() + 2 * problem.edge_count());
  const auto add = [&](int tail, int head, int capacity) {
    if (capacity <= 0) return;
    graph.addArc(Graph::nodeFromId(tail), Graph::nodeFromId(head));
    listed.push_back(capacity);
  };
  for (int node = 0; node < source; ++node) {
    add(source, node, problem.excess[node]);
    add(node, sink, -problem.excess[node]);
  }
  problem.for_each_edge([&](int tail, int head, int forward, int back) {
    add(tail, head, forward);
    add(head, tail, back);
  });
  Graph::ArcMap<int> capacities(graph);
  for (int arc = 0; arc < graph.arcNum(); ++arc) capacities[Graph::arcFromId(arc)] = listed[arc];

  lemon::Preflow<Graph> preflow(graph, capacities, Graph::nodeFromId(source), Graph::nodeFromId(sink));
  preflow.runMinCut();
  for (int node = 0; node < source; ++node) source_side[node] = preflow.minCut(Graph::nodeFromId(node));
  return preflow.flowValue();
}

}  // namespace

int main(int argc, char** argv) { return bench::run_flow_driver({argv + 1, argv + argc}, solve); }
