// Label costs, tables on three and more sites, and robust Potts terms, against brute force.
#include <doctest/doctest.h>

#include <bit>

#include "small_energy.hpp"

namespace mrfcut::test {
namespace {

Labels three_sites(Random& random, Site sites) {
  const Site first = random.between(0, sites - 1);
  return {first, (first + 2) % sites, (first + 1) % sites};
}

/// A concave function of a weighted count of ones, which is submodular.
std::vector<Value> concave_table(Random& random, int size) {
  std::vector<Value> table(std::size_t{1} << size);
  const Value cap = random.between(1, 25);
  for (int bit = 0; bit < size; ++bit) {
    const Value weight = random.between(0, 12);
    for (std::size_t set = 0; set < table.size(); ++set) table[set] += (set >> bit & 1) * weight;
  }
  for (std::size_t set = 0; set < table.size(); ++set)
    table[set] = 2 * std::min(table[set], cap) - 5 * std::popcount(set);
  return table;
}

void check_local_minimum(const SmallEnergy& energy, Moves moves, const Labels& start) {
  const Result best =
      minimize(energy.energy, {.moves = moves, .non_submodular = NonSubmodular::refuse, .start = {start}});
  REQUIRE(best.energy == energy(best.labels));
  CHECK((moves == Moves::swap ? best_swap(energy, best.labels) : best_expansion(energy, best.labels)) ==
        best.energy);
}

}  // namespace

TEST_CASE("expansion and swap are exact with label and label-subset costs") {
  Random random(11);
  for (int trial = 0; trial < 160; ++trial) {
    CAPTURE(trial);
    SmallEnergy energy = random_domain(random, 6, 4);
    energy.add_unary(random, trial % 3 * 8);
    if (random.one_in(2)) energy.add_metric(random);
    for (Label label = 0; label < 4; ++label) energy.add_label_cost({label}, random.between(0, 25));
    for (int subset = 0; subset < 2; ++subset)
      energy.add_label_cost(random_subset(random, 4), random.between(0, 30));
    check_local_minimum(energy, trial % 2 == 0 ? Moves::swap : Moves::expansion,
                        random_labels(random, energy));
  }
}

TEST_CASE("robust Potts terms: swap is exact, and so is expansion while half the sites reach the cap") {
  Random random(12);
  for (int trial = 0; trial < 160; ++trial) {
    CAPTURE(trial);
    const bool swaps = trial % 2 == 0;
    SmallEnergy energy = random_domain(random, 8, 3);
    energy.add_unary(random);
    for (int term = 0; term < 3; ++term) {
      const Labels members = random_subset(random, 8);
      const int slope = random.between(1, 12);
      energy.add_robust_potts(members, slope,
                              random.between(0, slope * static_cast<int>(members.size()) / (swaps ? 1 : 2)));
    }
    check_local_minimum(energy, swaps ? Moves::swap : Moves::expansion, random_labels(random, energy));
  }
}

TEST_CASE("one cut is exact with submodular tables, robust Potts terms and label costs") {
  Random random(13);
  for (int trial = 0; trial < 150; ++trial) {
    CAPTURE(trial);
    SmallEnergy energy(Grid({2, 4}), 2);
    energy.add_unary(random, trial % 2 * 15);
    if (random.one_in(2)) energy.add_metric(random);
    for (int term = 0; term < 4; ++term) energy.add_clique(three_sites(random, 8), concave_table(random, 3));
    std::vector<Value> agreement(32, random.one_in(4) ? forbidden : 20);
    agreement.front() = random.between(0, 20);
    agreement.back() = random.between(0, 20);
    if (trial % 2 == 0) energy.add_clique({7, 1, 4, 2, 0}, agreement);
    energy.add_robust_potts(random_subset(random, 8), random.between(0, 9), random.between(0, 60));
    energy.add_label_cost({random.between(0, 1)}, random.between(0, 30));
    const Result best = minimize(energy.energy, {.non_submodular = NonSubmodular::refuse});
    REQUIRE(best.energy == energy.minimum());
    CHECK((best.summary.optimal || best.summary.stop == Stop::infeasible));
  }
}

TEST_CASE("auto finds the minimum of nearly all small energies of any terms, and never claims it wrongly") {
  Random random(14);
  constexpr int trials = 120;
  int found = 0;
  for (int trial = 0; trial < trials; ++trial) {
    CAPTURE(trial);
    SmallEnergy energy = random_domain(random, 6, 2 + trial % 2);
    const int hard = trial % 3 * 7;
    energy.add_unary(random);
    energy.add_table(random, hard);
    for (int size = 1; size <= 5; ++size) energy.add_random_clique(random, size, hard);
    energy.add_robust_potts(random_subset(random, 6), random.between(0, 9), random.between(0, 40));
    energy.add_label_cost(random_subset(random, 2), random.between(0, 30));
    const Result best = minimize(energy.energy);
    REQUIRE(best.energy == energy(best.labels));
    const bool is_minimum = best.energy == energy.minimum();
    if (best.summary.optimal || best.summary.stop == Stop::infeasible) CHECK(is_minimum);
    found += is_minimum ? 1 : 0;
  }
  CHECK(found >= trials - 2);
}

}  // namespace mrfcut::test
