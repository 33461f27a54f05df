// tests/compat/qpbo_random_test.cpp checks these steps against brute force.
#include "mrfcut/moves/quadratic.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "mrfcut/support/errors.hpp"
#include "support/random.hpp"

namespace mrfcut::test {
namespace {

/// Sites 0 to 2 all want to differ, site 3 wants label 1, and site 4 is free.
template <class V>
QuadraticEnergy<V> frustrated() {
  return {{{0, 1}, {0, 2}, {0, 3}, {1, 0}, {0, 0}},
          {{0, 1, {5, 0, 0, 5}}, {1, 2, {5, 0, 0, 5}}, {2, 0, {5, 0, 0, 5}}}};
}

/// Pairs of near sites, with small costs that tie often. One table in `rarity` need not be submodular.
template <class V>
QuadraticEnergy<V> random_energy(unsigned seed, V unit) {
  Random random(seed);
  const int sites = random.between(2, seed % 10 == 0 ? 900 : 60);
  const int range = random.between(1, 9);
  const int rarity = std::array{1, 10, 1000000}[seed % 3];
  const auto draw = [&] { return random.between(-range, range); };
  QuadraticEnergy<V> energy;
  for (int site = 0; site < sites; ++site) energy.unaries.push_back({unit * draw(), unit * draw()});
  for (int left = random.between(1, 4) * sites; left > 0; --left) {
    const int p = random.between(0, sites - 1);
    const int q = (p + random.between(1, std::min(sites - 1, 8))) % sites;
    std::array steps{draw(), draw(), draw(), draw()};
    if (seed % 4 < 2) steps = {0, steps[1], steps[1], 0};
    if (!random.one_in(rarity)) steps[1] += std::max(0, steps[0] + steps[3] - steps[1] - steps[2]);
    energy.pairs.push_back({p, q, {unit * steps[0], unit * steps[1], unit * steps[2], unit * steps[3]}});
  }
  return energy;
}

/// The strong persistencies and the regions, neither of which depends on the flow.
template <class V>
std::pair<PartialLabels, std::vector<Site>> analysis_of(const QuadraticEnergy<V>& energy) {
  PartialLabels strong;
  RoofCut<V>().solve(energy, strong);
  PartialLabels weak = strong;
  return {strong, add_weak_persistencies(energy, weak)};
}

}  // namespace

TEST_CASE("the folded flow agrees with the doubled network, in integers and in doubles") {
  for (unsigned seed = 0; seed < 200; ++seed) {
    CAPTURE(seed);
    // Costs this large, or this far apart, are not for the folded flow.
    const auto expected = analysis_of(random_energy<std::int64_t>(seed, std::int64_t{1} << 40));
    CHECK(analysis_of(random_energy<std::int64_t>(seed, 1)) == expected);
    QuadraticEnergy<double> tenths = random_energy(seed, 0.1);
    CHECK(analysis_of(tenths) == expected);
    tenths.pairs.push_back({0, 1, {1e-30, 1e-30, 1e-30, 1e-30}});
    CHECK(analysis_of(tenths) == expected);
  }
}

TEST_CASE_TEMPLATE("each step of QPBO adds to the last", V, std::int64_t, double) {
  const QuadraticEnergy<V> energy = frustrated<V>();
  PartialLabels labels;
  RoofCut<V>().solve(energy, labels);
  CHECK(labels == PartialLabels{undecided, undecided, undecided, 1, undecided});
  CHECK(twice_lower_bound(energy, labels) == 6);
  CHECK(add_weak_persistencies(energy, labels) == std::vector<Site>{1, 1, 1, 0, 0});
  CHECK(labels[4] == 0);
  CHECK(twice_residual(energy).evaluate(labels) == 2 * energy.evaluate(labels));

  labels.assign(5, 0);
  const Improvement better = improve(energy, labels, std::vector<Site>{2, 1, 0});
  CHECK(better.changed);
  CHECK(better.pinned == std::vector<Site>{2});
  CHECK(labels == PartialLabels{1, 0, 0, 1, 0});

  const ProbedEnergy<V> probed = probe(energy);
  CHECK(probed.energy.unaries.empty());
  CHECK(probed.constant == 6);
  CHECK(probed.images[0].inverted);
  CHECK(probe(energy, {.keep_all_minima = true}).images[4].site == 0);
}

TEST_CASE("a submodular quadratic energy has its ties settled, or left open") {
  QuadraticEnergy<std::int64_t> energy{{{0, 0}, {0, 0}}, {{0, 1, {1, 0, 0, 0}}, {1, 0, {-1, 2, 3, 0}}}};
  CHECK(energy.merge_parallel_pairs() == std::vector<std::size_t>{0, 0});
  CHECK(energy.pairs[0].costs == std::array<std::int64_t, 4>{0, 3, 2, 0});
  RoofCut<std::int64_t> cut;
  PartialLabels labels;
  cut.solve(energy, labels);
  CHECK(labels == PartialLabels{0, 0});
  cut.solve(energy, labels, Ties::open);
  CHECK(labels == PartialLabels{undecided, undecided});
}

TEST_CASE("a quadratic energy with no finite labelling decides nothing") {
  QuadraticEnergy<double> energy = frustrated<double>();
  energy.unaries[3] = {INFINITY, INFINITY};
  PartialLabels labels;
  RoofCut<double>().solve(energy, labels);
  add_weak_persistencies(energy, labels);
  CHECK(labels == PartialLabels(5, undecided));
  CHECK(probe(energy).energy.unaries.size() == 5);
}

TEST_CASE("a malformed quadratic energy is refused") {
  QuadraticEnergy<double> energy = frustrated<double>();
  PartialLabels labels(4);
  CHECK_THROWS_AS(energy.evaluate(labels), InvalidInput);
  CHECK_THROWS_AS(probe(energy, {.order = {5}}), InvalidInput);
  energy.pairs[1].q = 5;
  CHECK_THROWS_AS(RoofCut<double>().solve(energy, labels), InvalidInput);
  energy.pairs[1] = {1, 2, {0, NAN, 0, 0}};
  CHECK_THROWS_AS(RoofCut<double>().solve(energy, labels), InvalidInput);
}

}  // namespace mrfcut::test
