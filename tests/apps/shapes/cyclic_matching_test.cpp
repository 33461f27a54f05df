#include "mrfcut/shapes/cyclic_matching.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <limits>

#include "mrfcut/graph/errors.hpp"
#include "support/random.hpp"

namespace mrfcut {
namespace {

CyclicCosts random_costs(unsigned seed, int longest) {
  test::Random random(seed);
  CyclicCosts costs{random.between(1, longest), random.between(1, longest), {}, random.between(0, 3)};
  const int largest = random.one_in(2) ? 2 : std::numeric_limits<int>::max() - 1;
  costs.pairs.resize(static_cast<std::size_t>(costs.rows) * costs.columns);
  for (auto& cost : costs.pairs) cost = random.between(0, largest);
  return costs;
}

std::int64_t step_cost(const CyclicCosts& costs, int i, int j, int di, int dj) {
  const auto at = [&](int row, int column) -> std::int64_t {
    return costs.pairs[row % costs.rows * costs.columns + column % costs.columns];
  };
  return (di + dj) * (at(i, j) + at(i + di, j + dj)) + (di == dj ? 0 : costs.stretch);
}

/// Tries every walk from (i, j) to (rows, last).
std::int64_t brute_force(const CyclicCosts& costs, int i, int j, int last) {
  if (i == costs.rows && j == last) return 0;
  std::int64_t best = std::numeric_limits<std::int64_t>::max();
  for (const auto& [di, dj] : {std::pair(1, 0), {0, 1}, {1, 1}}) {
    if (i + di > costs.rows || j + dj > last) continue;
    best = std::min(best, step_cost(costs, i, j, di, dj) + brute_force(costs, i + di, j + dj, last));
  }
  return best;
}

TEST_CASE("a cyclic matching costs what brute force finds") {
  for (unsigned seed = 0; seed < 200; ++seed) {
    CAPTURE(seed);
    const CyclicCosts costs = random_costs(seed, 5);
    std::int64_t best = std::numeric_limits<std::int64_t>::max();
    for (int start = 0; start < costs.columns; ++start) {
      best = std::min(best, brute_force(costs, 0, start, start + costs.columns));
    }
    CHECK(match_cyclic(costs).cost == best);
    CHECK(match_cyclic_by_all_starts(costs).cost == best);
  }
}

TEST_CASE("the cut agrees with dynamic programming and with other solvers, and is a closed walk") {
  for (unsigned seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    const CyclicCosts costs = random_costs(seed, 40);
    const CyclicMatching best = match_cyclic(costs);
    CHECK(best.cost == match_cyclic_by_all_starts(costs).cost);
    CHECK(best.pairs == match_cyclic(costs, {.solver = "bk"}).pairs);
    if (costs.rows == 1 || costs.columns == 1) continue;  // The pairs alone do not tell the steps.
    std::int64_t sum = 0;
    std::pair turns{0, 0};
    for (std::size_t step = 0; step < best.pairs.size(); ++step) {
      const auto from = best.pairs[step];
      const auto to = best.pairs[(step + 1) % best.pairs.size()];
      const int di = (to.first - from.first + costs.rows) % costs.rows;
      const int dj = (to.second - from.second + costs.columns) % costs.columns;
      REQUIRE(std::max(di, dj) == 1);
      sum += step_cost(costs, from.first, from.second, di, dj);
      turns = {turns.first + di, turns.second + dj};
    }
    CHECK(sum == best.cost);
    CHECK(turns == std::pair(costs.rows, costs.columns));
  }
}

TEST_CASE("dynamic programming breaks ties as the cut does") {
  for (unsigned seed = 0; seed < 400; ++seed) {
    CAPTURE(seed);
    CyclicCosts costs = random_costs(seed, 12);
    for (std::int32_t& cost : costs.pairs) cost %= 2 + static_cast<int>(seed % 2);
    costs.stretch %= 2;
    CHECK(match_cyclic_by_all_starts(costs).pairs == match_cyclic(costs).pairs);
  }
}

TEST_CASE("auto matches short sequences by dynamic programming, and long ones by the cut") {
  for (const int columns : {40, 1000}) {
    CyclicCosts costs{3, columns, {}, 2};
    for (int pair = 0; pair < 3 * columns; ++pair) costs.pairs.push_back(pair * pair % 17);
    const CyclicMatching best = match_cyclic(costs, {.solver = "auto"});
    CHECK(best.summary.solver == (columns == 40 ? "all-starts" : "planar"));
    CHECK(best.pairs == match_cyclic(costs, {.solver = "bk"}).pairs);
  }
}

TEST_CASE("a stopped matching is still a matching") {
  const CyclicCosts costs = random_costs(3, 40);
  for (const auto& [solver, first_yes] : {std::pair("planar", 1), {"planar", 2}, {"auto", 2}}) {
    int polls_left = first_yes;
    const CyclicMatching rough =
        match_cyclic(costs, {.solver = solver, .should_stop = [&] { return --polls_left <= 0; }});
    CHECK(rough.summary.stopped);
    CHECK(rough.pairs.back().first == costs.rows - 1);
    CHECK(rough.cost >= match_cyclic(costs).cost);
  }
}

TEST_CASE("malformed matching costs are refused") {
  CHECK_THROWS_AS(match_cyclic({}), InvalidInput);
  CHECK_THROWS_AS(match_cyclic({2, 2, {1, 2, 3}}), InvalidInput);
  CHECK_THROWS_AS(match_cyclic({1, 1, {1}, -1}), InvalidInput);
  CHECK_THROWS_WITH(match_cyclic({2, 2, {1, 2, -3, 4}}), doctest::Contains("(1, 0)"));
}

}  // namespace
}  // namespace mrfcut
