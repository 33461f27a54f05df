// The drop-in for Boost.Graph's function, against brute force, the certificate and Boost's own answers.
#include <doctest/doctest.h>

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/boykov_kolmogorov_max_flow.hpp>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/two_bit_color_map.hpp>
#include <map>

#include "mrfcut/compat/boykov_kolmogorov_max_flow.hpp"
#include "mrfcut/support/errors.hpp"
#include "support/random.hpp"

namespace mrfcut {
namespace {

using ListTraits = boost::adjacency_list_traits<boost::vecS, boost::vecS, boost::directedS>;
using Colour = boost::default_color_type;

template <class T, class Edge>
struct ArcData {
  T capacity;
  T residual;
  Edge reverse;
};

/// Bundled edge data and plain pointers as maps, with vertex 0 as the source and 1 as the sink.
template <class T>
struct Bundled {
  using Edge = ListTraits::edge_descriptor;
  using Data = ArcData<T, Edge>;

  explicit Bundled(std::size_t count) : graph(count), parents(count), colours(count), distances(count) {}

  Edge join(int from, int to, T forward, T backward = 0) {
    const Edge along = add_edge(from, to, graph).first;
    const Edge against = add_edge(to, from, graph).first;
    graph[along] = {forward, 0, against};
    graph[against] = {backward, 0, along};
    return along;
  }

  T solve(std::size_t sink = 1) {
    return compat::boykov_kolmogorov_max_flow(graph, get(&Data::capacity, graph), get(&Data::residual, graph),
                                              get(&Data::reverse, graph), parents.data(), colours.data(),
                                              distances.data(), get(boost::vertex_index, graph), 0, sink);
  }

  /// What MRFCUT_BOOST_CUT_ONLY selects.
  T solve_for_the_cut() {
    return compat::bridge::boost_graph::solve<true>(
        graph, get(&Data::capacity, graph), get(&Data::residual, graph), get(&Data::reverse, graph),
        parents.data(), colours.data(), distances.data(), get(boost::vertex_index, graph), 0, 1);
  }

  T solve_by_boost() {
    return boost::boykov_kolmogorov_max_flow(graph, get(&Data::capacity, graph), get(&Data::residual, graph),
                                             get(&Data::reverse, graph), parents.data(), colours.data(),
                                             distances.data(), get(boost::vertex_index, graph), 0, 1);
  }

  template <class IsInside>
  double cut(const IsInside& is_inside) const {
    double total = 0;
    for (const Edge arc : boost::make_iterator_range(edges(graph))) {
      if (is_inside(source(arc, graph)) && !is_inside(target(arc, graph))) total += graph[arc].capacity;
    }
    return total;
  }

  boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS, boost::no_property, Data> graph;
  std::vector<Edge> parents;
  std::vector<Colour> colours;
  std::vector<std::size_t> distances;
};

/// Has loops, parallel edges and every kind of edge at the terminals.
template <class T>
void fill(Bundled<T>& problem, test::Random& random, T unit) {
  const int last = static_cast<int>(problem.colours.size()) - 1;
  const auto vertex = [&] { return random.between(0, random.one_in(4) ? 1 : last); };
  const auto capacity = [&] { return static_cast<T>(random.one_in(3) ? 0 : random.between(1, 6) * unit); };
  for (int left = random.between(0, 5 * last); left > 0; --left) {
    const int from = vertex();
    const int to = vertex();
    const T forward = capacity();
    problem.join(from, to, forward, capacity());
  }
}

template <class T>
void check_flow(const Bundled<T>& problem, double total, double tolerance) {
  const auto& graph = problem.graph;
  std::vector<double> outflows(num_vertices(graph));
  for (const auto arc : boost::make_iterator_range(edges(graph))) {
    REQUIRE(graph[arc].residual >= 0);
    const double flow = static_cast<double>(graph[arc].capacity) - static_cast<double>(graph[arc].residual);
    outflows[source(arc, graph)] += flow / 2;
    outflows[target(arc, graph)] -= flow / 2;
    const Colour from = problem.colours[source(arc, graph)];
    const Colour to = problem.colours[target(arc, graph)];
    if (from != to && (from == boost::black_color || to == boost::white_color))
      REQUIRE(graph[arc].residual == 0);
  }
  outflows[0] -= total;
  outflows[1] += total;
  for (const double outflow : outflows) REQUIRE(std::abs(outflow) <= tolerance);
}

template <class T>
void check_trees(const Bundled<T>& problem) {
  const auto& graph = problem.graph;
  REQUIRE(problem.colours[0] == boost::black_color);
  REQUIRE(problem.colours[1] == boost::white_color);
  for (std::size_t vertex = 2; vertex < num_vertices(graph); ++vertex) {
    if (problem.colours[vertex] == boost::gray_color) continue;
    const auto arc = problem.parents[vertex];
    auto [parent, child] = std::pair(source(arc, graph), target(arc, graph));
    if (problem.colours[vertex] == boost::white_color) std::swap(parent, child);
    REQUIRE(child == vertex);
    REQUIRE(graph[arc].residual > 0);
    REQUIRE(problem.colours[parent] == problem.colours[vertex]);
    REQUIRE(problem.distances[parent] + 1 == problem.distances[vertex]);
  }
}

TEST_CASE_TEMPLATE("boost: random graphs agree with brute force", T, short, int, unsigned, std::uint64_t,
                   float, double) {
  test::Random random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const int count = random.between(2, 8);
    Bundled<T> problem(count);
    fill(problem, random, static_cast<T>(1.25));
    double lowest = 1e9;
    for (int set = 1; set < 1 << count; set += 4)
      lowest = std::min(lowest, problem.cut([&](std::size_t vertex) { return (set >> vertex & 1) != 0; }));
    REQUIRE(problem.solve() == lowest);
    check_flow(problem, lowest, 0);
    check_trees(problem);
    const std::vector<Colour> colours = std::exchange(problem.colours, std::vector<Colour>(count));
    REQUIRE(problem.solve_for_the_cut() == lowest);
    REQUIRE(problem.colours == colours);
  }
}

TEST_CASE("boost: the colours are Boost's, but that it leaves some free vertices white") {
  test::Random random(4);
  for (int trial = 0; trial < 300; ++trial) {
    const int count = random.between(2, 12);
    Bundled<int> problem(count);
    // Boost's function can fail on loops and parallel edges.
    for (int pair = 0; pair < count * count; ++pair) {
      const int forward = random.between(0, 4);
      if (pair / count < pair % count && random.one_in(3))
        problem.join(pair / count, pair % count, forward, random.between(0, 4));
    }
    const int flow = problem.solve();
    const std::vector<Colour> ours = problem.colours;
    REQUIRE(problem.solve_by_boost() == flow);
    for (int vertex = 0; vertex < count; ++vertex) {
      const bool is_tie = ours[vertex] == boost::gray_color && problem.colours[vertex] == boost::white_color;
      REQUIRE((is_tie || ours[vertex] == problem.colours[vertex]));
    }
  }
}

TEST_CASE_TEMPLATE("boost: rounding lets no tree through the cut", T, float, double) {
  test::Random random(2);
  for (int trial = 0; trial < 100; ++trial) {
    Bundled<T> problem(random.between(2, 80));
    fill(problem, random, static_cast<T>(0.1));
    const double flow = problem.solve();
    check_flow(problem, flow, 100 * std::numeric_limits<T>::epsilon() * (1 + flow));
    check_trees(problem);
    CHECK(problem.cut([&](std::size_t vertex) { return problem.colours[vertex] == boost::black_color; }) ==
          doctest::Approx(flow));
  }
}

TEST_CASE("boost: parallel edges may share one reverse") {
  test::Random random(3);
  for (int trial = 0; trial < 200; ++trial) {
    Bundled<int> problem(random.between(2, 9));
    fill(problem, random, 1);
    const int flow = problem.solve();
    const std::vector<Colour> colours = problem.colours;
    auto& graph = problem.graph;
    for (const auto arc : boost::make_iterator_range(edges(graph)))
      graph[arc].reverse = edge(target(arc, graph), source(arc, graph), graph).first;
    REQUIRE(problem.solve() == flow);
    REQUIRE(problem.colours == colours);
    check_flow(problem, flow, 0);
    check_trees(problem);
  }
}

TEST_CASE_TEMPLATE("boost: the largest capacity is uncuttable", T, int, unsigned, std::int64_t, std::uint64_t,
                   float, double) {
  using Limits = std::numeric_limits<T>;
  for (const T huge : {Limits::max(), Limits::has_infinity ? Limits::infinity() : Limits::max() - 1}) {
    Bundled<T> problem(5);
    problem.join(0, 2, huge);
    problem.join(0, 2, huge);
    const auto middle = problem.join(2, 3, huge, huge);
    problem.join(3, 4, 7);
    problem.join(4, 1, huge);
    CHECK(problem.solve() == 7);
    CHECK(problem.graph[middle].residual == huge - 7);
    CHECK(problem.graph[problem.graph[middle].reverse].residual >= huge);
    check_trees(problem);
    CHECK(problem.solve_for_the_cut() == 7);
    problem.join(2, 1, huge);
    problem.join(2, 1, huge);
    CHECK_THROWS_AS(problem.solve(), Overflow);
    CHECK_THROWS_AS(problem.solve_for_the_cut(), Overflow);
  }
}

TEST_CASE("boost: faults are named") {
  Bundled<double> problem(4);
  const auto first = problem.join(0, 2, 1);
  const auto second = problem.join(2, 3, 1);
  CHECK_THROWS_WITH_AS(problem.solve(0), "vertex 0 is both the source and the sink", InvalidInput);
  CHECK_THROWS_AS(problem.solve(4), InvalidInput);
  for (const double capacity : {-1.0, std::nan("")}) {
    problem.graph[second].capacity = capacity;
    CHECK_THROWS_WITH_AS(problem.solve(),
                         "the edge from vertex 2 to vertex 3 has a capacity that is negative or NaN",
                         InvalidInput);
  }
  problem.graph[second].capacity = 1;
  for (const auto wrong : {first, second}) {
    problem.graph[second].reverse = wrong;
    CHECK_THROWS_WITH_AS(problem.solve(), doctest::Contains("reverse map"), InvalidInput);
  }
}

TEST_CASE("boost: interior properties and named parameters, on vertices in a list") {
  using namespace boost;
  using Edge = adjacency_list_traits<vecS, listS, directedS>::edge_descriptor;
  using OnVertex =
      property<vertex_index_t, std::size_t,
               property<vertex_color_t, Colour,
                        property<vertex_distance_t, double, property<vertex_predecessor_t, Edge>>>>;
  using OnEdge = property<edge_capacity_t, double,
                          property<edge_residual_capacity_t, double, property<edge_reverse_t, Edge>>>;
  adjacency_list<vecS, listS, directedS, OnVertex, OnEdge> graph;
  std::vector<void*> path;
  std::map<Edge, int> doubled;
  for (const int capacity : {0, 5, 3, 3, 4}) {
    path.push_back(add_vertex(graph));
    put(vertex_index, graph, path.back(), 5 - path.size());
    if (path.size() == 1) continue;
    const Edge along = add_edge(path.rbegin()[1], path.back(), graph).first;
    const Edge against = add_edge(path.back(), path.rbegin()[1], graph).first;
    put(edge_capacity, graph, along, capacity);
    put(edge_reverse, graph, along, against);
    put(edge_reverse, graph, against, along);
    doubled[along] = 2 * capacity;
  }
  CHECK(compat::boykov_kolmogorov_max_flow(graph, path.front(), path.back()) == 3);
  CHECK(get(vertex_color, graph, path[1]) == black_color);
  CHECK(get(vertex_color, graph, path[2]) == gray_color);
  CHECK(get(vertex_color, graph, path[3]) == white_color);
  CHECK(get(vertex_distance, graph, path[3]) == 1);

  const auto colours = make_two_bit_color_map(5, get(vertex_index, graph));
  const auto flow = compat::boykov_kolmogorov_max_flow(
      graph, path.front(), path.back(), capacity_map(make_assoc_property_map(doubled)).color_map(colours));
  static_assert(std::is_same_v<decltype(flow), const int>);
  CHECK(flow == 6);
  CHECK(get(colours, path[1]) == two_bit_black);
  CHECK(get(edge_residual_capacity, graph, get(vertex_predecessor, graph, path[1])) == 4);
}

TEST_CASE("boost: the short forms, on compressed rows") {
  using Graph = boost::compressed_sparse_row_graph<boost::directedS>;
  const std::vector<std::pair<int, int>> ends{{0, 1}, {1, 0}, {1, 2}, {2, 1}};
  Graph graph(boost::edges_are_sorted, ends.begin(), ends.end(), 3);
  std::vector<Graph::edge_descriptor> reverse{{1, 1}, {0, 0}, {2, 3}, {1, 2}};
  std::vector<float> capacities{5, 1, 2, 9};
  std::vector<float> residuals(4);
  std::vector<int> colours(3);
  const auto by_arc = [&](auto& values) {
    return boost::make_iterator_property_map(values.begin(), get(boost::edge_index, graph));
  };
  const auto index = get(boost::vertex_index, graph);
  CHECK(compat::boykov_kolmogorov_max_flow(graph, by_arc(capacities), by_arc(residuals), by_arc(reverse),
                                           index, 2, 0) == 1);
  CHECK(compat::boykov_kolmogorov_max_flow(graph, by_arc(capacities), by_arc(residuals), by_arc(reverse),
                                           colours.data(), index, 0, 2) == 2);
  CHECK(residuals == std::vector<float>{3, 3, 0, 11});
  CHECK(colours == std::vector<int>{boost::black_color, boost::black_color, boost::white_color});
}

}  // namespace
}  // namespace mrfcut
