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

/// Tries every labelling. Of the minima of a convex prior, one is the lowest at all sites, and so comes
/// first.
std::pair<Value, Labels> lowest_minimum(const std::vector<std::vector<Value>>& unaries,
                                        const std::map<SitePair, std::vector<Value>>& tables) {
  const auto labels = static_cast<Label>(unaries[0].size());
  std::pair<Value, Labels> best{forbidden, {}};
  Labels x(unaries.size());
  for (std::size_t carry = 0; carry < x.size();) {
    Value sum = 0;
    const auto add = [&](Value cost) {
      sum = cost == forbidden || sum == forbidden ? forbidden : sum + cost;
    };
    for (std::size_t p = 0; p < x.size(); ++p) add(unaries[p][x[p]]);
    for (const auto& [pair, table] : tables) add(table[x[pair.first] * labels + x[pair.second]]);
    if (sum < best.first) best = {sum, x};
    for (carry = 0; carry < x.size() && ++x[carry] == labels; ++carry) x[carry] = 0;
  }
  return best;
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
    REQUIRE(jumped.labels == layered.labels);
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

TEST_CASE_TEMPLATE("after each edit, the exact moves reach the minimum of brute force", T, Value, double) {
  Random random(11);
  for (int trial = 0; trial < 120; ++trial) {
    CAPTURE(trial);
    const Label labels = random.between(2, 4);
    const Moves moves = trial % 2 == 0 ? Moves::layered : Moves::jump;
    const auto as_costs = [](const std::vector<Value>& values) {
      std::vector<T> costs;
      costs.reserve(values.size());
      for (const Value value : values)
        costs.push_back(value == forbidden ? infinity<T> : static_cast<T>(value));
      return costs;
    };
    const auto draw_unary = [&] {
      return moves == Moves::jump ? convex_costs(random, labels, true)
                                  : SmallEnergy::costs(random, labels, 9);
    };
    const auto draw_table = [&] {
      const std::vector<Value> profile = convex_costs(random, 2 * labels - 1, trial % 3 == 0);
      std::vector<Value> table(labels * labels);
      for (int entry = 0; entry < labels * labels; ++entry)
        table[entry] = profile[labels - 1 + entry / labels - entry % labels];
      return table;
    };
    const Grid grid({2, 3});
    std::vector<std::vector<Value>> unaries(6, std::vector<Value>(labels));
    std::map<SitePair, std::vector<Value>> tables;
    Energy<T> energy(grid, labels);
    energy.add(Unary(std::vector<T>(6 * labels)));
    energy.add(Pairwise(Linear(), T{3}));
    for (const SitePair& pair : {SitePair(0, 1), {1, 2}, {3, 4}, {4, 5}, {0, 3}, {1, 4}, {2, 5}}) {
      for (int entry = 0; entry < labels * labels; ++entry)
        tables[pair].push_back(3 * std::abs(entry / labels - entry % labels));
    }
    Minimizer<T> live(energy, {.moves = moves, .solver = trial % 4 < 2 ? "bk" : "auto"});
    for (int step = 0; step < 12; ++step) {
      CAPTURE(step);
      const Site p = random.between(0, 4);
      if (step % 3 == 2 && p != 2) {  // A new weight, on the edges that the graph has.
        const int weight = random.between(0, 12);
        std::vector<Value>& table = tables[{p, p + 1}];
        for (int entry = 0; entry < labels * labels; ++entry)
          table[entry] = weight * std::abs(entry / labels - entry % labels);
        live.set_pairwise(Edge(p, p + 1, as_costs(table)));
      } else if (step > 5 && random.one_in(2)) {
        const SitePair pair(p, random.between(p + 1, 5));
        live.set_pairwise(Edge(pair.first, pair.second, as_costs(tables[pair] = draw_table())));
      } else {
        live.set_unary(p, as_costs(unaries[p] = draw_unary()));
      }
      if (random.one_in(5)) {  // A run that ends at once must not lose the edit.
        live.set_limits({.rounds = 0});
        live.run();
        live.set_limits({});
      }
      const auto [minimum, lowest] = lowest_minimum(unaries, tables);
      const Result<T>& best = live.run();
      REQUIRE(best.energy == as_costs({minimum})[0]);
      if (minimum == forbidden) continue;
      CHECK(best.summary.optimal);
      if (std::is_integral_v<T>) REQUIRE(best.labels == lowest);
    }
  }
}

TEST_CASE("after an edit, the exact moves give the labels of a fresh solve with a fraction of its work") {
  const Grid grid({24, 31});
  constexpr Label labels = 12;
  std::vector<int> steep(labels * labels);
  for (int entry = 0; entry < labels * labels; ++entry)
    steep[entry] = 9 * std::abs(entry / labels - entry % labels);
  for (const Moves moves : {Moves::layered, Moves::jump}) {
    for (const bool linear : {true, false}) {
      INFO(name(moves), ", linear ", linear);
      const Options options{.moves = moves, .solver = "bk"};
      Minimizer live(linear ? ramp<int>(grid, labels, Linear()) : ramp<int>(grid, labels, Quadratic()),
                     options);
      live.run();
      for (int edit = 0; edit < 5; ++edit) {
        CAPTURE(edit);
        if (edit == 0) live.fix(100, 11);
        if (edit == 1) live.set_unary(400, std::vector<int>(steep.begin(), steep.begin() + labels));
        if (edit == 2) live.set_pairwise(Edge(200, 201, steep));
        if (edit == 3) live.set_pairwise(Edge(5, 700, steep));
        if (edit == 4) live.release(100);
        const Result<Value>& resumed = live.run();
        const Result fresh = minimize(live.energy(), options);
        CHECK(resumed.labels == fresh.labels);
        CHECK(5 * resumed.summary.counters.at("paths") < fresh.summary.counters.at("paths"));
      }
    }
  }
}

TEST_CASE("a layered graph keeps its flow only if the budget has room for that too") {
  const Energy<int> energy = ramp<int>(Grid({30, 40}), 12, Linear());
  Options options{.moves = Moves::layered, .solver = "bk", .resources = {.memory = 1 << 16}};
  const auto fits = [&] {
    try {
      return minimize(energy, options).summary.optimal;
    } catch (const TooLarge&) {
      return false;
    }
  };
  while (!fits()) options.resources.memory += options.resources.memory / 10;
  Minimizer live(energy, options);
  live.run();
  live.fix(100, 11);
  const Result<Value>& after_the_edit = live.run();
  const Result fresh = minimize(live.energy(), options);
  CHECK(after_the_edit.labels == fresh.labels);
  CHECK(after_the_edit.summary.counters.at("paths") == fresh.summary.counters.at("paths"));
}

TEST_CASE("the exact moves follow replaced terms, and a minimum that is far away") {
  const Grid grid({6, 7});
  const auto around = [](int centre) {
    return Unary(
        [centre](Site p, Label label) { return p % 3 == 0 ? 5 * std::abs(label - centre - p % 7) : 0; });
  };
  for (const Moves moves : {Moves::layered, Moves::jump}) {
    Energy<int> energy(grid, 100);
    const UnaryId unary = energy.add(around(3));
    const PairwiseId prior = energy.add(Pairwise(Linear(), 2));
    Minimizer live(energy, {.moves = moves});
    live.run();
    for (const int centre : {90, 88, 51, 10}) {
      live.replace(unary, around(centre));
      // Weights that fall and vanish, and then one that needs wider storage.
      std::vector<int> weights(2 * grid.site_count());
      for (int edge = 0; edge < std::ssize(weights); ++edge) weights[edge] = (edge + centre) % 4;
      if (centre == 10) weights[9] = 1000;
      if (centre != 88) live.replace(prior, Pairwise(Linear(), weights));
      CHECK(live.run().labels == minimize(live.energy(), {.moves = Moves::layered}).labels);
    }
  }
}

TEST_CASE("flow reuse with fresh trees finds few paths, but touches the nodes again") {
  for (const Label labels : {2, 6}) {
    Random random(4);
    Energy<Value> energy(Grid({30, 40}), labels);
    energy.add(Unary(SmallEnergy::costs(random, std::size_t{30} * 40 * labels)));
    energy.add(Pairwise(Linear(), Value{3}));
    const auto after_an_edit = [&](Options::Resources resources) {
      Minimizer live(
          energy,
          {.moves = labels == 2 ? Moves::automatic : Moves::layered, .solver = "bk", .resources = resources});
      live.run();
      live.fix(605, live.labels()[605] ^ 1);
      return live.run();
    };
    const Result afresh = after_an_edit({.reuse = false});
    const Result flow = after_an_edit({.reuse_trees = false});
    const Result trees = after_an_edit({});
    CHECK(flow.labels == afresh.labels);
    CHECK(trees.labels == afresh.labels);
    CHECK(5 * flow.summary.counters.at("paths") < afresh.summary.counters.at("paths"));
    CHECK(5 * trees.summary.counters.at("nodes touched") < flow.summary.counters.at("nodes touched"));
  }
}

}  // namespace mrfcut::test
