// mrfcut on a model of graph_baseline, timed like it: from arrays to labels, with the making of the energy.
//
// Usage: graph_solve MODEL_FOLDER int|float THREADS [SOLVER]. Floats are a hundredth of the model's costs.
// Prints JSON: seconds, the energy in the model's own costs, and what the summary says.
#include <fmt/format.h>

#include <chrono>

#include "graph_model.hpp"
#include "mrfcut/mrfcut.hpp"

namespace {

using namespace mrfcut;

template <class T>
struct Arrays {
  explicit Arrays(const bench::GraphModel& given)
      : model(given), entry_sites(model.entry_sites), entry_labels(model.entry_labels) {
    for (const int cost : model.costs) costs.push_back(static_cast<T>(cost * unit));
    for (const int weight : model.weights) weights.push_back(static_cast<T>(weight * unit));
    for (std::size_t end = 0; end < model.edges.size(); end += 2)
      edges.emplace_back(model.edges[end], model.edges[end + 1]);
  }

  /// It can be called once.
  Energy<T> energy() {
    Energy<T> energy(Sites(model.sites, std::move(edges)), model.labels);
    if (entry_sites.empty()) {
      energy.add(Unary(Costs::borrow<T>(costs)));
    } else {
      energy.add(SparseUnary(std::move(entry_sites), std::move(entry_labels), Costs::borrow<T>(costs)));
    }
    energy.add(Pairwise(TruncatedLinear(model.cap), Costs::borrow<T>(weights)));
    for (Label label = 0; label < model.labels && model.label_cost > 0; ++label)
      energy.add(LabelCost({label}, model.label_cost * unit));
    return energy;
  }

  static constexpr double unit = std::is_integral_v<T> ? 1 : 0.01;
  const bench::GraphModel& model;
  std::vector<Site> entry_sites;
  std::vector<Label> entry_labels;
  std::vector<T> costs;
  std::vector<T> weights;
  std::vector<SitePair> edges;
};

template <class T>
void solve(const bench::GraphModel& model, const Options& options) {
  Arrays<T> arrays(model);
  const auto start = std::chrono::steady_clock::now();
  const auto result = minimize(arrays.energy(), options);
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  const Summary& summary = result.summary;
  fmt::print(R"({{"seconds": {:.6f}, "energy": {}, "sites": {}, "run_bytes": {}, "run_seconds": {:.3f}, )"
             R"("start_seconds": {:.3f}, "method": "{}", "solver": "{}", "storage": "{}"}})"
             "\n",
             seconds.count(), Arrays<int>(model).energy().evaluate(result.labels), model.sites,
             summary.peak_bytes, summary.seconds, summary.warm_start_seconds, summary.method, summary.solver,
             summary.storage);
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 4) throw std::runtime_error("usage: graph_solve MODEL_FOLDER int|float THREADS [SOLVER]");
  const bench::GraphModel model(argv[1]);
  const Options options{.solver = argc > 4 ? argv[4] : "auto", .resources = {.threads = std::stoi(argv[3])}};
  if (argv[2] == std::string("int")) {
    solve<int>(model, options);
  } else {
    solve<float>(model, options);
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "graph_solve: %s\n", error.what());
  return 1;
}
