#include <doctest/doctest.h>

#include <algorithm>
#include <array>

#include "mrfcut/mrfcut.hpp"
#include "mrfcut/solvers/max_flow.hpp"
#include "support/instruction_sets.hpp"
#include "support/random.hpp"

namespace mrfcut {
namespace {

using test::Random;

template <class T>
std::vector<T> random_costs(Random& random, std::size_t count, int low, int high, T scale = 1) {
  std::vector<T> costs(count);
  for (T& cost : costs) cost = static_cast<T>(random.between(low, high) * scale);
  return costs;
}

std::size_t edge_slots(const Grid& grid) { return grid.offsets().size() * grid.site_count(); }

/// Of the labellings of least energy, the one with the fewest ones.
template <class T>
std::vector<Label> by_brute_force(const Energy<T>& energy) {
  std::vector<Label> best;
  std::pair<Sum<T>, int> lowest;
  for (unsigned bits = 0; bits < 1U << energy.site_count(); ++bits) {
    std::vector<Label> labels(energy.site_count());
    for (Site site = 0; site < energy.site_count(); ++site)
      labels[site] = static_cast<Label>(bits >> site & 1U);
    const std::pair score(energy.evaluate(labels), std::popcount(bits));
    if (best.empty() || score < lowest) std::tie(best, lowest) = std::pair(labels, score);
  }
  return best;
}

/// A Potts model, as a plain max-flow on general storage.
struct PottsModel {
  Grid grid;
  std::vector<std::int64_t> unary;
  std::vector<std::int64_t> weights;

  PottsModel(Grid domain, Random& random, std::int64_t scale = 1)
      : grid(std::move(domain)),
        unary(random_costs(random, 2 * grid.site_count(), 0, 60, scale)),
        weights(random_costs(random, edge_slots(grid), 0, 1 + 40 / std::ssize(grid.offsets()), scale)) {}

  template <class T, class Element = T>
  Energy<T> energy() const {
    const auto narrowed = [](const std::vector<std::int64_t>& costs) {
      std::vector<Element> result;
      result.reserve(costs.size());
      for (const auto cost : costs)
        result.push_back(cost == infinity<std::int64_t> ? infinity<Element> : cost);
      return result;
    };
    Energy<T> result(grid, 2);
    result.add(Unary(narrowed(unary)));
    result.add(Pairwise(Potts(), narrowed(weights)));
    return result;
  }

