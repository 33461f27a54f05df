// Times dynamic cuts on a two-label model. Each step gives a square of sites new unary costs, and solves
// again:
// - fresh: minimize() on the whole energy;
// - flow and trees: a Minimizer with `tiled`, which resumes from the flow, or `bk`, which keeps its trees
// too;
// - auto: a Minimizer as it comes;
// - network: a Network as it comes;
// - libmaxflow: its own reuse of flow and trees.
// All must reach the same energies.
//
// Usage: dynamic MODEL_FOLDER STEPS SIDE... Prints JSON: for each way, the median and the mean seconds
// for each side.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <maxflow.h>
#include <mrfcut/solvers/max_flow.hpp>

#include <algorithm>
#include <chrono>
#include <numeric>
#include <random>

#include "model_folder.hpp"
#include "mrfcut/mrfcut.hpp"

namespace {

using namespace mrfcut;

struct Edit {
  Site site;
  int zero;
  int one;
};
using Step = std::vector<Edit>;

bool is_small(const Step& step, std::size_t sites) {
  constexpr std::size_t sites_for_each_single_edit = 200;
  return step.size() * sites_for_each_single_edit < sites;
}

void write_costs(const Step& step, std::vector<int>& unary) {
  for (const Edit& edit : step) {
    unary[2 * edit.site] = edit.zero;
    unary[2 * edit.site + 1] = edit.one;
  }
}

/// Squares at seeded places take the costs of other squares, as if part of the picture had moved.
std::vector<Step> make_steps(const bench::Model& model, int side, int count) {
  const int height = model.unary.shape[0];
  const int width = model.unary.shape[1];
  std::mt19937 random(side);
  const auto corner = [&] {
    const auto y = static_cast<int>(random() % (height - side + 1));
    return y * width + static_cast<int>(random() % (width - side + 1));
  };
  std::vector<Step> steps(count);
  for (Step& step : steps) {
    const Site to = corner();
    const Site from = corner();
    for (int y = 0; y < side; ++y) {
      for (int at = y * width; at < y * width + side; ++at) {
        step.push_back({to + at, model.cost(from + at, 0), model.cost(from + at, 1)});
      }
    }
  }
  return steps;
}

/// Takes a step, given all costs from before and after it too, and returns the new minimum.
using Way = std::function<std::int64_t(const Step& step, const std::vector<int>& before, const Costs& after)>;

Grid grid_of(const bench::Model& model) {
  std::vector<Offset> offsets;
  offsets.reserve(model.offset_count());
  for (int offset = 0; offset < model.offset_count(); ++offset) {
    offsets.push_back({model.offsets.values[2 * offset], model.offsets.values[2 * offset + 1]});
  }
  return Grid({model.unary.shape[0], model.unary.shape[1]}, offsets);
}

Energy<int> energy_of(const bench::Model& model, const Costs& unary) {
  Energy<int> energy(grid_of(model), 2);
  energy.add(Unary(unary));
  energy.add(Pairwise(Potts(), Costs::borrow<int>(model.weights.values)));
  return energy;
}

Way fresh(const bench::Model& model) {
  return [&model](const Step&, const auto&, const Costs& after) {
    return minimize(energy_of(model, after)).energy;
  };
}

/// As a user would: site by site for a small change, and else by a new array.
Way live(const bench::Model& model, const std::string& solver) {
  const auto minimizer =
      std::make_shared<Minimizer<int>>(energy_of(model, model.unary.values), Options{.solver = solver});
  minimizer->run();
  return [minimizer](const Step& step, const auto&, const Costs& after) {
    if (is_small(step, minimizer->labels().size())) {
      for (const Edit& edit : step) minimizer->set_unary(edit.site, {edit.zero, edit.one});
    } else {
      minimizer->replace(UnaryId{}, Unary(after));
    }
    return minimizer->run().energy;
  };
}

Way network(const bench::Model& model) {
  const auto graph = std::make_shared<Network<int>>(grid_of(model));
  for (int p = 0; p < model.sites; ++p) graph->set_terminals(p, model.cost(p, 1), model.cost(p, 0));
  model.for_each_edge([&](int p, int q, int weight) { graph->add_edge(p, q, weight, weight); });
  max_flow(*graph);
  return [graph](const Step& step, const auto&, const Costs&) {
    for (const Edit& edit : step) graph->set_terminals(edit.site, edit.one, edit.zero);
    return max_flow(*graph).flow;
  };
}

Way libmaxflow(const bench::Model& model) {
  const auto graph = std::make_shared<maxflow::Graph_III>(model.sites, model.sites * model.offset_count());
  graph->add_node(model.sites);
  for (int p = 0; p < model.sites; ++p) graph->add_tweights(p, model.cost(p, 1), model.cost(p, 0));
  model.for_each_edge([&](int p, int q, int weight) { graph->add_edge(p, q, weight, weight); });
  graph->maxflow();
  return [graph](const Step& step, const std::vector<int>& before, const Costs&) {
    for (const Edit& edit : step) {
      graph->add_tweights(edit.site, edit.one - before[2 * edit.site + 1], edit.zero - before[2 * edit.site]);
      graph->mark_node(edit.site);
    }
    return graph->maxflow(true);
  };
}

/// The first way records the energies, and the others are held to them.
std::array<std::vector<double>, 2> medians_and_means(const Way& way, std::vector<int> unary,
                                                     const std::vector<std::vector<Step>>& steps_by_side,
                                                     std::vector<std::int64_t>& energies) {
  std::array<std::vector<double>, 2> result;
  std::size_t taken = 0;
  std::vector<int> next = unary;
  for (const std::vector<Step>& steps : steps_by_side) {
    std::vector<double> seconds;
    for (const Step& step : steps) {
      write_costs(step, next);
      // No way keeps these after a small step, before which a copy would empty the caches.
      const Costs after = is_small(step, unary.size() / 2) ? Costs::borrow<int>(next) : Costs(next);
      const auto start = std::chrono::steady_clock::now();
      const std::int64_t energy = way(step, unary, after);
      seconds.push_back(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
      write_costs(step, unary);
      if (taken == energies.size()) energies.push_back(energy);
      if (energies[taken++] != energy) throw std::runtime_error("two ways reached different energies");
    }
    std::ranges::sort(seconds);
    result[0].push_back(seconds[seconds.size() / 2]);
    result[1].push_back(std::reduce(seconds.begin(), seconds.end()) / seconds.size());
  }
  return result;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 4) throw std::runtime_error("usage: dynamic MODEL_FOLDER STEPS SIDE...");
  const bench::Model model(argv[1]);
  std::vector<int> sides;
  for (int word = 3; word < argc; ++word) sides.push_back(std::stoi(argv[word]));
  if (model.labels != 2 || model.rank() != 2 || std::stoi(argv[2]) < 1 || !std::ranges::is_sorted(sides) ||
      sides.front() < 1 || sides.back() > std::min(model.unary.shape[0], model.unary.shape[1])) {
    throw std::runtime_error("this takes a 2D model of two labels, and rising sides that fit in it");
  }
  std::vector<std::vector<Step>> steps;
  steps.reserve(sides.size());
  for (const int side : sides) steps.push_back(make_steps(model, side, std::stoi(argv[2])));

  std::vector<std::int64_t> energies;
  std::vector<std::string> fields;
  const auto measure = [&](const char* name, const Way& way) {
    const auto [medians, means] = medians_and_means(way, model.unary.values, steps, energies);
    fields.push_back(fmt::format(R"("{0}": [{1}], "mean {0}": [{2}])", name, fmt::join(medians, ", "),
                                 fmt::join(means, ", ")));
  };
  measure("fresh", fresh(model));
  measure("flow", live(model, "tiled"));
  measure("trees", live(model, "bk"));
  measure("auto", live(model, "auto"));
  measure("network", network(model));
  measure("libmaxflow", libmaxflow(model));
  fmt::print("{{{}}}\n", fmt::join(fields, ", "));
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "dynamic: %s\n", error.what());
  return 1;
}
