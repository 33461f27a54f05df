#include <doctest/doctest.h>

#include "moves/general/small_energy.hpp"
#include "support/instruction_sets.hpp"

namespace mrfcut::test {
namespace {

void add_terms(SmallEnergy& energy, Random& random, int kind) {
  kind % 5 == 4 ? energy.add_sparse_unary(random, 3) : energy.add_unary(random, kind % 3 == 0 ? 9 : 0);
  if (kind % 4 == 0) energy.add_metric(random);
  if (kind % 4 == 1) energy.add_quadratic(random);
  if (kind % 4 >= 2) energy.add_table(random, kind % 8 == 2 ? 8 : 0);
  if (kind % 7 == 0) energy.add_random_clique(random, 2);
  if (kind % 3 == 1) energy.add_random_clique(random, 3, kind % 2 * 6);
  if (kind % 11 == 0) energy.add_label_cost({1, 2}, 15);
  if (kind % 13 == 0) energy.add_robust_potts({0, 1, 2, 5}, 6, 10);
}

TEST_CASE("no bound is above the optimum, and most meet it") {
  Random random(11);
  int proved = 0;
  for (int trial = 0; trial < 200; ++trial) {
    CAPTURE(trial);
    SmallEnergy energy = random_domain(random, 6, 3);
    add_terms(energy, random, trial);
    const Value minimum = energy.minimum();
    const auto result = minimize(energy.energy, {.bound = true});
    REQUIRE(result.lower_bound);
    CHECK(*result.lower_bound <= minimum);
    CHECK(result.energy == energy(result.labels));
    CHECK(result.energy <= minimize(energy.energy).energy);
    if (result.summary.optimal) CHECK(result.energy == minimum);
    proved += result.summary.optimal ? 1 : 0;
  }
  CHECK(proved > 120);
}

template <class Prior>
void check_chain(const Prior& prior, std::size_t memory = 1 << 20) {
  constexpr Label labels = 21;
  Random random(12);
  std::vector<double> costs(3 * labels);
  for (double& cost : costs) cost = random.between(0, 900) / 7.0;
  Energy<double> energy(Grid({3}), labels);
  energy.add(Unary(costs));
  energy.add(Pairwise(prior, {1.5, 2.25, 0.0}));
  double minimum = infinity<double>;
  for (int x = 0; x < labels * labels * labels; ++x) {
    minimum =
        std::min(minimum, energy.evaluate(Labels{x % labels, x / labels % labels, x / labels / labels}));
  }
  for_each_instruction_set([&] {
    const auto result = minimize(
        energy,
        {.moves = Moves::swap, .bound = true, .start = {.warm = false}, .resources = {.memory = memory}});
    CHECK(result.summary.optimal);
    CHECK(result.energy == doctest::Approx(minimum));
  });
}

TEST_CASE("the bound proves the optimum of a chain under every kind of prior") {
  check_chain(Potts());
  check_chain(TruncatedLinear(2.5));
  check_chain(TruncatedLinear(12));
  check_chain(TruncatedQuadratic(30));
  check_chain([](Label a, Label b) { return (7 * a + 3 * b) % 23 - 5; });
  const auto by_site = [](Site p, Site, Label a, Label b) { return (7 * a + (3 + p) * b) % 23; };
  check_chain(by_site);
  check_chain(by_site, /*memory=*/2000);
}

/// Three sites that all want to differ, with two cheap labels: the relaxation gives 0 and the optimum is 10.
Energy<int> frustrated() {
  Energy<int> energy(Sites(3, {{0, 1}, {1, 2}, {2, 0}}), 3);
  energy.add(Unary([](Site, Label label) { return label == 2 ? 50 : 0; }));
  energy.add(Pairwise([](Label a, Label b) { return a == b ? 10 : 0; }));
  return energy;
}

TEST_CASE("a gap that cannot close stalls, and a wide one is enough when the user says so") {
  const auto stalled = minimize(frustrated(), {.bound = true});
  CHECK(stalled.energy == 10);
  CHECK(stalled.lower_bound == 0);
  CHECK(!stalled.summary.optimal);
  CHECK(stalled.summary.stop == Stop::converged);
  CHECK(minimize(frustrated(), {.limits = {.gap_percent = 100}}).summary.stop == Stop::gap);
}

TEST_CASE("a huge cost that stands for infinity neither fakes a proof nor spoils the bound") {
  for (const double huge : {1e18, 1e30}) {
    Energy<double> energy(Grid({2}), 3);
    energy.add(Unary({1.0, 5.0, huge, 2.0, 4.0, 6.0}));
    energy.add(Pairwise(Potts(), 2));
    const auto late =
        minimize(energy, {.bound = true, .start = {.labels = {1, 1}}, .limits = {.seconds = 0}});
    CHECK(late.energy == 9);
    CHECK(!late.summary.optimal);
    CHECK(late.lower_bound.value() == doctest::Approx(3));
    const auto whole = minimize(energy, {.bound = true});
    CHECK(whole.energy == 3);
    CHECK(whole.summary.optimal);
  }
}

TEST_CASE("a run that is out of time has a bound, and one that is out of memory says why it has none") {
  const auto late = minimize(frustrated(), {.bound = true, .limits = {.seconds = 0}});
  CHECK(late.summary.stop == Stop::time_limit);
  CHECK(late.lower_bound == 0);
  const auto cramped = minimize(frustrated(), {.bound = true, .resources = {.memory = 100}});
  CHECK(!cramped.lower_bound);
  CHECK(cramped.summary.notes.back().find("lower bound") != std::string::npos);
}

}  // namespace
}  // namespace mrfcut::test
