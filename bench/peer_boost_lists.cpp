// Boost.Graph's boykov_kolmogorov_max_flow on adjacency lists with float capacities, as surface
// reconstruction calls it. A driver of flow_driver.hpp, which also prints the time of that call alone.
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/boykov_kolmogorov_max_flow.hpp>

#include "flow_driver.hpp"

namespace {

using Edge = boost::adjacency_list_traits<boost::vecS, boost::vecS, boost::directedS>::edge_descriptor;

struct Arc {
  float capacity;
  float residual;
  Edge reverse;
};

using Graph = boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS, boost::no_property, Arc>;

std::int64_t solve(const bench::FlowProblem& problem, std::vector<std::uint8_t>& source_side,
                   double& seconds) {
  const int source = problem.node_count();
  Graph graph(source + 2);
  const auto join = [&](int tail, int head, int forward, int back) {
    const Edge along = add_edge(tail, head, graph).first;
    const Edge against = add_edge(head, tail, graph).first;
    graph[along] = {static_cast<float>(forward), 0, against};
    graph[against] = {static_cast<float>(back), 0, along};
  };
  for (int node = 0; node < source; ++node) {
    if (problem.excess[node] > 0) join(source, node, problem.excess[node], 0);
    if (problem.excess[node] < 0) join(node, source + 1, -problem.excess[node], 0);
  }
  problem.for_each_edge(join);

  std::vector<Edge> parents(source + 2);
  std::vector<boost::default_color_type> colours(source + 2);
  std::vector<std::size_t> distances(source + 2);
  seconds -= bench::processor_seconds();
  const float flow = boost::boykov_kolmogorov_max_flow(
      graph, get(&Arc::capacity, graph), get(&Arc::residual, graph), get(&Arc::reverse, graph),
      parents.data(), colours.data(), distances.data(), get(boost::vertex_index, graph), source, source + 1);
  seconds += bench::processor_seconds();
  for (int node = 0; node < source; ++node) source_side[node] = colours[node] == boost::black_color;
  return static_cast<std::int64_t>(flow);
}

}  // namespace

int main(int argc, char** argv) {
  double seconds = 0;
  return bench::run_flow_driver(
      {argv + 1, argv + argc}, [&](const auto& problem, auto& side) { return solve(problem, side, seconds); },
      [&] { return fmt::format(", \"call_seconds\": {:.6f}", seconds); });
}
