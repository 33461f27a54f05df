// The moves `layered` and `jump`, against brute force and against each other.
#include <doctest/doctest.h>

#include <cmath>

#include "general/small_energy.hpp"

namespace mrfcut::test {
namespace {

/// A convex sequence. With `walls`, either end may be forbidden, but never the middle.
std::vector<Value> convex_costs(Random& random, int count, bool walls) {
  std::vector<Value> costs{random.between(-5, 5)};
  for (int slope = random.between(-3 * count, 2); std::ssize(costs) < count;) {
    costs.push_back(costs.back() + slope);
    slope += random.between(0, 1) * random.between(0, 9);
  }
  if (walls) {
    std::fill_n(costs.begin(), random.between(0, (count - 1) / 2), forbidden);
    std::fill_n(costs.rbegin(), random.between(0, (count - 1) / 2), forbidden);
  }
  return costs;
}

void add_convex_unary(Random& random, SmallEnergy& energy, bool walls) {
  for (Site p = 0; p < energy.sites(); ++p)
    energy.add_clique({p}, convex_costs(random, energy.counts[p], walls));
}

void add_convex_prior(Random& random, SmallEnergy& energy) {
  const std::vector<Value> costs = convex_costs(random, 2 * energy.labels() - 1, random.one_in(3));
  const auto table = [costs](Label a, Label b) { return costs[costs.size() / 2 + a - b]; };
  const auto uphill = [](Label a, Label b) { return a > b ? 3 * (a - b) : b - a; };
  const int kind = random.between(0, 4);
  if (kind == 0) energy.add_pairwise(random, Linear(), [](Label a, Label b) { return std::abs(a - b); });
  if (kind == 1) energy.add_pairwise(random, Quadratic(), [](Label a, Label b) { return (a - b) * (a - b); });
  if (kind == 2) energy.add_pairwise(random, uphill, uphill);
  if (kind == 3) energy.add_pairwise(random, table, table);
  if (kind == 4)
    energy.add_pairwise(
        random, [table](Site, Site, Label a, Label b) { return table(a, b); }, table);
}

SmallEnergy small_convex_prior(Random& random) {
  const Label labels = random.between(1, 6);
  SmallEnergy energy = random_domain(random, labels > 3 ? 4 : 6, labels);
  add_convex_prior(random, energy);
  if (random.one_in(4)) add_convex_prior(random, energy);
  if (random.one_in(4)) {
    std::vector<Value> table;
    for (Label a = 0; a < energy.counts[3]; ++a) {
      for (Label b = 0; b < energy.counts[0]; ++b) table.push_back(7 * std::abs(a - b - 1));
    }
    energy.add_clique({3, 0}, table);
  }
  if (random.one_in(3)) energy.fix(0, random.between(0, labels - 1));
  return energy;
}

void check_minimum(const SmallEnergy& energy, const Result<Value>& best, Value minimum) {
  REQUIRE(best.energy == minimum);
  REQUIRE(energy(best.labels) == minimum);
  CHECK(best.summary.optimal == (minimum != forbidden));
  CHECK(best.summary.stop == (minimum == forbidden ? Stop::infeasible : Stop::converged));
}

/// A noisy ramp with a hole. A `cap` on its squared errors makes them non-convex.
template <class T, class Prior>
Energy<T> ramp(const Grid& grid, Label labels, const Prior& prior, T unit = 1, int cap = infinity<int>) {
  Random random(7);
  std::vector<T> costs;
  for (Site p = 0; p < grid.site_count(); ++p) {
    const int seen = p % grid.shape().back() * labels / grid.shape().back() + random.between(-4, 4);
    const int known = p % 97 < 70 ? 1 : 0;
    for (Label label = 0; label < labels; ++label) {
      costs.push_back(unit * static_cast<T>(known * std::min((label - seen) * (label - seen), cap)));
    }
  }
  Energy<T> energy(grid, labels);
  energy.add(Unary(costs));
  energy.add(Pairwise(prior, 3 * unit));
  return energy;
}

}  // namespace

TEST_CASE("layered finds the minimum of any unary costs under a convex prior") {
  Random random(1);
  for (int trial = 0; trial < 250; ++trial) {
    CAPTURE(trial);
    SmallEnergy energy = small_convex_prior(random);
    trial % 5 == 0 ? energy.add_sparse_unary(random, 3) : energy.add_unary(random, trial % 2 * 5);
    const Value minimum = energy.minimum();
    check_minimum(energy, minimize(energy.energy, {.moves = Moves::layered}), minimum);
    if (energy.labels() > 2) check_minimum(energy, minimize(energy.energy), minimum);
  }
}

TEST_CASE("jump finds the minimum of a convex energy from any start") {
  Random random(2);
  for (int trial = 0; trial < 250; ++trial) {
    CAPTURE(trial);
    SmallEnergy energy = small_convex_prior(random);
    add_convex_unary(random, energy, trial % 2 == 0);
    const Value minimum = energy.minimum();
    check_minimum(energy, minimize(energy.energy, {.moves = Moves::jump}), minimum);
    check_minimum(energy,
                  minimize(energy.energy, {.moves = Moves::jump, .start = {random_labels(random, energy)}}),
                  minimum);
    if (energy.labels() > 2) CHECK(minimize(energy.energy).summary.moves == "jump");
  }
}

TEST_CASE("jump descends where the unary costs are not convex, and claims no optimum") {
  Random random(3);
  const Energy<int> energy = ramp<int>(Grid({9, 11}), 12, Quadratic(), 1, 9);
  Labels start(energy.site_count());
  for (Label& label : start) label = random.between(0, 11);
  const Result jumped = minimize(energy, {.moves = Moves::jump, .start = {start}});
  CHECK(jumped.energy < energy.evaluate(start));
  CHECK_FALSE(jumped.summary.optimal);
  CHECK(minimize(energy, {.moves = Moves::jump, .start = {jumped.labels}}).labels == jumped.labels);
  const Result exact = minimize(energy);
  CHECK(exact.summary.moves == "layered");
  CHECK(exact.energy <= jumped.energy);
}

TEST_CASE("layered and jump agree, with the same labels on every back end and with or without reuse") {
  for (const bool linear : {true, false}) {
    const Grid grid({18, 29});
    const Energy<int> energy = linear ? ramp<int>(grid, 14, Linear()) : ramp<int>(grid, 7, Quadratic());
    const Result jumped = minimize(energy, {.moves = Moves::jump});
    const Result layered = minimize(energy, {.moves = Moves::layered});
    REQUIRE(jumped.energy == layered.energy);
    CHECK(layered.summary.storage == (linear ? "grid, int16" : "general, int64"));
    for (const std::string solver : {"tiled", "bk", "dinic", "push-relabel", "eibfs", "hpf", "vpp"}) {
      CAPTURE(solver);
      for (const bool reuse : {true, false}) {
        const Options::Resources resources{.threads = reuse ? 1 : 2, .reuse = reuse};
        CHECK(minimize(energy, {.moves = Moves::jump, .solver = solver, .resources = resources}).labels ==
              jumped.labels);
      }
      const Options options{.moves = Moves::layered, .solver = solver};
      if (linear || solver != "tiled") {
        CHECK(minimize(energy, options).labels == layered.labels);
      } else {
        CHECK_THROWS_AS(minimize(energy, options), Unsupported);
      }
    }
  }
}

TEST_CASE("the exact moves take costs of any scale, and grids of any rank") {
  for (const Grid& grid : {Grid({40}), Grid({7, 9}, Neighbours::eight), Grid({3, 4, 5})}) {
    const Value minimum = minimize(ramp<int>(grid, 9, Linear())).energy;
    for (const Moves moves : {Moves::layered, Moves::jump}) {
      for (const Value unit : {Value{1}, Value{300}, Value{1} << 14, Value{1} << 40}) {
        CHECK(minimize(ramp<Value>(grid, 9, Linear(), unit), {.moves = moves}).energy == minimum * unit);
      }
      for (const double unit : {1e-30, 0.1, 1e30}) {
        const Result best = minimize(ramp<double>(grid, 9, Linear(), unit), {.moves = moves});
        CHECK(best.summary.optimal);
        CHECK(std::abs(best.energy - static_cast<double>(minimum) * unit) <= best.summary.tolerance);
        CHECK(best.summary.tolerance < 1e-6 * best.energy);
      }
    }
  }
}

TEST_CASE("rounding does not hide convexity, and a huge cost does not feign it") {
  const auto build = [](float edge_cost) {
    Energy<float> energy(Grid({6, 7}), 30);
    energy.add(Unary([edge_cost](Site p, Label label) {
      if (edge_cost > 0) return label == 0 ? edge_cost : static_cast<float>((label + p) % 3);
      return std::abs(0.1F * static_cast<float>(label) - 0.37F * static_cast<float>(p % 8));
    }));
    energy.add(Pairwise([](Label a, Label b) { return 0.03F * static_cast<float>(std::abs(a - b)); }));
    return energy;
  };
  const Result jumped = minimize(build(0));
  const Result layered = minimize(build(0), {.moves = Moves::layered});
  CHECK(jumped.summary.moves == "jump");
  CHECK(layered.summary.storage == "grid, float64");
  CHECK(std::abs(jumped.energy - layered.energy) <= jumped.summary.tolerance);
  CHECK(jumped.summary.tolerance < 1e-3);
  CHECK(minimize(build(1e30F)).summary.moves == "layered");
}

TEST_CASE("an infinite weight ties two sites") {
  Energy<int> energy(Sites(3, {{0, 1}, {1, 2}}), 5);
  energy.add(Unary([](Site p, Label label) { return (label - 2 * p) * (label - 2 * p); }));
  energy.add(Pairwise(Linear(), {infinity<int>, 0}));
  for (const Moves moves : {Moves::layered, Moves::jump}) {
    CHECK(minimize(energy, {.moves = moves}).labels == Labels{1, 1, 4});
  }
}

TEST_CASE("the exact moves refuse, with the reason, what auto leaves to expansion") {
  const Grid grid({5, 6});
  const Energy<int> capped = ramp<int>(grid, 6, TruncatedLinear(2));
  const Energy<int> uneven = ramp<int>(grid, 3, Table({0, 1, 3, 1, 0, 2, 3, 2, 0}));
  Energy<int> costly_labels = ramp<int>(grid, 6, Linear());
  costly_labels.add(LabelCost({1}, 5));
  const Options layered{.moves = Moves::layered};
  CHECK_THROWS_WITH_AS(minimize(capped, layered), doctest::Contains("slope falls at the label difference 2"),
                       Unsupported);
  CHECK_THROWS_WITH_AS(minimize(uneven, layered), doctest::Contains("(0, 1) and (1, 2)"), Unsupported);
  CHECK_THROWS_AS(minimize(costly_labels, layered), Unsupported);
  for (const Energy<int>& energy : {capped, uneven, costly_labels})
    CHECK_FALSE(minimize(energy, {.moves = Moves::jump}).summary.optimal);
  for (const Moves moves : {Moves::layered, Moves::jump}) {
    CHECK_THROWS_AS(minimize(ramp<Value>(grid, 3, Linear(), Value{1} << 54, 1), {.moves = moves}), Overflow);
  }
  CHECK(minimize(capped).summary.moves == "expansion");
  CHECK(minimize(uneven).summary.moves == "elimination");
}

TEST_CASE("a layered graph that would not fit is refused before it is allocated") {
  Energy<int> huge(Grid({100, 100}), 60'000);
  huge.add(Pairwise(Quadratic()));
  CHECK_THROWS_WITH_AS(minimize(huge, {.moves = Moves::layered}), doctest::Contains("memory"), TooLarge);

  const Energy<int> energy = ramp<int>(Grid({20, 20}), 12, Quadratic(), 1, 9);
  const Options::Resources tight{.memory = 1 << 20};
  CHECK_THROWS_AS(minimize(energy, {.moves = Moves::layered, .resources = tight}), TooLarge);
  CHECK(minimize(energy, {.resources = tight}).summary.moves == "layered");
  CHECK(minimize(ramp<int>(Grid({50, 50}), 30, Quadratic(), 1, 9)).summary.moves == "expansion");
}

TEST_CASE("a stopped exact run returns allowed labels, no worse than its start") {
  Energy<int> energy = ramp<int>(Grid({12, 30}), 20, Linear());
  energy.fix(5, 17);
  const Labels best = minimize(energy).labels;
  for (const Moves moves : {Moves::layered, Moves::jump}) {
    const Result late = minimize(energy, {.moves = moves, .limits = {.seconds = 0}});
    CHECK(late.summary.stop == Stop::time_limit);
    CHECK_FALSE(late.summary.optimal);
    CHECK(late.labels[5] == 17);
    CHECK(minimize(energy, {.moves = moves, .start = {best}, .limits = {.seconds = 0}}).labels == best);

    std::stop_source source;
    Options options{.moves = moves, .limits = {.cancel = source.get_token()}};
    options.callbacks.network = [&](const std::string&) { source.request_stop(); };
    const Result cancelled = minimize(energy, options);
    CHECK(cancelled.summary.stop == Stop::cancelled);
    CHECK_FALSE(cancelled.summary.optimal);
  }
}

TEST_CASE("a layered cut that huge weights drown in rounding is repeated without them") {
  Energy<double> energy(Grid({2}), 4);
  energy.add(Unary({5.0, 1e30, 0.0, 9.0, 7.0, 0.0, 1e30, 1.0}));
  energy.add(Pairwise(Linear(), 1e30));
  const Result<double> result = minimize(energy, {.moves = Moves::layered});
  CHECK(result.summary.method == "layered cut, again without huge costs");
  CHECK(result.energy == 10);
  CHECK(minimize(energy).energy == 10);
}

TEST_CASE("jumps from a start that pays huge weights still reach the minimum") {
  Random random(5);
  for (int trial = 0; trial < 300; ++trial) {
    CAPTURE(trial);
    std::vector<double> costs(2 * 14);
    std::vector<double> weights(2 * 14);
    Labels start(14);
    for (double& cost : costs) cost = random.between(0, 70) / 7.0;
    for (double& weight : weights) weight = random.one_in(6) ? 1e30 : random.between(0, 30) / 7.0;
    for (Label& label : start) label = random.between(0, 1);
    Energy<double> energy(Grid({7, 2}), 2);
    energy.add(Unary(costs));
    energy.add(Pairwise(Linear(), weights));
    const Result best = minimize(energy, {.moves = Moves::jump, .start = {.labels = start}});
    CHECK(best.energy == doctest::Approx(minimize(energy).energy));
  }
}

TEST_CASE("jump reports falling energies") {
  std::vector<double> energies;
  Options options;
  options.callbacks.progress = [&](const Progress& progress) { energies.push_back(progress.energy); };
  const Result best = minimize(ramp<int>(Grid({12, 30}), 20, Quadratic()), options);
  REQUIRE(energies.size() == 5);
  CHECK(std::is_sorted(energies.rbegin(), energies.rend()));
  CHECK(energies.back() == static_cast<double>(best.energy));
}

TEST_CASE("a Minimizer stays exact through edits") {
  Minimizer live(ramp<int>(Grid({4, 5}), 3, Quadratic()));
  live.run();
  live.set_unary(6, {0, 50, -90});
  live.set_pairwise(Edge(0, 19, {0, 40, 80, 40, 0, 40, 80, 40, 0}));
  CHECK(live.run().summary.optimal);
  CHECK(live.labels()[6] == 2);
  CHECK(live.labels()[0] == live.labels()[19]);
}

}  // namespace mrfcut::test
