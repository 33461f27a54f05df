// A user's solver serves minimize(), and gets flow reuse without knowing of it.
#include <doctest/doctest.h>

#include <sstream>

#include "mrfcut/graph/dimacs.hpp"
#include "mrfcut/mrfcut.hpp"
#include "mrfcut/solvers/max_flow.hpp"
#include "support/random.hpp"

namespace mrfcut {
namespace {

/// Lets Dinic's algorithm do the work, and counts the flow that was left to find.
class Measuring : public Solver {
 public:
  void solve(AnyResidualGraph graph, Monitor& monitor) const override {
    const std::int64_t before = supply(graph);
    dinic_->solve(graph, monitor);
    monitor.count("flow found", before - supply(graph));
    monitor.count("calls", 1);
  }

 private:
  static std::int64_t supply(const AnyResidualGraph& graph) {
    std::int64_t total = 0;
    for (const std::int64_t excess : std::get<0>(graph).excess) total += std::max<std::int64_t>(excess, 0);
    return total;
  }

  std::shared_ptr<const Solver> dinic_ = Registry().find("dinic");
};

Energy<int> noisy_energy(Label labels) {
  test::Random random(1);
  std::vector<int> costs(std::size_t{400} * labels);
  for (int& cost : costs) cost = random.between(0, 40);
  Energy<int> energy(Grid({20, 20}), labels);
  energy.add(Unary([=](Site site, Label label) { return costs[site * labels + label]; }));
  energy.add(Pairwise(Potts(), 9));
  return energy;
}

}  // namespace

TEST_CASE("a user's solver gives the labels of ours, with less work when flows are reused") {
  const Energy<int> energy = noisy_energy(5);
  for (const Moves moves : {Moves::expansion, Moves::swap}) {
    CAPTURE(name(moves));
    Options options{.moves = moves, .solver = "bk", .start = {.warm = false}};
    const auto expected = minimize(energy, options);

    options.registry.add("mine", std::make_shared<Measuring>());
    options.solver = "mine";
    const auto reused = minimize(energy, options);
    options.solver = std::make_shared<Measuring>();
    options.resources.reuse = false;
    const auto fresh = minimize(energy, options);

    CHECK(reused.summary.solver == "mine");
    CHECK(reused.labels == expected.labels);
    CHECK(fresh.labels == expected.labels);
    CHECK(reused.summary.counters.at("flow found") < fresh.summary.counters.at("flow found"));
  }
}

TEST_CASE("the network callback gets each network that the solver gets") {
  for (const Label labels : {2, 4}) {
    std::int64_t networks = 0;
    std::int64_t flow = 0;
    Options options{.solver = std::make_shared<Measuring>(), .start = {.warm = false}};
    options.callbacks.network = [&](const std::string& dimacs) {
      std::istringstream text(dimacs);
      auto network = to_network(std::get<0>(read_dimacs(text)));
      flow += max_flow(network).flow;
      ++networks;
    };
    const Counters counters = minimize(noisy_energy(labels), options).summary.counters;
    CHECK(networks == counters.at("calls"));
    CHECK(flow == counters.at("flow found"));
  }
}

}  // namespace mrfcut
