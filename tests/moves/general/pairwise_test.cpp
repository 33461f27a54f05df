// One cut, expansion and swap on terms of two sites, against brute force and against each other.
#include <doctest/doctest.h>

#include "small_energy.hpp"

namespace mrfcut::test {
namespace {

/// Large enough that regions have to grow. A single edge keeps an expansion from the fast paths.
SmallEnergy patchy_grid(Random& random, bool metric, bool single_edge) {
  SmallEnergy energy(Grid({14, 19}, random.one_in(2) ? Neighbours::four : Neighbours::eight), 5);
  random.one_in(3) ? energy.add_sparse_unary(random, 6) : energy.add_unary(random);
  metric ? energy.add_metric(random) : energy.add_quadratic(random);
  if (single_edge) energy.add_clique({21, 20}, std::vector<Value>(25, 1));
  return energy;
}

}  // namespace

TEST_CASE("one cut gives the least minimum of a submodular binary energy") {
  Random random(1);
  for (int trial = 0; trial < 150; ++trial) {
    CAPTURE(trial);
    SmallEnergy energy = random_domain(random, 8, 2);
    energy.add_unary(random, trial % 2 * 12);
    energy.add_metric(random);
    for (int edge = 0; edge < trial % 4; ++edge) {
      const Site p = random.between(0, 6);
      const Site q = random.between(p + 1, 7);
      const std::vector<std::vector<Value>> lattices = {{0, forbidden, 3, 1},
                                                        {forbidden, 2, forbidden, forbidden},
                                                        {4, forbidden, 1, forbidden},
                                                        {1, 7, -2, 3}};
      if (energy.counts[p] + energy.counts[q] == 4) energy.add_clique({p, q}, lattices[random.between(0, 3)]);
    }
    const Result best = minimize(energy.energy, {.non_submodular = NonSubmodular::refuse});
    REQUIRE(best.energy == energy.minimum());
    REQUIRE(best.energy == energy(best.labels));
    if (best.energy == forbidden) {
      CHECK(best.summary.stop == Stop::infeasible);
      continue;
    }
    CHECK(best.summary.optimal);
    for (Site p = 0; p < energy.sites(); ++p) {
      std::vector<Labels> choices = energy.all_choices();
      choices[p] = {0};
      if (best.labels[p] == 1) CHECK(energy.least(choices) > best.energy);
    }
  }
}

TEST_CASE("after expansion or swap, no such move lowers the energy") {
  Random random(2);
  for (int trial = 0; trial < 200; ++trial) {
    CAPTURE(trial);
    const bool swaps = trial % 2 == 0;
    SmallEnergy energy = random_domain(random, 8, 4);
    trial % 5 == 0 ? energy.add_sparse_unary(random, 3) : energy.add_unary(random, trial % 3 * 6);
    energy.add_metric(random);
    if (swaps && random.one_in(2)) energy.add_quadratic(random);
    if (random.one_in(4)) energy.fix(0, 1);
    const Result best =
        minimize(energy.energy, {.moves = swaps ? Moves::swap : Moves::expansion,
                                 .non_submodular = NonSubmodular::refuse,
                                 .start = {random.one_in(2) ? random_labels(random, energy) : Labels{}}});
    REQUIRE(best.energy == energy(best.labels));
    CHECK((swaps ? best_swap(energy, best.labels) : best_expansion(energy, best.labels)) == best.energy);
    CHECK(best.summary.stop == (best.energy == forbidden ? Stop::infeasible : Stop::converged));
  }
}

TEST_CASE("reuse, the memory budget, the threads and the back end change no label") {
  Random random(3);
  for (int trial = 0; trial < 12; ++trial) {
    CAPTURE(trial);
    const SmallEnergy energy = patchy_grid(random, trial % 4 < 2, trial % 2 == 1 || trial % 3 == 0);
    Options options{.moves = trial % 2 == 0 ? Moves::swap : Moves::expansion,
                    .non_submodular = NonSubmodular::truncate,
                    .start = {.warm = false},  // A warm start would shrink with the budget.
                    .resources = {.reuse = false}};
    const Labels expected = minimize(energy.energy, options).labels;
    options.resources = {.threads = 1, .memory = 10000};
    CHECK(minimize(energy.energy, options).labels == expected);
    options.resources = {};
    for (const std::string& solver : Registry().names()) {
      CAPTURE(solver);
      options.solver = solver;
      if (solver != "planar") CHECK(minimize(energy.energy, options).labels == expected);
    }
  }
}

}  // namespace mrfcut::test
