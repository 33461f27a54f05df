// A stop in any phase of a run leaves a whole result.
#include <doctest/doctest.h>

#include <atomic>
#include <thread>

#include "small_energy.hpp"

namespace mrfcut::test {
namespace {

/// Cancels a run from within its cost function, and lets the time pass in which work may still end well.
struct Tripwire {
  std::int64_t at_call;
  std::atomic<std::int64_t> calls = 0;
  std::stop_source source = {};

  void step() {
    const std::int64_t since = ++calls - at_call;
    if (since == 0) source.request_stop();
    // The grace begins when the run first sees the stop.
    if (since == 140000) std::this_thread::sleep_for(std::chrono::milliseconds(110));
  }
};

Value noise(Site site, Label label) { return (site * 7919 + label * 104729) % 1009 % 100; }

}  // namespace

TEST_CASE("a stop while the costs are read ends the reading") {
  constexpr Site sites = 1 << 14;
  constexpr Label labels = 128;
  std::vector<SitePair> edges;
  for (Site site = 0; site < sites; ++site) {
    for (const Site step : {1, 77, 1001}) edges.emplace_back(site, (site + step) % sites);
  }
  for (const bool on_grid : {true, false}) {
    for (const bool warm : {true, false}) {
      INFO(on_grid, warm);
      Tripwire wire{1000};
      Energy<Value> energy =
          on_grid ? Energy<Value>(Grid({128, 128}), labels) : Energy<Value>(Sites(sites, edges), labels);
      energy.add(Unary([&](Site site, Label label) { return wire.step(), noise(site, label); }));
      energy.add(Pairwise(Potts(), 20));
      const Result<Value> result = minimize(energy, {.start = {.labels = Labels(warm ? 0 : sites, 3)},
                                                     .limits = {.cancel = wire.source.get_token()},
                                                     .resources = {.threads = 1}});
      CHECK(result.summary.stop == Stop::cancelled);
      CHECK(result.summary.moves_accepted == 0);
      // Without labels, the rest of the time goes to each site's cheapest.
      if (!warm) CHECK(wire.calls < sites * labels / 4);
      CHECK(result.energy == energy.evaluate(result.labels));
    }
  }
}

TEST_CASE("a stopped minimizer keeps its best labels, and goes on later") {
  for (const Label labels : {2, 4}) {
    for (const std::string solver : {"auto", "bk"}) {
      for (const bool reuse : {true, false}) {
        INFO(labels, solver, reuse);
        Random random(51);
        const std::vector<Value> costs = SmallEnergy::costs(random, 6400 * labels);
        Energy<Value> energy(Grid({80, 80}), labels);
        const UnaryId unary = energy.add(Unary(costs));
        energy.add(Pairwise(Potts(), 12));
        Minimizer live(energy, {.solver = solver, .resources = {.reuse = reuse}});
        const Value best = live.run().energy;
        for (const bool whole : {false, true}) {
          whole ? live.replace(unary, Unary(costs))
                : live.set_unary(0, std::vector(costs.begin(), costs.begin() + labels));
          live.set_limits({.seconds = 0});
          CHECK(live.run().energy == best);
          CHECK(energy.evaluate(live.labels()) == best);
          live.set_limits({});
          CHECK(live.run().energy == best);
        }
      }
    }
  }
}

TEST_CASE("the summary reports the peak of memory") {
  constexpr Site side = 512;
  constexpr Label labels = 32;
  Energy<Value> energy(Grid({side, side}), labels);
  energy.add(Unary(noise));
  energy.add(Pairwise(Potts(), 20));
  // The costs and the messages of the warm start.
  CHECK(minimize(energy, {.limits = {.rounds = 0}}).summary.peak_bytes >=
        sizeof(std::int16_t) * side * side * labels * 2);
}

}  // namespace mrfcut::test
