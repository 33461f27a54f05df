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
    const auto result = minimize(energy.energy, {.solver = "bk", .bound = true});
    REQUIRE(result.lower_bound);
    CHECK(*result.lower_bound <= minimum);
    CHECK(result.energy == energy(result.labels));
    CHECK(result.energy <= minimize(energy.energy, {.solver = "bk"}).energy);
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

TEST_CASE("the bound counts label costs and robust Potts terms") {
  const Options options{.moves = Moves::expansion, .bound = true};
  // Each half of a chain prefers its own label by 4 a site, and the third label is free but costs 3 a site.
  Energy<int> halves(Grid({40}), 3);
  halves.add(Unary([](Site p, Label label) { return label == 2 ? 3 : label == p / 20 ? 0 : 4; }));
  halves.add(Pairwise(Potts(), 1));
  halves.add(LabelCost({0}, 30));
  halves.add(LabelCost({1}, 30));
  const auto with_label_costs = minimize(halves, options);
  CHECK(with_label_costs.energy == 61);
  CHECK(with_label_costs.summary.optimal);

  Energy<int> votes(Sites(6), 3);
  votes.add(Unary([](Site p, Label label) { return label == (p < 4 ? 0 : 1) ? 0 : 9; }));
  votes.add(RobustPotts({0, 1, 2, 3, 4, 5}, 5, 12));
  const auto with_votes = minimize(votes, options);
  CHECK(with_votes.energy == 10);
  CHECK(with_votes.summary.optimal);
}

TEST_CASE("the bound's memory follows the input") {
  constexpr Site sites = 3000;
  Random random(13);
  std::vector<SitePair> edges;
  for (Site site = 1; site < sites; ++site) edges.emplace_back(site - 1, site);
  const Options options{
      .moves = Moves::expansion, .bound = true, .limits = {.rounds = 0}, .resources = {.memory = 8 << 20}};

  Labels at;
  Labels of;
  for (int entry = 0; entry < 4 * sites; ++entry) {
    at.push_back(entry / 4);
    of.push_back(entry / 4 + 2 * (entry % 4));
  }
  Energy<Value> sparse(Sites(sites, edges), 1 << 16);
  sparse.add(SparseUnary(at, of, SmallEnergy::costs(random, at.size())));
  sparse.add(Pairwise(Potts(), 9));
  CHECK(minimize(sparse, options).lower_bound == minimize(sparse).energy);

  edges.emplace_back(1, 0);
  Energy<Value> repeated(Sites(sites, edges), 64);
  repeated.add(Unary(SmallEnergy::costs(random, sites * 64)));
  repeated.add(Pairwise(TruncatedLinear(3), 4));
  CHECK(minimize(repeated, options).lower_bound == minimize(repeated).energy);
  // Two priors on one pair become two edges, which may loosen the bound.
  repeated.add(Pairwise(Potts(), 2));
  const Value minimum = minimize(repeated).energy;
  const Value bound = minimize(repeated, options).lower_bound.value();
  CHECK(bound <= minimum);
  CHECK(bound > minimum - std::abs(minimum) / 2);
}

/// Three sites that all want to differ, with two cheap labels: the relaxation gives 0 and the optimum is 10.
Energy<int> frustrated() {
  Energy<int> energy(Sites(3, {{0, 1}, {1, 2}, {2, 0}}), 3);
  energy.add(Unary([](Site, Label label) { return label == 2 ? 50 : 0; }));
  energy.add(Pairwise([](Label a, Label b) { return a == b ? 10 : 0; }));
  return energy;
}

TEST_CASE("a gap that cannot close stalls, and a wide one is enough when the user says so") {
  const auto stalled = minimize(frustrated(), {.solver = "bk", .bound = true});
  CHECK(stalled.energy == 10);
  CHECK(stalled.lower_bound == 0);
  CHECK(!stalled.summary.optimal);
  CHECK(stalled.summary.stop == Stop::converged);
  CHECK(minimize(frustrated(), {.solver = "bk", .limits = {.gap_percent = 100}}).summary.stop == Stop::gap);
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
  const auto cramped = minimize(frustrated(), {.solver = "bk", .bound = true, .resources = {.memory = 100}});
  CHECK(!cramped.lower_bound);
  CHECK(cramped.summary.notes.back().find("lower bound") != std::string::npos);
}

}  // namespace
}  // namespace mrfcut::test
