#include <doctest/doctest.h>

#include <cmath>

#include "moves/general/small_energy.hpp"
#include "support/instruction_sets.hpp"

namespace mrfcut::test {
namespace {

enum class Prior { potts, linear, far_linear, quadratic, table };

/// Flat patches under noise, as in an image: that leaves work for diffusion, paths and whole cuts alike.
template <class T>
Energy<T> patchy(const Grid& grid, Label labels, Prior prior, T scale, unsigned seed) {
  Random random(seed);
  std::vector<T> costs;
  for (Site site = 0; site < grid.site_count(); ++site) {
    const std::vector<int> at = grid.position(site);
    const int truth = (at.front() / 9 + 2 * (at.back() / 23)) % labels;
    const bool flat = (at.front() / 13 + at.back() / 31) % 3 == 0;
    for (Label label = 0; label < labels; ++label) {
      const int cost =
          flat ? random.between(0, 2) : 2 * std::min(4, std::abs(label - truth)) + random.between(0, 20);
      costs.push_back(label > 0 && random.one_in(500) ? infinity<T> : scale * static_cast<T>(cost - 3));
    }
  }
  std::vector<T> weights(grid.offsets().size() * grid.site_count());
  for (T& weight : weights) weight = scale * static_cast<T>(random.between(0, 6));
  Energy<T> energy(grid, labels);
  energy.add(Unary(costs));
  const auto uphill = [](Label a, Label b) { return 1 + std::min(a > b ? 2 * (a - b) : b - a, 3); };
  if (prior == Prior::table) energy.add(Pairwise(uphill, weights));
  if (prior == Prior::quadratic) energy.add(Pairwise(TruncatedQuadratic(7), weights));
  if (prior == Prior::potts) energy.add(Pairwise(Potts(), weights));
  if (prior == Prior::linear) energy.add(Pairwise(TruncatedLinear(3), weights));
  if (prior == Prior::far_linear) energy.add(Pairwise(TruncatedLinear(9), weights));
  return energy;
}

struct Case {
  Grid grid;
  Label labels;
  Prior prior;
  int scale;
};

std::vector<Case> cases() {
  return {{Grid({67, 131}), 5, Prior::potts, 1},
          {Grid({31, 70}), 19, Prior::quadratic, 1},
          {Grid({20, 45}), 40, Prior::far_linear, 1000},
          {Grid({9, 37}), 70, Prior::linear, 1},
          {Grid({30, 41}, Neighbours::eight), 6, Prior::table, 1},
          {Grid({7, 9, 35}), 4, Prior::linear, 5000},
          {Grid({40, 3}, {{0, 1}, {-1, 2}, {2, 0}, {0, 5}}), 4, Prior::potts, 1},
          {Grid({300}), 4, Prior::linear, 1}};
}

Options expansion() { return {.moves = Moves::expansion}; }

TEST_CASE("grid expansion leaves no expansion that gains") {
  Random random(1);
  for (int trial = 0; trial < 120; ++trial) {
    CAPTURE(trial);
    const Grid grid =
        trial % 3 == 0 ? Grid({2, 2, 2}) : Grid({2, 4}, trial % 2 ? Neighbours::four : Neighbours::eight);
    SmallEnergy energy(grid, 4);
    energy.add_unary(random, trial % 4 == 0 ? 12 : 0);
    energy.add_metric(random);
    if (trial % 5 == 0) energy.fix(3, 1);
    Options options = expansion();
    options.start.warm = random.one_in(2);
    if (random.one_in(3)) options.start.labels = random_labels(random, energy);
    const auto result = minimize(energy.energy, options);
    CHECK(result.energy == energy(result.labels));
    CHECK(result.energy == best_expansion(energy, result.labels));
  }
}

TEST_CASE("truncated expansions never raise the energy") {
  for (unsigned seed = 0; seed < 5; ++seed) {
    const auto energy = patchy(Grid({12, 40}), 9, Prior::quadratic, 1, seed);
    Options options = expansion();
    options.start.labels.assign(energy.site_count(), 0);
    auto last = static_cast<double>(energy.evaluate(options.start.labels));
    options.callbacks.progress = [&](const Progress& progress) {
      CHECK(progress.energy <= last);
      last = progress.energy;
    };
    const auto result = minimize(energy, options);
    CHECK(static_cast<double>(result.energy) == last);
    CHECK(result.summary.non_submodular_terms > 0);
  }
}

TEST_CASE("grid expansion gives the same labels however it is run") {
  for (const Case& model : cases()) {
    CAPTURE(model.labels);
    const auto energy = patchy(model.grid, model.labels, model.prior, model.scale, 2);
    for (const bool warm : {true, false}) {
      const auto run = [&](const char* solver, Options::Resources resources) {
        return minimize(
            energy,
            {.moves = Moves::expansion, .solver = solver, .start = {.warm = warm}, .resources = resources});
      };
      const auto expected = run("bk", {.threads = 1, .reuse = false});
      if (!warm) CHECK(expected.summary.moves_accepted > 0);
      for_each_instruction_set([&] { CHECK(run("auto", {}).labels == expected.labels); });
      CHECK(run("auto", {.threads = 1}).labels == expected.labels);
      CHECK(run("eibfs", {}).labels == expected.labels);
    }
  }
}

TEST_CASE("threads leave the warm start unchanged") {
  for (const Grid& grid :
       {Grid({43, 200}, Neighbours::sixteen), Grid({11, 12, 70}, Neighbours::twenty_six)}) {
    const auto energy = patchy(grid, 7, Prior::linear, 1, 3);
    const auto labels = [&](int threads) {
      return minimize(energy, {.moves = Moves::expansion, .limits = {.rounds = 0}, .resources = {threads}})
          .labels;
    };
    CHECK(labels(1) == labels(0));
  }
}

TEST_CASE("the warm start solves a chain exactly") {
  for (const Prior prior : {Prior::potts, Prior::linear, Prior::far_linear, Prior::quadratic, Prior::table}) {
    const Label labels = 11;
    const auto energy = patchy(Grid({12}), labels, prior, 1, 4);
    // Dynamic programming: `best[b]` labels the sites so far and ends in b, and the rest stay at 0.
    std::vector<Labels> best(1, Labels(12, 0));
    for (Site site = 0; site < 12; ++site) {
      std::vector<Labels> next;
      for (Label label = 0; label < labels; ++label) {
        for (Labels& x : best) x[site] = label;
        next.push_back(std::ranges::min(best, {}, [&](const Labels& x) { return energy.evaluate(x); }));
      }
      best = next;
    }
    const Labels optimum = std::ranges::min(best, {}, [&](const Labels& x) { return energy.evaluate(x); });
    CHECK(minimize(energy, {.moves = Moves::expansion, .limits = {.rounds = 0}}).energy ==
          energy.evaluate(optimum));
  }
}

TEST_CASE("a small memory budget drops flows and cached costs, and reports a shrunken warm start") {
  const auto energy = patchy(Grid({40, 50}), 6, Prior::linear, 1, 5);
  Options options = expansion();
  options.start.warm = false;
  const auto expected = minimize(energy, options);
  for (const std::size_t bytes : {40000, 0}) {
    options.resources.memory = bytes;
    const auto result = minimize(energy, options);
    CHECK(result.labels == expected.labels);
    CHECK(result.summary.notes.size() == 1);
  }
  const auto shrunk = minimize(energy, {.moves = Moves::expansion, .resources = {.memory = 100000}});
  REQUIRE(!shrunk.summary.notes.empty());
  CHECK(shrunk.summary.notes.front().find("warm start ran in 2 parts") != std::string::npos);
}

TEST_CASE("floating-point costs reach a labelling that integer expansions cannot improve") {
  const Grid grid({35, 66});
  for (const double scale : {0.1, 1e-9, 3e11}) {
    const auto result = minimize(patchy(grid, 6, Prior::linear, scale, 6), expansion());
    const auto exact = patchy(grid, 6, Prior::linear, 1, 6);
    CHECK(result.energy / scale == doctest::Approx(static_cast<double>(exact.evaluate(result.labels))));
    CHECK(minimize(exact, {.moves = Moves::expansion, .start = {result.labels}}).summary.moves_accepted == 0);
  }
}

TEST_CASE("edits to a grid resume to the labels of a fresh run from the same start") {
  Random random(7);
  const auto energy = patchy(Grid({20, 50}), 5, Prior::linear, 1, 7);
  Minimizer live(energy, expansion());
  Minimizer fresh(energy, {.moves = Moves::expansion, .resources = {.reuse = false}});
  for (int step = 0; step < 25; ++step) {
    REQUIRE(live.run().energy == fresh.run().energy);
    REQUIRE(std::ranges::equal(live.labels(), fresh.labels()));
    for (int edit = 0; edit < 12; ++edit) {
      const Site site = random.between(0, 120);
      const auto costs = SmallEnergy::costs(random, 5);
      for (auto* minimizer : {&live, &fresh}) {
        if (edit == 0) minimizer->fix(site, 0);
        if (edit > 8) minimizer->release(site);
        if (edit > 0) minimizer->set_unary(site, costs);
      }
    }
  }
}

}  // namespace
}  // namespace mrfcut::test
