// The recipes of docs/recipes.md on arrays from files, on one thread.
//
// Usage: recipes icm MODEL_FOLDER hand|changes|change | phase WRAPPED.npy LABELS | flow MODEL_FOLDER CAP
//              | surfaces COSTS.npy STEP NEAREST FARTHEST
// Prints JSON: seconds and energy.
#include <algorithm>
#include <cmath>
#include <mrfcut/mrfcut.hpp>

#include "recipe_inputs.hpp"

namespace {

using namespace mrfcut;

template <class T>
double exact_energy(const Energy<T>& energy) {
  const Result best = minimize(energy, {.resources = {.threads = 1}});
  if (!best.summary.optimal) throw std::runtime_error("the result is not proved");
  return static_cast<double>(best.energy);
}

double unwrap(const bench::Phase& phase, Label labels) {
  std::vector<double> shifts(2 * phase.turns.size());
  phase.for_each_edge([&](int edge, int p, int q) { shifts[edge] = phase.turns[p] - phase.turns[q]; });
  Energy<double> energy(Grid({phase.rows, phase.columns}), labels);
  energy.add(Pairwise(Difference(Quadratic(), std::move(shifts))));
  return exact_energy(energy);
}

double find_surfaces(const bench::Surfaces& given) {
  const Grid grid({2, given.rows, given.row_length});
  std::vector<int> lowest(std::size_t{3} * grid.site_count(), -given.step);
  std::vector<int> highest(lowest.size(), given.step);
  std::fill_n(lowest.end() - grid.site_count(), grid.site_count(), -given.farthest);
  std::fill_n(highest.end() - grid.site_count(), grid.site_count(), -given.nearest);
  Energy<int> energy(grid, given.heights);
  energy.add(Unary(Costs::borrow<int>(given.costs.values)));
  energy.add(Pairwise(DifferenceRange(std::move(lowest), std::move(highest))));
  return exact_energy(energy);
}

double find_flow(const bench::Model& model, int cap) {
  const auto side = static_cast<int>(std::lround(std::sqrt(model.labels)));
  Energy<int> energy(Grid({model.unary.shape[0], model.unary.shape[1]}), LabelGrid({side, side}));
  energy.add(Unary(Costs::borrow<int>(model.unary.values)));
  energy.add(Pairwise(Separable(TruncatedLinear(cap)), Costs::borrow<int>(model.weights.values)));
  const Result best = minimize(energy, {.resources = {.threads = 1}});
  return static_cast<double>(best.energy);
}

/// One sweep of ICM on the raw arrays of a model with four neighbours and a symmetric table.
void sweep_by_hand(const bench::Model& model, std::vector<Label>& labels) {
  const int rows = model.unary.shape[0];
  const int columns = model.unary.shape[1];
  const int* const across = model.weights.values.data();
  const int* const down = across + model.sites;
  std::vector<int> costs(model.labels);
  for (int y = 0, p = 0; y < rows; ++y) {
    for (int x = 0; x < columns; ++x, ++p) {
      std::copy_n(&model.unary.values[static_cast<std::size_t>(p) * model.labels], model.labels,
                  costs.begin());
      const auto add = [&, count = model.labels](int q, int weight) {
        const int* const prior = &model.table.values[static_cast<std::size_t>(labels[q]) * count];
        for (int label = 0; label < count; ++label) costs[label] += weight * prior[label];
      };
      if (x > 0) add(p - 1, across[p - 1]);
      if (x + 1 < columns) add(p + 1, across[p]);
      if (y > 0) add(p - columns, down[p - columns]);
      if (y + 1 < rows) add(p + columns, down[p]);
      const auto best = std::ranges::min_element(costs);
      if (*best < costs[labels[p]]) labels[p] = static_cast<Label>(best - costs.begin());
    }
  }
}

/// ICM for a fixed number of sweeps, which reads all labels of a site at once, or one by one.
class Icm : public CustomMethod {
 public:
  explicit Icm(bool reads_rows) : reads_rows_(reads_rows) {}

  void improve(AnyMethodRun any) const override {
    const auto& run = std::get<0>(any);
    const auto& energy = run.energy();
    const std::span<const Label> labels = run.labels();
    std::vector<std::int64_t> rises(energy.label_count());
    while (run.next_round()) {
      for (Site site = 0; site < std::ssize(labels); ++site) {
        if (reads_rows_) energy.changes(labels, site, rises);
        for (Label label = 0; label < std::ssize(rises) && !reads_rows_; ++label)
          rises[label] = energy.change(labels, site, label);
        const auto best = std::ranges::min_element(rises);
        if (*best < 0) run.set(site, static_cast<Label>(best - rises.begin()));
      }
    }
  }

 private:
  bool reads_rows_;
};

double sweep(const bench::Model& model, const std::string& way) {
  constexpr int sweeps = 10;
  std::vector<Label> labels(model.sites);
  if (way == "hand") {
    for (int round = 0; round < sweeps; ++round) sweep_by_hand(model, labels);
    return static_cast<double>(model.energy(labels));
  }
  Energy<int> energy(Grid({model.unary.shape[0], model.unary.shape[1]}), model.labels);
  energy.add(Unary(Costs::borrow<int>(model.unary.values)));
  energy.add(Pairwise(Table(model.table.values), Costs::borrow<int>(model.weights.values)));
  const Options options{.start = {labels},
                        .limits = {.rounds = sweeps},
                        .resources = {.threads = 1},
                        .method = std::make_shared<Icm>(way == "changes")};
  return static_cast<double>(minimize(energy, options).energy);
}

}  // namespace

int main(int argc, char** argv) try {
  const std::string recipe = argc >= 4 ? argv[1] : "";
  if (recipe == "phase") {
    const bench::Phase phase(argv[2]);
    bench::print_timed([&] { return unwrap(phase, std::stoi(argv[3])); });
  } else if (recipe == "surfaces" && argc == 6) {
    const bench::Surfaces surfaces(argv + 2);
    bench::print_timed([&] { return find_surfaces(surfaces); });
  } else if (recipe == "flow" || recipe == "icm") {
    const bench::Model model(argv[2]);
    bench::print_timed(
        [&] { return recipe == "icm" ? sweep(model, argv[3]) : find_flow(model, std::stoi(argv[3])); });
  } else {
    throw std::runtime_error("see the head of recipes.cpp for its usage");
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "recipes: %s\n", error.what());
  return 1;
}
