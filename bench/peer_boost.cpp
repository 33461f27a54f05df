// Boost.Graph's boykov_kolmogorov_max_flow on its most compact graph, as a driver of flow_driver.hpp.
#include <boost/graph/boykov_kolmogorov_max_flow.hpp>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <numeric>

#include "flow_driver.hpp"

namespace {

using Graph = boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, boost::no_property,
                                                 boost::no_property, std::uint32_t, std::uint32_t>;

template <class Visit>
void for_each_edge_with_terminals(const bench::FlowProblem& problem, const Visit& visit) {
  const int source = problem.node_count();
  for (int node = 0; node < source; ++node) {
    if (problem.excess[node] > 0) visit(source, node, problem.excess[node], 0);
    if (problem.excess[node] < 0) visit(node, source + 1, -problem.excess[node], 0);
  }
  problem.for_each_edge(visit);
}

std::int64_t solve(const bench::FlowProblem& problem, std::vector<std::uint8_t>& source_side) {
  const int source = problem.node_count();
  const int nodes = source + 2;
  std::vector<std::uint32_t> next(nodes + 1);
  for_each_edge_with_terminals(problem, [&](int tail, int head, int, int) {
    ++next[tail + 1];
    ++next[head + 1];
  });
  std::partial_sum(next.begin(), next.end(), next.begin());

  std::vector<std::pair<std::uint32_t, std::uint32_t>> ends(next.back());
  std::vector<Graph::edge_descriptor> reverse(ends.size());
  std::vector<int> capacities(ends.size());
  std::vector<int> residuals(ends.size());
  const auto place = [&](std::uint32_t tail, std::uint32_t head, int capacity, std::uint32_t opposite) {
    ends[next[tail]] = {tail, head};
    reverse[next[tail]] = {head, opposite};
    capacities[next[tail]] = capacity;
  };
  for_each_edge_with_terminals(problem, [&](int tail, int head, int forward, int back) {
    place(tail, head, forward, next[head]);
    place(head, tail, back, next[tail]);
    ++next[tail];
    ++next[head];
  });

  Graph graph(boost::edges_are_sorted, ends.begin(), ends.end(), static_cast<std::uint32_t>(nodes));
  const auto node_index = get(boost::vertex_index, graph);
  const auto by_arc = [&](auto& values) {
    return boost::make_iterator_property_map(values.begin(), get(boost::edge_index, graph));
  };
  std::vector<boost::default_color_type> colours(nodes);
  const int flow = boost::boykov_kolmogorov_max_flow(
      graph, by_arc(capacities), by_arc(residuals), by_arc(reverse),
      boost::make_iterator_property_map(colours.begin(), node_index), node_index, source, source + 1);
  for (int node = 0; node < source; ++node) source_side[node] = colours[node] == boost::black_color;
  return flow;
}

}  // namespace

int main(int argc, char** argv) { return bench::run_flow_driver({argv + 1, argv + argc}, solve); }
