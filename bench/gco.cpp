// A model through GCoptimization or the native API, timed from arrays to labels.
//
// Usage: gco MODEL_FOLDER WAY, for a folder of models.py with two axes, or of graph_models.py.
//   native, native-swap   minimize(), with its default moves or with swaps
//   expansion, swap       one call, on tables
//   general               expansion(), with a grid's edges in a general graph
//   callbacks             expansion(), with functions for the data and the smooth costs
//   sweeps, moves         loops over expansion(1) or alpha_expansion(), with compute_energy() between
// Prints JSON: seconds, processor seconds and the energy.
#include <fmt/format.h>

#include <chrono>

#include "GCoptimization.h"
#include "graph_model.hpp"
#include "mrfcut/mrfcut.hpp"

namespace {

using bench::Values;

/// Either kind of model, in the arrays that a client of gco or of mrfcut would hold.
struct Arrays {
  explicit Arrays(const std::string& folder) {
    if (std::filesystem::exists(folder + "/edges.npy")) {
      read(bench::GraphModel(folder));
    } else {
      read(bench::Model(folder));
    }
  }

  void read(bench::Model model) {
    sites = model.sites;
    labels = model.labels;
    width = model.unary.shape[1];
    model.for_each_edge([&](int p, int q, int weight) {
      edges.emplace_back(p, q);
      weights.push_back(weight);
    });
    is_quadratic = model.distance(0, 2) == 4;
    cap = model.distance(0, labels - 1);
    costs = std::move(model.unary.values);
    table = std::move(model.table.values);
    grid_weights = std::move(model.weights.values);
  }

  void read(bench::GraphModel model) {
    sites = model.sites;
    labels = model.labels;
    cap = model.cap;
    label_cost = model.label_cost;
    for (std::size_t end = 0; end < model.edges.size(); end += 2)
      edges.emplace_back(model.edges[end], model.edges[end + 1]);
    for (int entry = 0; entry < labels * labels; ++entry)
      table.push_back(model.prior(entry / labels, entry % labels));
    lists.resize(model.entry_sites.empty() ? 0 : labels);
    for (std::size_t entry = 0; entry < model.entry_sites.size(); ++entry)
      lists[model.entry_labels[entry]].push_back({model.entry_sites[entry], model.costs[entry]});
    costs = std::move(model.costs);
    weights = std::move(model.weights);
    entry_sites = std::move(model.entry_sites);
    entry_labels = std::move(model.entry_labels);
  }

  int sites = 0, labels = 0, width = 0, cap = 0, label_cost = 0;
  bool is_quadratic = false;
  Values costs, table, weights, grid_weights, entry_sites, entry_labels;
  std::vector<mrfcut::SitePair> edges;
  std::vector<std::vector<GCoptimization::SparseDataCost>> lists;
};

long long solve_natively(Arrays& model, mrfcut::Moves moves) {
  using namespace mrfcut;
  auto energy = model.width > 0
                    ? mrfcut::Energy<int>(Grid({model.sites / model.width, model.width}), model.labels)
                    : mrfcut::Energy<int>(Sites(model.sites, std::move(model.edges)), model.labels);
  const Costs costs = Costs::borrow<int>(model.costs);
  if (model.lists.empty()) {
    energy.add(Unary(costs));
  } else {
    energy.add(SparseUnary(std::move(model.entry_sites), std::move(model.entry_labels), costs));
  }
  const Costs weights = Costs::borrow<int>(model.width > 0 ? model.grid_weights : model.weights);
  energy.add(model.is_quadratic ? Pairwise(TruncatedQuadratic(model.cap), weights)
                                : Pairwise(TruncatedLinear(model.cap), weights));
  for (Label label = 0; label < model.labels && model.label_cost > 0; ++label)
    energy.add(LabelCost({label}, model.label_cost));
  return minimize(energy, {.moves = moves}).energy;
}

int data_cost(int site, int label, void* arrays) {
  const auto& model = *static_cast<const Arrays*>(arrays);
  return model.costs[static_cast<std::size_t>(site) * model.labels + label];
}

int smooth_cost(int /*p*/, int /*q*/, int a, int b, void* arrays) {
  const auto& model = *static_cast<const Arrays*>(arrays);
  return model.table[a * model.labels + b];
}

std::unique_ptr<GCoptimization> set_up(Arrays& model, const std::string& way) {
  std::unique_ptr<GCoptimization> gco;
  if (model.width > 0 && way != "general") {
    auto grid =
        std::make_unique<GCoptimizationGridGraph>(model.width, model.sites / model.width, model.labels);
    grid->setSmoothCostVH(model.table.data(), &model.grid_weights[model.sites], model.grid_weights.data());
    gco = std::move(grid);
  } else {
    auto graph = std::make_unique<GCoptimizationGeneralGraph>(model.sites, model.labels);
    for (std::size_t edge = 0; edge < model.edges.size(); ++edge)
      graph->setNeighbors(model.edges[edge].first, model.edges[edge].second, model.weights[edge]);
    graph->setSmoothCost(model.table.data());
    gco = std::move(graph);
  }
  for (int label = 0; label < std::ssize(model.lists); ++label)
    gco->setDataCost(label, model.lists[label].data(), static_cast<int>(model.lists[label].size()));
  if (model.lists.empty()) gco->setDataCost(model.costs.data());
  if (way == "callbacks") gco->setSmoothCost(smooth_cost, &model);
  if (way == "callbacks" && model.lists.empty()) gco->setDataCost(data_cost, &model);
  gco->setLabelCost(model.label_cost);
  return gco;
}

long long solve(Arrays& model, const std::string& way) {
  if (way == "native") return solve_natively(model, mrfcut::Moves::automatic);
  if (way == "native-swap") return solve_natively(model, mrfcut::Moves::swap);
  const std::unique_ptr<GCoptimization> gco = set_up(model, way);
  long long energy = 0;
  if (way == "sweeps" || way == "moves") {
    energy = gco->compute_energy();
    for (long long last = energy + 1; energy < last;) {
      last = energy;
      for (int turn = 0; turn < (way == "moves" ? model.labels : 1); ++turn) {
        if (way == "moves") {
          gco->alpha_expansion(turn);
        } else {
          gco->expansion(1);
        }
        energy = gco->compute_energy();
      }
    }
  } else {
    energy = way == "swap" ? gco->swap() : gco->expansion();
  }
  std::vector<int> labels(model.sites);
  for (int site = 0; site < model.sites; ++site) labels[site] = gco->whatLabel(site);
  return energy;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 3) throw std::runtime_error("usage: gco MODEL_FOLDER WAY");
  Arrays model(argv[1]);
  const auto start = std::chrono::steady_clock::now();
  const gcoclock_t ticks = gcoclock();
  const long long energy = solve(model, argv[2]);
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  fmt::print("{{\"seconds\": {:.6f}, \"processor_seconds\": {:.6f}, \"energy\": {}}}\n", seconds.count(),
             static_cast<double>(gcoclock() - ticks) / GCO_CLOCKS_PER_SEC, energy);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "gco: %s\n", error.what());
  return 1;
} catch (const GCException& error) {
  std::fprintf(stderr, "gco: %s\n", error.message);
  return 1;
}
