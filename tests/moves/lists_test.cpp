// The moves and the cut on graphs that are no grids. Their truth is the code for any energy, which other
// tests hold to brute force.
#include <doctest/doctest.h>

#include "moves/general/small_energy.hpp"
#include "support/instruction_sets.hpp"
#include "support/meshes.hpp"

namespace mrfcut::test {
namespace {

enum class ListPrior { potts, linear, table, quadratic };

struct Recipe {
  int side;
  Label labels;
  ListPrior prior = ListPrior::potts;
  int listed = 0;  // If not 0, the costs are sparse, with about so many labels for a site.
  int label_cost = 0;
  int scale = 1;
  int degree = 5;
};

/// Patches under noise, with a hub, a loop and some forbidden labels.
template <class T>
Energy<T> patchy(const Recipe& recipe, unsigned seed, T unit = 1) {
  Random random(seed);
  Mesh mesh(recipe.side, recipe.degree, random);
  const auto sites = static_cast<Site>(mesh.numbers.size());
  for (Site site = 0; site < sites && recipe.degree > 4; site += 1 + sites / 40)
    mesh.edges.emplace_back(0, site);
  const auto scaled = [&](int cost) { return unit * static_cast<T>(recipe.scale * cost); };
  std::vector<T> dense(static_cast<std::size_t>(sites) * recipe.labels);
  std::vector<Site> entry_sites;
  std::vector<Label> entry_labels;
  std::vector<T> entry_costs;
  for (int place = 0; place < sites; ++place) {
    const Label truth = (place / recipe.side / 5 + 3 * (place % recipe.side / 7)) % recipe.labels;
    for (Label label = 0; label < recipe.labels; ++label) {
      const int gap = std::abs(label - truth);
      const T cost =
          gap > 0 && random.one_in(100) ? infinity<T> : scaled(2 * std::min(4, gap) + random.between(-3, 17));
      dense[static_cast<std::size_t>(mesh.numbers[place]) * recipe.labels + label] = cost;
      if (gap > 0 && (gap > recipe.listed || random.one_in(2))) continue;
      entry_sites.push_back(mesh.numbers[place]);
      entry_labels.push_back(label);
      entry_costs.push_back(cost);
    }
  }
  std::vector<T> weights(mesh.edges.size());
  for (T& weight : weights) weight = scaled(random.between(0, 6));
  Energy<T> energy(Sites(sites, mesh.edges), recipe.labels);
  if (recipe.listed > 0) {
    energy.add(SparseUnary(entry_sites, entry_labels, entry_costs));
  } else {
    energy.add(Unary(dense));
  }
  const auto uphill = [](Label a, Label b) { return 1 + std::min(a > b ? 2 * (a - b) : b - a, 3); };
  if (recipe.prior == ListPrior::potts) energy.add(Pairwise(Potts(), weights));
  if (recipe.prior == ListPrior::linear) energy.add(Pairwise(TruncatedLinear(3), weights));
  if (recipe.prior == ListPrior::table) energy.add(Pairwise(uphill, weights));
  if (recipe.prior == ListPrior::quadratic) energy.add(Pairwise(TruncatedQuadratic(7), weights));
  for (Label label = 0; label < recipe.labels && recipe.label_cost > 0; ++label)
    energy.add(LabelCost({label}, scaled(recipe.label_cost)));
  if (recipe.label_cost > 0) energy.add(LabelCost({1, 2, 4}, scaled(recipe.label_cost)));
  return energy;
}

std::vector<Recipe> metric_recipes() {
  return {{.side = 40, .labels = 5},
          {.side = 25, .labels = 21, .prior = ListPrior::linear, .scale = 1000},
          {.side = 25, .labels = 6, .prior = ListPrior::table},
          {.side = 30, .labels = 90, .listed = 8, .degree = 3},
          {.side = 17, .labels = 300, .listed = 90, .scale = 1000},
          {.side = 20, .labels = 70, .prior = ListPrior::linear, .listed = 20},
          {.side = 20, .labels = 40, .prior = ListPrior::table, .listed = 5},
          {.side = 25, .labels = 18, .label_cost = 40},
          {.side = 20, .labels = 40, .listed = 12, .label_cost = 25}};
}

/// A second Pairwise term, though it is free, leaves the energy to the code for any.
Result<std::int64_t> by_general_code(Energy<int> energy, const Options& options) {
  energy.add(Pairwise(Potts(), 0));
  Result<std::int64_t> result = minimize(energy, options);
  CHECK(result.summary.method.find("graph") != std::string::npos);
  return result;
}

void check_no_move_gains(const Energy<int>& energy, const Labels& labels, Moves moves) {
  CHECK(by_general_code(energy, {.moves = moves, .start = {labels}}).energy == energy.evaluate(labels));
}

TEST_CASE("moves on lists leave no move that gains, and the same labels however they are run") {
  for (const Recipe& recipe : metric_recipes()) {
    CAPTURE(recipe.labels);
    const auto energy = patchy<int>(recipe, 1);
    for (const auto& [moves, warm] :
         {std::pair(Moves::expansion, true), {Moves::expansion, false}, {Moves::swap, true}}) {
      if (moves == Moves::swap &&
          (recipe.prior == ListPrior::table || recipe.labels > 50 || recipe.label_cost > 0))
        continue;
      auto run = [&, options = Options{.moves = moves, .start = {.warm = warm}}](
                     const char* solver, Options::Resources resources) mutable {
        options.solver = solver;
        options.resources = resources;
        return minimize(energy, options);
      };
      const auto expected = run("auto", {.threads = 1});
      CHECK(expected.summary.method == (warm ? "warm start, list moves" : "list moves"));
      check_no_move_gains(energy, expected.labels, moves);
      for_each_instruction_set([&] { CHECK(run("auto", {}).labels == expected.labels); });
      CHECK(run("hpf", {}).labels == expected.labels);
      CHECK(run("auto", {.reuse = false}).labels == expected.labels);
    }
  }
}

TEST_CASE("threads leave the labels of a large mesh unchanged") {
  for (const int listed : {0, 5}) {
    const auto energy =
        patchy<int>({.side = 170, .labels = listed > 0 ? 30 : 4, .listed = listed, .degree = 3}, 2);
    for (const bool warm : {true, false}) {
      const auto labels = [&](int threads) {
        return minimize(energy, {.start = {.warm = warm}, .resources = {threads}}).labels;
      };
      CHECK(labels(1) == labels(0));
    }
  }
}

TEST_CASE("truncated moves on lists never raise the energy") {
  for (const int listed : {0, 6}) {
    const auto energy =
        patchy<int>({.side = 20, .labels = 30, .prior = ListPrior::quadratic, .listed = listed}, 3);
    double last = infinity<double>;
    Options options{
        .moves = Moves::expansion, .non_submodular = NonSubmodular::truncate, .start = {.warm = false}};
    options.callbacks.progress = [&](const Progress& progress) {
      CHECK(progress.energy <= std::exchange(last, progress.energy));
    };
    const auto result = minimize(energy, options);
    CHECK(result.summary.method == "list moves");
    CHECK(result.summary.moves_accepted > 0);
    CHECK(static_cast<double>(result.energy) == last);
  }
}

TEST_CASE("floating-point moves on lists reach labels that integer ones cannot improve") {
  for (const Recipe& recipe : metric_recipes()) {
    CAPTURE(recipe.labels);
    for (const double unit : {1e-9, 0.1, 3e11}) {
      const auto result = minimize(patchy<double>(recipe, 4, unit), {.moves = Moves::expansion});
      CHECK(result.summary.storage == "lists, float32");
      check_no_move_gains(patchy<int>(recipe, 4), result.labels, Moves::expansion);
    }
  }
}

TEST_CASE("edits to a mesh resume to the labels of a run that keeps no flows") {
  Random random(5);
  const auto energy = patchy<int>({.side = 25, .labels = 5, .prior = ListPrior::linear}, 5);
  Minimizer live(energy, {.moves = Moves::expansion});
  Minimizer fresh(energy, {.moves = Moves::expansion, .resources = {.reuse = false}});
  for (int step = 0; step < 20; ++step) {
    REQUIRE(live.run().energy == fresh.run().energy);
    REQUIRE(std::ranges::equal(live.labels(), fresh.labels()));
    const Site site = random.between(0, 60);
    const auto costs = SmallEnergy::costs(random, step % 7 == 6 ? 5 * energy.site_count() : 5);
    for (auto* minimizer : {&live, &fresh}) {
      if (costs.size() > 5) minimizer->replace(UnaryId{}, Unary(costs));
      if (costs.size() == 5) minimizer->set_unary(site, costs);
      minimizer->fix(site + 1, step % 5);
      minimizer->release(site + 2);
      if (step == 15) minimizer->replace(PairwiseId{}, Pairwise(Potts(), 4));
    }
  }
}

TEST_CASE("huge floating-point weights on a mesh do not hide the unary costs") {
  Random random(8);
  const Mesh mesh(20, 5, random);
  for (const double weight : {1e3, 1e9, 1e20}) {
    Energy<double> energy(Sites(400, mesh.edges), 3);
    energy.add(Unary([](Site, Label label) { return label == 2 ? 0.0 : 1.0; }));
    energy.add(Pairwise(Potts(), weight));
    CHECK(minimize(energy).energy == 0);
    CHECK(minimize(energy, {.start = {Labels(400, 0)}}).energy == 0);
  }
}

TEST_CASE("a poor start, under which every site suspects every label, ends at the minimum") {
  Random random(9);
  const Mesh mesh(20, 5, random);
  Energy<int> energy(Sites(400, mesh.edges), 100);
  energy.add(Unary([](Site, Label label) { return 99 - label; }));
  energy.add(Pairwise(Potts(), 100));
  Options options{.moves = Moves::expansion, .start = {Labels(400, 0)}};
  const auto result = minimize(energy, options);
  CHECK(result.summary.method == "list moves");
  CHECK(result.energy == 0);
  options.resources.memory = 1000;
  CHECK(minimize(energy, options).summary.method == "graph moves");
}

TEST_CASE("a ladder is solved exactly, however it is numbered") {
  constexpr Site sites = 6000;
  const auto scattered = [](Site site) { return site * 1237 % sites; };
  std::vector<SitePair> edges;
  for (Site site = 0; site < sites; ++site) {
    if (site % 2 == 0) edges.emplace_back(scattered(site), scattered(site + 1));
    if (site + 2 < sites) edges.emplace_back(scattered(site), scattered(site + 2));
  }
  Random random(10);
  std::vector<int> costs(3 * sites);
  for (int& cost : costs) cost = random.between(0, 20);
  Energy<int> energy(Sites(sites, edges), 3);
  energy.add(Unary(costs));
  energy.add(Pairwise(Potts(), 5));
  CHECK(minimize(energy).summary.optimal);
}

TEST_CASE("a mesh with a site that allows no label is proved infeasible") {
  auto energy = patchy<int>({.side = 20, .labels = 4}, 6);
  energy.add(Unary([](Site site, Label) { return site == 17 ? infinity<int> : 0; }));
  CHECK(minimize(energy).summary.stop == Stop::infeasible);
}

TEST_CASE("two labels on a mesh take one compact cut, with the labels of any other") {
  for (const Recipe& recipe :
       {Recipe{.side = 12, .labels = 2}, Recipe{.side = 30, .labels = 2, .prior = ListPrior::table},
        Recipe{.side = 30, .labels = 2, .scale = 50'000'000}, Recipe{.side = 140, .labels = 2, .degree = 4},
        Recipe{.side = 140, .labels = 2, .prior = ListPrior::table}}) {
    CAPTURE(recipe.side);
    auto energy = patchy<int>(recipe, 7);
    const auto result = minimize(energy);
    CHECK(result.summary.method == "compact cut");
    CHECK(result.summary.optimal);
    CHECK(result.labels == by_general_code(energy, {.solver = "dinic"}).labels);
    CHECK(energy.evaluate(minimize(patchy<double>(recipe, 7, 0.1)).labels) == result.energy);
  }
}

}  // namespace
}  // namespace mrfcut::test
