// The methods of `auto` that need no cut: elimination, and message passing.
#include <doctest/doctest.h>

#include "small_energy.hpp"

namespace mrfcut::test {
namespace {

/// Sites that are joined to some of the next few, by tables that have nothing to do with a distance.
Energy<Value> tangled(Random& random, Site sites, Label labels) {
  Energy<Value> energy(Sites(sites), labels);
  std::vector<Value> costs = SmallEnergy::costs(random, sites * labels);
  for (Value& cost : costs) cost *= 4;
  energy.add(Unary(costs));
  for (int edge = 0; edge < 3 * sites; ++edge) {
    const Site p = random.between(0, sites - 1);
    energy.add(Edge(p, (p + random.between(1, 30)) % sites, SmallEnergy::costs(random, labels * labels, 50)));
  }
  return energy;
}

}  // namespace

TEST_CASE("elimination proves the minimum of tiny energies with any terms") {
  Random random(41);
  for (int trial = 0; trial < 150; ++trial) {
    CAPTURE(trial);
    SmallEnergy energy = random_domain(random, 6, 3);
    trial % 4 == 0 ? energy.add_sparse_unary(random, 3) : energy.add_unary(random, 9);
    energy.add_table(random, 12);
    if (trial % 2 == 0) energy.add_random_clique(random, random.between(2, 4), 8);
    if (trial % 3 == 0) energy.add_label_cost(random_subset(random, 3), 25);
    if (trial % 5 == 0) energy.add_robust_potts(random_subset(random, 6), 7, 16);
    const Result<Value> result = minimize(energy.energy);
    CHECK(result.energy == energy.minimum());
    CHECK((result.summary.optimal || result.summary.stop == Stop::infeasible));
    if (result.summary.optimal) CHECK(result.summary.method == "elimination");
  }
}

TEST_CASE("elimination takes a large tree, and agrees with the bound") {
  Random random(42);
  constexpr Site sites = 5000;
  std::vector<SitePair> edges;
  for (Site site = 1; site < sites; ++site)
    edges.emplace_back(site, random.between(std::max(0, site - 50), site - 1));
  for (const bool is_distance : {true, false}) {
    Energy<Value> energy(Sites(sites, edges), 9);
    energy.add(Unary(SmallEnergy::costs(random, sites * 9)));
    energy.add(is_distance ? Pairwise(TruncatedQuadratic(7), 3)
                           : Pairwise(Table(SmallEnergy::costs(random, 81))));
    const Result<Value> result = minimize(energy);
    CHECK(result.summary.method == "elimination");
    const Result<Value> bounded = minimize(energy, {.moves = Moves::expansion, .bound = true});
    CHECK(result.energy <= bounded.energy);
    CHECK(result.energy >= bounded.lower_bound.value());
  }
}

TEST_CASE("a clique of many sites is solved exactly, and the moves narrow it") {
  Random random(43);
  Labels members(14);
  std::iota(members.begin(), members.end(), 0);
  const std::vector<Value> table = SmallEnergy::costs(random, 1 << 14);
  Energy<Value> energy(Sites(14), 2);
  energy.add(Clique(members, table));
  const Result<Value> exact = minimize(energy);
  CHECK(exact.summary.optimal);
  CHECK(exact.energy == std::ranges::min(table));
  const Result<Value> moved = minimize(energy, {.moves = Moves::expansion});
  CHECK(moved.energy == std::ranges::min(table));
  CHECK(!moved.summary.optimal);
}

TEST_CASE("terms that are far from metric get message passing, which beats the moves alone") {
  Random random(44);
  const Energy<Value> energy = tangled(random, 400, 12);
  const Result<Value> result = minimize(energy, {.limits = {.rounds = 1}});
  CHECK(result.summary.method.starts_with("message passing"));
  CHECK(result.energy < minimize(energy, {.start = {.warm = false}, .limits = {.rounds = 1}}).energy);
  CHECK(result.labels == minimize(energy, {.limits = {.rounds = 1}, .resources = {.threads = 1}}).labels);
}

}  // namespace mrfcut::test
