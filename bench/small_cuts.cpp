// Times many small cuts with floats, each with new unary costs, on one object that is used again.
//
// Usage: small_cuts grid SIDE | graph NODES [WAY]. A graph joins random points of a square to their nearest.
// Prints JSON: the microseconds for one cut by each way. All must reach the same flows.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <maxflow.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <map>
#include <mrfcut/solvers/max_flow.hpp>
#include <random>

#include "mrfcut/mrfcut.hpp"

namespace {

using namespace mrfcut;

struct UnaryCosts {
  std::vector<float> zero;
  std::vector<float> one;
  std::vector<float> both;  ///< Site by site.
};

struct Problems {
  std::optional<Grid> grid;
  Node nodes = 0;
  std::vector<SitePair> edges;
  std::vector<float> weights;
  std::vector<float> grid_weights;
  std::vector<UnaryCosts> unaries;
};

using Point = std::array<float, 2>;

std::vector<SitePair> nearest_neighbours(const std::vector<Point>& points) {
  constexpr int count = 5;
  std::vector<SitePair> edges;
  std::vector<std::pair<float, Site>> others;
  for (Site p = 0; p < std::ssize(points); ++p) {
    others.clear();
    for (Site q = 0; q < std::ssize(points); ++q)
      others.emplace_back(std::hypot(points[p][0] - points[q][0], points[p][1] - points[q][1]), q);
    std::ranges::partial_sort(others, others.begin() + count + 1);
    for (int rank = 1; rank <= count; ++rank) edges.emplace_back(std::minmax(p, others[rank].second));
  }
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  return edges;
}

/// Each problem favours label 1 along a random wave, under noise.
Problems make_problems(bool on_grid, int size) {
  constexpr int problems = 40;
  std::mt19937 random(size);
  std::uniform_real_distribution<float> unit(0, 1);
  Problems made;
  made.nodes = on_grid ? size * size : size;
  std::vector<Point> points;
  for (Node node = 0; node < made.nodes; ++node)
    points.push_back(on_grid ? Point{static_cast<float>(node % size) / size,
                                     std::floor(static_cast<float>(node) / size) / size}
                             : Point{unit(random), unit(random)});
  if (on_grid) made.grid = Grid({size, size});
  for (int offset = 0; on_grid && offset < 2; ++offset) {
    for (Site p = 0; p < made.nodes; ++p) {
      made.grid_weights.push_back(0.2F + 0.6F * unit(random));
      if (const auto q = made.grid->neighbour(p, offset)) {
        made.edges.emplace_back(p, *q);
        made.weights.push_back(made.grid_weights.back());
      }
    }
  }
  if (!on_grid) made.edges = nearest_neighbours(points);
  while (made.weights.size() < made.edges.size()) made.weights.push_back(0.1F + 0.4F * unit(random));
  while (made.unaries.size() < problems) {
    const std::array wave{12 * unit(random), 12 * unit(random), 6 * unit(random)};
    UnaryCosts& costs = made.unaries.emplace_back();
    for (const auto [x, y] : points) {
      costs.zero.push_back(1 + 0.4F * std::sin(wave[0] * x + wave[1] * y + wave[2]) + unit(random));
      costs.one.push_back(1 + unit(random));
      costs.both.insert(costs.both.end(), {costs.zero.back(), costs.one.back()});
    }
  }
  return made;
}

using Way = std::function<double(const UnaryCosts&)>;

Way by_libmaxflow(const Problems& given) {
  const auto graph = std::make_shared<maxflow::Graph_FFF>(given.nodes, given.edges.size());
  return [&given, graph](const UnaryCosts& costs) {
    graph->reset();
    graph->add_node(given.nodes);
    for (Node node = 0; node < given.nodes; ++node)
      graph->add_tweights(node, costs.zero[node], costs.one[node]);
    for (std::size_t edge = 0; edge < given.edges.size(); ++edge)
      graph->add_edge(given.edges[edge].first, given.edges[edge].second, given.weights[edge],
                      given.weights[edge]);
    return graph->maxflow();
  };
}

Way by_network(const Problems& given) {
  const auto network = given.grid ? std::make_shared<Network<float>>(*given.grid)
                                  : std::make_shared<Network<float>>(given.nodes);
  for (std::size_t edge = 0; edge < given.edges.size(); ++edge)
    network->add_edge(given.edges[edge].first, given.edges[edge].second, given.weights[edge],
                      given.weights[edge]);
  return [network, options = FlowOptions{.threads = 1}](const UnaryCosts& costs) {
    network->set_terminals(costs.zero, costs.one);
    return max_flow(*network, options).flow;
  };
}

Way by_binary_problem(const Problems& given) {
  const auto problem = given.grid ? std::make_shared<BinaryProblem<float>>(*given.grid)
                                  : std::make_shared<BinaryProblem<float>>(Sites(given.nodes, given.edges));
  return [&given, problem](const UnaryCosts& costs) {
    problem->clear();
    for (Node node = 0; node < given.nodes; ++node)
      problem->add_unary(node, costs.zero[node], costs.one[node]);
    for (std::size_t edge = 0; edge < given.edges.size(); ++edge)
      problem->add_pair(given.edges[edge].first, given.edges[edge].second, 0, given.weights[edge],
                        given.weights[edge], 0);
    return problem->solve().energy;
  };
}

Energy<float> energy_of(const Problems& given, const UnaryCosts& costs) {
  Energy<float> energy =
      given.grid ? Energy<float>(*given.grid, 2) : Energy<float>(Sites(given.nodes, given.edges), 2);
  energy.add(Unary(Costs::borrow<float>(costs.both)));
  energy.add(Pairwise(Potts(), Costs::borrow<float>(given.grid ? given.grid_weights : given.weights)));
  return energy;
}

Way by_minimizer(const Problems& given) {
  const auto live = std::make_shared<Minimizer<float>>(energy_of(given, given.unaries.front()),
                                                       Options{.resources = {.threads = 1}});
  return [live](const UnaryCosts& costs) {
    live->replace(UnaryId{}, Unary(Costs::borrow<float>(costs.both)));
    return live->run().energy;
  };
}

Way by_minimize(const Problems& given) {
  return [&given, options = Options{.resources = {.threads = 1}}](const UnaryCosts& costs) {
    return minimize(energy_of(given, costs), options).energy;
  };
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 3) throw std::runtime_error("usage: small_cuts grid SIDE | graph NODES [WAY]");
  const Problems problems = make_problems(argv[1] == std::string("grid"), std::stoi(argv[2]));
  std::map<std::string, Way> ways{{"libmaxflow", by_libmaxflow(problems)},
                                  {"BinaryProblem", by_binary_problem(problems)},
                                  {"Network", by_network(problems)},
                                  {"Minimizer", by_minimizer(problems)},
                                  {"minimize", by_minimize(problems)}};
  if (argc > 3) ways = {{argv[3], ways.at(argv[3])}};
  constexpr int rounds = 15;
  std::map<std::string, std::vector<double>> times;
  std::vector<double> flows(problems.unaries.size());
  for (int round = 0; round < rounds; ++round) {
    for (const auto& [name, way] : ways) {
      const auto start = std::chrono::steady_clock::now();
      for (std::size_t index = 0; index < flows.size(); ++index) {
        const double flow = way(problems.unaries[index]);
        if (flows[index] != 0 && std::abs(flow / flows[index] - 1) > 1e-4)
          throw std::runtime_error(name + " reached another flow");
        flows[index] = flow;
      }
      times[name].push_back(
          std::chrono::duration<double, std::micro>(std::chrono::steady_clock::now() - start).count() /
          flows.size());
    }
  }
  std::vector<std::string> fields;
  for (auto& [name, each] : times) {
    std::ranges::sort(each);
    fields.push_back(fmt::format("\"{}\": {:.1f}", name, each[rounds / 2]));
  }
  fmt::print("{{{}}}\n", fmt::join(fields, ", "));
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "small_cuts: %s\n", error.what());
  return 1;
}
