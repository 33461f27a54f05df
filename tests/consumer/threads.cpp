// Takes each threaded path once, for ThreadSanitizer. Fails if a second thread changes the labels.
#include <tbb/global_control.h>
#include <tbb/task_arena.h>

#include <cstdlib>
#include <iostream>
#include <mrfcut/mrfcut.hpp>
#include <mrfcut/regions/regions.hpp>

namespace {

using namespace mrfcut;

/// Joins sites that are near in a square, in too many ways to pass for a grid.
Sites tangle(int side) {
  std::vector<std::pair<Site, Site>> edges;
  for (Site site = 0; site + side + 7 < side * side; ++site) {
    edges.emplace_back(site, site + 1 + site % 5);
    edges.emplace_back(site, site + side + site % 7);
    edges.emplace_back(site, site + side - 1 - site % 11);
  }
  return Sites(side * side, edges);
}

template <class Prior>
Energy<int> stripes(int side, Label labels, const Prior& prior, int weight, bool is_grid = true) {
  Energy<int> energy = is_grid ? Energy<int>(Grid({side, side}), labels) : Energy<int>(tangle(side), labels);
  std::vector<int> costs;
  unsigned noise = 1;
  for (Site site = 0; site < side * side; ++site) {
    noise = noise * 1664525 + 1013904223;
    const auto seen =
        static_cast<Label>((noise >> 24) % 4 == 0 ? (noise >> 16) % labels : site % side * labels / side);
    for (Label label = 0; label < labels; ++label) costs.push_back(8 * std::abs(label - seen));
  }
  energy.add(Unary(costs));
  energy.add(Pairwise(prior, weight));
  return energy;
}

bool agrees(const char* path, const Energy<int>& energy, Options options) {
  const Result<std::int64_t> threaded = minimize(energy, options);
  options.resources.threads = 1;
  const bool is_same = minimize(energy, options).labels == threaded.labels;
  std::cout << path << ": " << threaded.summary.method << (is_same ? "\n" : " DIFFERS\n");
  return is_same;
}

/// With so little memory that the threads share the folder's file too.
bool agrees_in_regions(int threads) {
  constexpr int side = 500;
  StreamedEnergy energy{{side, side}, {{0, 1}, {1, 0}}, 2, {}, {{Pairwise(Potts(), 3)}}};
  energy.unary = [](const GridWindow& window) {
    std::vector<int> costs;
    for (std::int64_t site = 0; site < window.site_count(); ++site) {
      const auto y = window.begin[0] + site / window.shape[1], x = window.begin[1] + site % window.shape[1];
      costs.insert(costs.end(), {static_cast<int>((x * x + 3 * y * y + x * y) % 11), 5});
    }
    return Costs(costs);
  };
  const auto energy_with = [&](const RegionOptions& options) {
    return minimize_in_regions<int>(
               energy, [](const GridWindow&, std::span<const Label>) {}, options)
        .energy;
  };
  const bool is_same =
      energy_with({.folder = "regions", .memory = 0, .block = {100, 100}, .threads = threads}) ==
      energy_with({.threads = 1});
  std::cout << (is_same ? "regions\n" : "regions DIFFERS\n");
  return is_same;
}

}  // namespace

int main() {
  // More threads than a small machine has, so that there is always more than one.
  constexpr int threads = 3;
  const tbb::global_control workers(tbb::global_control::max_allowed_parallelism, threads);
  bool passes = true;
  tbb::task_arena(threads).execute([&] {
    const Options::Resources all{.threads = threads};
    passes &= agrees("cut", stripes(512, 2, Potts(), 5), {.resources = all});
    passes &= agrees("expansion", stripes(160, 4, Potts(), 5), {.resources = all});
    passes &= agrees("cut of a graph", stripes(160, 2, Potts(), 5, /*is_grid=*/false), {.resources = all});
    passes &= agrees("moves on a graph", stripes(200, 4, Potts(), 5, /*is_grid=*/false), {.resources = all});
    passes &= agrees("searches on a graph", stripes(100, 4, Potts(), 5, /*is_grid=*/false),
                     {.start = {.warm = false}, .resources = all});
    passes &= agrees("jump", stripes(256, 3, Linear(), 3), {.moves = Moves::jump, .resources = all});
    passes &= agrees("bound", stripes(64, 4, Potts(), 5), {.limits = {.gap_percent = 0.1}, .resources = all});
    passes &= agrees_in_regions(threads);
  });
  return passes ? EXIT_SUCCESS : EXIT_FAILURE;
}
