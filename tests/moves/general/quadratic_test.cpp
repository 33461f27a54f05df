// tests/compat/qpbo_random_test.cpp checks these steps against brute force.
#include "mrfcut/moves/quadratic.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::test {
namespace {

/// Sites 0 to 2 all want to differ, site 3 wants label 1, and site 4 is free.
template <class V>
QuadraticEnergy<V> frustrated() {
  return {{{0, 1}, {0, 2}, {0, 3}, {1, 0}, {0, 0}},
          {{0, 1, {5, 0, 0, 5}}, {1, 2, {5, 0, 0, 5}}, {2, 0, {5, 0, 0, 5}}}};
}

}  // namespace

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
