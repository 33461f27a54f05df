// A Minimizer of many labels, which must answer as a fresh one does from the same labels.
#include <doctest/doctest.h>

#include "small_energy.hpp"

namespace mrfcut::test {
namespace {

using Edit = std::function<void(Minimizer<Value>&)>;

Edit random_edit(Random& random, const SmallEnergy& energy, UnaryId unary) {
  const Site site = random.between(0, energy.sites() - 1);
  const Label labels = energy.labels();
  const int kind = random.between(0, 11);
  if (kind < 5) {
    return [=, costs = SmallEnergy::costs(random, labels, 8)](auto& live) { live.set_unary(site, costs); };
  }
  if (kind < 7) return [=, label = random.between(0, labels - 1)](auto& live) { live.fix(site % 8, label); };
  if (kind < 9) return [=](auto& live) { live.release(site % 8); };
  if (kind < 11) {
    const Site other = (site + (random.one_in(4) ? 3 : energy.sites() - 1)) % energy.sites();
    return [=, table = SmallEnergy::costs(random, labels * labels, 12)](auto& live) {
      live.set_pairwise(Edge(site, other, table));
    };
  }
  return [=, costs = SmallEnergy::costs(random, energy.sites() * labels)](auto& live) {
    live.replace(unary, Unary(costs));
  };
}

}  // namespace

TEST_CASE("after edits, resuming equals a fresh solve from the same labels") {
  Random random(31);
  const std::vector<std::string> solvers = {"auto", "bk", "dinic", "push-relabel", "hpf"};
  for (int trial = 0; trial < 15; ++trial) {
    CAPTURE(trial);
    const Moves moves = std::array{Moves::expansion, Moves::swap, Moves::automatic}[trial % 3];
    const Grid grid = moves == Moves::automatic ? Grid({3, 4}) : Grid({8, 9});
    SmallEnergy energy(Labels(grid.site_count(), 4), Sites::periodic(grid).edges());
    trial % 4 == 3 ? energy.add_sparse_unary(random, 5) : energy.add_unary(random);
    trial % 2 == 0 ? energy.add_metric(random) : energy.add_quadratic(random);
    if (trial % 7 == 6) energy.add_label_cost({1, 2}, 40);
    Options options{.moves = moves,
                    .solver = solvers[trial % solvers.size()],
                    .non_submodular = trial < 6 ? NonSubmodular::truncate : NonSubmodular::automatic};
    Minimizer live(energy.energy, options);
    options.start.labels = live.run().labels;
    std::vector<Edit> edits;
    for (int step = 0; step < 20; ++step) {
      CAPTURE(step);
      for (int count = random.between(0, 3); count > 0; --count) {
        edits.push_back(random_edit(random, energy, UnaryId{0}));
        edits.back()(live);
      }
      Minimizer fresh(energy.energy, options);
      for (const Edit& edit : edits) edit(fresh);
      const Labels expected = fresh.run().labels;
      REQUIRE(live.run().labels == expected);
      std::vector<Site> changed;
      for (Site p = 0; p < energy.sites(); ++p) {
        if (expected[p] != options.start.labels[p]) changed.push_back(p);
      }
      CHECK(std::ranges::equal(live.changed(), changed));
      options.start.labels = expected;
    }
  }
}

TEST_CASE("after a small edit, the networks stay small") {
  Random random(32);
  const Grid grid({40, 40});
  SmallEnergy energy(Labels(grid.site_count(), 4), Sites::periodic(grid).edges());
  energy.add_unary(random);
  energy.energy.add(Pairwise(Potts(), 4));
  for (const Moves moves : {Moves::expansion, Moves::swap}) {
    Minimizer live(energy.energy, {.moves = moves, .solver = "bk", .start = {.warm = false}});
    const std::int64_t fresh_work = live.run().summary.counters.at("nodes touched");
    CHECK(live.run().summary.moves_tried == 0);
    std::vector<Value> costs(4, 100);
    costs[(live.labels()[820] + 1) % 4] = 0;
    live.set_unary(820, costs);
    CHECK(live.run().summary.counters.at("nodes touched") * 10 < fresh_work);
    CHECK(costs[live.labels()[820]] == 0);
  }
}

}  // namespace mrfcut::test