  std::vector<Label> by_max_flow() const {
    Network<std::int64_t> network(grid.site_count());
    for (Site site = 0; site < grid.site_count(); ++site) {
      network.add_terminals(site, unary[2 * site], unary[2 * site + 1]);
      for (int offset = 0; offset < std::ssize(grid.offsets()); ++offset) {
        const std::int64_t weight = weights[offset * grid.site_count() + site];
        if (const auto other = grid.neighbour(site, offset)) network.add_edge(site, *other, weight, weight);
      }
    }
    max_flow(network, {.solver = "dinic"});
    const auto side = network.source_side();
    return {side.begin(), side.end()};
  }
};

template <class T, class Element = T>
void check_cut(const PottsModel& model, const std::vector<Label>& expected, const std::string& storage) {
  const auto result = minimize(model.energy<T, Element>());
  CHECK(result.labels == expected);
  CHECK(result.summary.optimal);
  CHECK(result.summary.moves == "cut");
  CHECK(result.summary.storage == "grid, " + storage);
}

TEST_CASE("a grid cut matches brute force for any submodular table, with constraints and several terms") {
  Random random(1);
  const std::array grids = {Grid({3, 3}),
                            Grid({2, 4}, Neighbours::eight),
                            Grid({8}),
                            Grid({1, 1}),
                            Grid({2, 2, 2}, Neighbours::twenty_six),
                            Grid({3, 1, 3}, Neighbours::twenty_six),
                            Grid({2, 4}, {{0, -2}, {1, 3}, {5, 0}}),
                            Grid({1, 6}, std::vector<Offset>{{1, 0}})};
  for (std::size_t trial = 0; trial < 12 * grids.size(); ++trial) {
    CAPTURE(trial);
    const Grid& grid = grids[trial % grids.size()];
    Energy<int> energy(grid, 2);
    energy.add(Unary(random_costs<int>(random, 2 * grid.site_count(), -20, 20)));
    if (random.one_in(3)) energy.add(Unary([](Site site, Label label) { return label * (site % 5 - 2); }));
    std::vector<int> table = random_costs<int>(random, 4, -3, 3);
    table[1] = table[0] + table[3] - table[2] + random.between(0, 4);
    energy.add(
        Pairwise(Table(table), random_costs<int>(random, random.one_in(3) ? 1 : edge_slots(grid), 0, 4)));
    if (random.one_in(2)) energy.fix(0, random.between(0, 1));
    if (random.one_in(2) && grid.site_count() > 1) energy.forbid(grid.site_count() - 1, random.between(0, 1));
    CHECK(minimize(energy).labels == by_brute_force(energy));
  }
}

TEST_CASE("a grid cut matches a plain max-flow for each type of cost and instruction set") {
  Random random(2);
  for (const Grid& grid :
       {Grid({21, 75}), Grid({33, 37}, Neighbours::eight), Grid({7, 9, 21}), Grid({130}),
        Grid({7, 10, 13}, Neighbours::twenty_six), Grid({30, 40, 1}), Grid({3, 3, 5, 6})}) {
    const PottsModel model(grid, random);
    const PottsModel wide(grid, random, 10'000);
    const auto expected = model.by_max_flow();
    const auto expected_wide = wide.by_max_flow();
    test::for_each_instruction_set([&] {
      check_cut<std::int32_t, std::int16_t>(model, expected, "int16");
      check_cut<std::int32_t>(model, expected, "int16");
      check_cut<std::int64_t>(model, expected, "int16");
      check_cut<float>(model, expected, "float32");
      check_cut<double, std::int32_t>(model, expected, "float64");
      check_cut<std::int32_t>(wide, expected_wide, "int32");
    });
    const PottsModel widest(grid, random, std::int64_t{1} << 40);
    check_cut<std::int64_t>(widest, widest.by_max_flow(), "int64");
  }
}

TEST_CASE("a grid cut gives the same labels with other back ends and thread counts") {
  Random random(3);
  const auto energy = PottsModel(Grid({300, 260}), random).energy<int>();
  const auto result = minimize(energy);
  CHECK(result.summary.solver == "tiled");
  CHECK(minimize(energy, {.resources = {.threads = 1}}).labels == result.labels);
  for (const char* solver : {"bk", "eibfs"})
    CHECK(minimize(energy, {.solver = solver}).labels == result.labels);
}

TEST_CASE("hard seeds and a few huge weights keep a grid cut in 16 bits, unless the cut needs them") {
  Random random(4);
  PottsModel model(Grid({40, 40}), random);
  model.unary[2 * 100] = infinity<std::int64_t>;
  model.unary[2 * 900 + 1] = 2'000'000'000;
  model.unary[2 * 1200] = -2'000'000'000;
  model.unary[2 * 1200 + 1] = 2'000'000'000;
  model.weights[100] = 1'000'000;
  model.weights[500] = infinity<std::int64_t>;
  const auto narrow = minimize(model.energy<int>());
  CHECK(narrow.summary.storage == "grid, int16");
  model.unary[2 * 1200] = 0;
  check_cut<int>(model, narrow.labels, "int16");
  check_cut<float>(model, narrow.labels, "float32");
  CHECK(narrow.labels == model.by_max_flow());

  // Site 100 has label 1. Its neighbour's wish for label 0 is weaker than their edge, but not once that is
  // lowered.
  model.unary[2 * 101 + 1] = 500'000;
  check_cut<int>(model, model.by_max_flow(), "int32");
}

TEST_CASE("a grid cut proves that an energy is infeasible") {
  Random random(5);
  PottsModel model(Grid({6, 6}), random);
  model.unary[0] = model.unary[1] = infinity<std::int64_t>;
  CHECK(minimize(model.energy<int>()).summary.stop == Stop::infeasible);
  CHECK(minimize(model.energy<float>()).summary.stop == Stop::infeasible);

  // Two opposite seeds on an edge that cannot be cut.
  model.unary[1] = 0;
  model.unary[2 + 1] = model.weights[0] = infinity<std::int64_t>;
  CHECK(minimize(model.energy<int>()).summary.stop == Stop::infeasible);
  CHECK(minimize(model.energy<float>()).summary.stop == Stop::infeasible);
}

TEST_CASE("a grid cut that is stopped keeps the hard seeds, or a better start") {
  Random random(6);
  PottsModel model(Grid({40, 40}), random);
  model.unary[2 * 7] = model.unary[2 * 8 + 1] = infinity<std::int64_t>;
  const auto energy = model.energy<int>();
  const auto stopped = minimize(energy, {.limits = {.seconds = 0}});
  CHECK(stopped.summary.stop == Stop::time_limit);
  CHECK(!stopped.summary.optimal);
  CHECK(stopped.energy != infinity<std::int64_t>);
  const auto best = model.by_max_flow();
  CHECK(minimize(energy, {.start = {.labels = best}, .limits = {.seconds = 0}}).labels == best);
}

}  // namespace
}  // namespace mrfcut
