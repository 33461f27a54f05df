// What a user writes on libmaxflow for two of the recipes.
//
// Usage: recipe_baseline phase WRAPPED.npy | surfaces COSTS.npy STEP NEAREST FARTHEST
// Prints JSON: seconds and energy.
#include <fmt/format.h>
#include <maxflow.h>

#include "recipe_inputs.hpp"

namespace {

/// Bioucas-Dias and Valadao (2007): from all zeros, any pixels gain one turn, until that lowers nothing.
double unwrap(const bench::Phase& phase) {
  using Graph = maxflow::Graph_DDD;
  const auto sites = static_cast<int>(phase.turns.size());
  std::vector<int> wraps(sites);
  const auto energy_of = [&](const std::vector<int>& counts) {
    double sum = 0;
    phase.for_each_edge([&](int, int p, int q) {
      const double gap = counts[p] - counts[q] + phase.turns[p] - phase.turns[q];
      sum += gap * gap;
    });
    return sum;
  };
  Graph graph(sites, 2 * sites);
  for (double lowest = energy_of(wraps);;) {
    graph.reset();
    graph.add_node(sites);
    phase.for_each_edge([&](int, int p, int q) {
      const double gap = wraps[p] - wraps[q] + phase.turns[p] - phase.turns[q];
      const double q_alone = 1 - 2 * gap;
      const double p_alone = 1 + 2 * gap;
      const double shift = q_alone < 0 ? q_alone : p_alone < 0 ? -p_alone : 0;
      if (shift != 0) graph.add_tweights(p, 0, shift), graph.add_tweights(q, shift, 0);
      graph.add_edge(p, q, q_alone - shift, p_alone + shift);
    });
    graph.maxflow();
    std::vector<int> moved = wraps;
    for (int p = 0; p < sites; ++p) moved[p] += graph.what_segment(p) == Graph::SINK ? 1 : 0;
    const double energy = energy_of(moved);
    if (energy >= lowest * (1 - 1e-12)) return lowest;
    lowest = energy;
    wraps = std::move(moved);
  }
}

/// Li, Wu, Chen and Sonka (2006): the closed set of least weight. A node is in it if its surface is that high
/// or higher. The lowest height is always in it, and needs no node.
double find_surfaces(const bench::Surfaces& given) {
  using Graph = maxflow::Graph_III;
  constexpr int uncuttable = 1 << 29;
  const int layers = given.heights - 1;
  const int columns = 2 * given.rows * given.row_length;
  Graph graph(columns * layers, 6 * columns * layers);
  graph.add_node(columns * layers);
  const auto node = [&](int column, int height) { return column * layers + height - 1; };
  // The height of `to` is at least that of `from`, plus `rise`.
  const auto require = [&](int from, int to, int rise) {
    for (int height = 0; height <= layers; ++height) {
      if (height + rise < 1 || (height == 0 && rise > layers)) continue;
      if (height == 0) {
        graph.add_tweights(node(to, rise), uncuttable, 0);
      } else if (height + rise > layers) {
        graph.add_tweights(node(from, height), 0, uncuttable);
      } else {
        graph.add_edge(node(from, height), node(to, height + rise), uncuttable, 0);
      }
    }
  };
  for (int column = 0; column < columns; ++column) {
    const int* costs = &given.costs.values[static_cast<std::size_t>(column) * given.heights];
    for (int height = 1; height <= layers; ++height) {
      graph.add_tweights(node(column, height), costs[height - 1], costs[height]);
      if (height > 1) graph.add_edge(node(column, height), node(column, height - 1), uncuttable, 0);
    }
    const auto join = [&](int other) {
      require(column, other, -given.step), require(other, column, -given.step);
    };
    if (column % given.row_length + 1 < given.row_length) join(column + 1);
    if (column / given.row_length % given.rows + 1 < given.rows) join(column + given.row_length);
    if (column >= columns / 2) continue;
    require(column, column + columns / 2, given.nearest);
    require(column + columns / 2, column, -given.farthest);
  }
  graph.maxflow();
  double energy = 0;
  for (int column = 0; column < columns; ++column) {
    int height = 0;
    while (height < layers && graph.what_segment(node(column, height + 1), Graph::SINK) == Graph::SOURCE)
      ++height;
    energy += given.costs.values[static_cast<std::size_t>(column) * given.heights + height];
  }
  return energy;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc == 3 && argv[1] == std::string("phase")) {
    const bench::Phase phase(argv[2]);
    bench::print_timed([&] { return unwrap(phase); });
  } else if (argc == 6) {
    const bench::Surfaces surfaces(argv + 2);
    bench::print_timed([&] { return find_surfaces(surfaces); });
  } else {
    throw std::runtime_error(
        "usage: recipe_baseline phase WRAPPED.npy | surfaces COSTS.npy STEP NEAREST FARTHEST");
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "recipe_baseline: %s\n", error.what());
  return 1;
}
