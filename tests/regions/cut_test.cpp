// Two labels: the cut in regions is the cut in memory.
#include "scenes.hpp"
#include "support/folder.hpp"
#include "support/instruction_sets.hpp"

namespace mrfcut::test {

TEST_CASE("regions give the labels of the cut in memory, for any blocks") {
  for (unsigned seed = 0; seed < 300; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const Scene<std::int64_t> scene = random_scene<std::int64_t>(random);
    check_against_memory(scene, scene.solve({.block = random_block(random, scene.grid)}));
  }
}

TEST_CASE("every instruction set gives those labels") {
  for_each_instruction_set([] {
    for (unsigned seed = 300; seed < 330; ++seed) {
      CAPTURE(seed);
      Random random(seed);
      const Scene<std::int64_t> scene = random_scene<std::int64_t>(random);
      check_against_memory(scene, scene.solve({.block = random_block(random, scene.grid)}));
    }
  });
}

TEST_CASE("regions take any submodular table, with infinite costs too") {
  constexpr std::int64_t no = infinity<std::int64_t>;
  const std::vector<std::vector<std::int64_t>> tables{
      {0, 3, 0, 0}, {2, 5, 1, 3}, {-4, 1, 0, -1}, {0, no, 1, 0}, {1, 2, no, 4}};
  for (unsigned seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    Scene<std::int64_t> scene = random_scene<std::int64_t>(random);
    scene.table = tables[seed % tables.size()];
    for (std::int64_t& cost : scene.unary) cost = cost == no && seed % tables.size() > 2 ? 1'000'000 : cost;
    check_against_memory(scene, scene.solve({.block = random_block(random, scene.grid)}));
  }
}

TEST_CASE("regions take offsets in any order and sense, repeated ones, and axes of one site") {
  const std::vector<Grid> grids{Grid({9, 14}, {{-1, 0}, {1, -1}, {0, -1}, {0, 1}}),
                                Grid({7, 1, 9}, Neighbours::twenty_six),
                                Grid({5, 6, 7}, {{-1, 1, -1}, {0, 0, 1}}),
                                Grid({50}),
                                Grid({1, 4, 1, 5, 6}),
                                Grid({1, 1}),
                                Grid({6, 6}, std::vector<Offset>())};
  Random random(1);
  for (const Grid& grid : grids) {
    Scene<int> scene{grid, 2};
    for (int& cost : scene.unary) cost = random.between(0, 9);
    for (int& weight : scene.weights) weight = random.between(0, 3);
    scene.table = {0, 1, 2, 0};
    check_against_memory(scene, scene.solve({.block = random_block(random, grid)}));
  }
  CHECK(Scene<int>{Grid({0, 4})}.solve({}).energy == 0);
}

TEST_CASE("flow follows a maze through every block") {
  for (const Label first_label : {0, 1}) {
    for (const double narrowest : {0.03, 0.5, 0.97}) {
      const Scene<int> flat = maze({24, 30}, narrowest, first_label),
                       deep = maze({6, 8, 9}, narrowest, first_label);
      const Result<std::int64_t> result = flat.solve({.block = {8, 7}});
      check_against_memory(flat, result);
      CHECK(result.energy == 7);
      check_against_memory(deep, deep.solve({.block = {2, 3, 4}}));
    }
  }
}

TEST_CASE("a path within a block may be longer than heights can count") {
  const Scene<int> scene = maze({400, 200}, 0.9, 0);
  const auto result = scene.solve({.block = {200, 200}});
  check_against_memory(scene, result);
  CHECK(result.summary.counters.at("hand-overs") > 0);
}

TEST_CASE("the flow that progress reports rises to the cut's value") {
  Random random(5);
  Scene<int> scene{Grid({20, 20, 20})};
  for (int& weight : scene.weights) weight = random.between(1, 50);
  for (int site = 0; site < 400; ++site)
    scene.unary[2 * site] = scene.unary[2 * (7999 - site) + 1] = infinity<int>;
  std::vector<RegionProgress> reports;
  const auto result = scene.solve(
      {.block = {7, 7, 7}, .progress = [&](const RegionProgress& now) { reports.push_back(now); }});
  CHECK(std::ranges::is_sorted(reports, {}, &RegionProgress::flow));
  CHECK(reports.back().sweep == result.summary.counters.at("sweeps"));
  CHECK(reports.back().flow == result.energy);
}

TEST_CASE("blocks with nothing to do are visited once") {
  Scene<int> scene{Grid({40, 40})};
  std::ranges::fill(scene.weights, 5);
  for (int site = 0; site < 1600; ++site) scene.unary[2 * site + (site % 40 < 15 ? 1 : 0)] = 100;
  const auto result = scene.solve({.block = {10, 10}});
  check_against_memory(scene, result);
  CHECK(result.summary.counters.at("block visits") == 16);
}

TEST_CASE_TEMPLATE("floating-point costs give the minimum, whatever the blocks", T, float, double) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    Scene<T> scene = random_scene<T>(random);
    for (T& cost : scene.unary) cost *= T(0.37);
    for (T& weight : scene.weights) weight *= T(0.31);
    const auto result = scene.solve({.block = random_block(random, scene.grid)});
    CHECK(result.summary.optimal);
    CHECK(result.energy == doctest::Approx(minimize(scene.whole()).energy).epsilon(1e-6));
    CHECK(result.energy == doctest::Approx(scene.whole().evaluate(result.labels)).epsilon(1e-12));
    CHECK(result.labels == scene.solve({}).labels);
  }
}

TEST_CASE("a large grid of floats takes 32 bits") {
  Random random(3);
  Scene<float> scene{Grid({260, 260})};
  for (float& cost : scene.unary) cost = static_cast<float>(random.between(0, 4000)) / 1024;
  for (float& weight : scene.weights) weight = static_cast<float>(random.between(0, 1000)) / 1024;
  const auto result = scene.solve({.block = {100, 100}});
  check_against_memory(scene, result);
  CHECK(result.summary.storage == "blocks, int32");

  // One huge cost that must be paid would leave the others no digits.
  scene.unary[0] = scene.unary[3] = 4e9F;
  scene.weights[0] = 1e9F;
  check_against_memory(scene, scene.solve({.block = {100, 100}}));
}

TEST_CASE("huge and infinite weights do not drown the other costs") {
  for (const double huge : {1e9, 1e20, 1e200, infinity<double>}) {
    for (const double unary_scale : {1.0, 4096.0}) {
      CAPTURE(huge);
      Random random(7);
      Scene<double> scene{Grid({20, 23})};
      for (double& cost : scene.unary) cost = unary_scale * random.between(0, 64) / 16;
      for (double& weight : scene.weights) weight = random.one_in(4) ? huge : random.between(0, 16) / 16.0;
      check_against_memory(scene, scene.solve({.block = {6, 9}}));
    }
  }
  Random random(8);
  Scene<int> scene{Grid({20, 23})};
  for (int& cost : scene.unary) cost = random.between(0, 1'000'000);
  for (int& weight : scene.weights) weight = random.one_in(4) ? infinity<int> : random.between(0, 16);
  check_against_memory(scene, scene.solve({.block = {6, 9}}));
}

TEST_CASE("an energy without a finite labelling says so") {
  Scene<int> scene{Grid({4, 4})};
  scene.unary[10] = scene.unary[11] = infinity<int>;
  CHECK(scene.solve({.block = {2, 2}}).summary.stop == Stop::infeasible);
  scene.unary[11] = 0;
  scene.unary[31] = infinity<int>;
  std::ranges::fill(scene.weights, infinity<int>);
  const auto result = scene.solve({.block = {2, 2}});
  CHECK(result.summary.stop == Stop::none_feasible_found);
  CHECK(result.energy == infinity<std::int64_t>);
}

TEST_CASE("several terms add up, and weights may be one number or one for each offset") {
  Random random(2);
  Scene<int> scene{Grid({12, 15})};
  for (int& cost : scene.unary) cost = random.between(0, 30);
  StreamedEnergy energy = scene.streamed();
  energy.terms = {{Pairwise(Potts(), 2)},
                  {Pairwise(Table({0, 1, 0, 0})),
                   [](const GridWindow&) {
                     return Costs({3, 1});
                   },
                   3}};
  std::vector<Label> labels;
  const auto result = minimize_in_regions<int>(energy, scene.writer(labels), {.block = {5, 4}});

  std::fill_n(std::fill_n(scene.weights.begin(), 180, 3), 180, 1);
  Energy<int> whole(scene.grid, 2);
  whole.add(Unary(scene.unary));
  whole.add(Pairwise(Potts(), 2));
  whole.add(Pairwise(Table({0, 1, 0, 0}), scene.weights));
  const auto truth = minimize(whole);
  CHECK(labels == truth.labels);
  REQUIRE(result.terms.size() == 3);
  for (int term = 0; term < 3; ++term) {
    CHECK(result.terms[term].name == truth.terms[term].name);
    CHECK(result.terms[term].energy == truth.terms[term].energy);
  }
}

TEST_CASE("bad costs and grids are refused, with their place") {
  const RegionOptions options{.block = {4, 4}};
  Scene<double> scene{Grid({8, 9})};
  const auto error = [&] { return error_of([&] { scene.solve(options); }); };
  scene.unary[2 * (6 * 9 + 5) + 1] = std::nan("");
  CHECK_CONTAINS(error(), "the unary term, site [6, 5], label 1: the cost is NaN");
  scene.unary = std::vector<double>(144);
  scene.weights[72 + 7 * 9] = -1;  // That edge leaves the grid.
  CHECK(error() == "no error");
  scene.weights[72 + 3 * 9 + 8] = -1;
  CHECK_CONTAINS(error(), "offset 1, site [3, 8]: regions take no negative weight");
  scene.table = {1, 0, 0, 1};
  CHECK_CONTAINS(error(), "V(0, 0) + V(1, 1) <= V(0, 1) + V(1, 0)");

  const auto error_for = [](const StreamedEnergy& energy, const RegionOptions& own = {}) {
    return error_of([&] {
      minimize_in_regions<int>(
          energy, [](const GridWindow&, std::span<const Label>) {}, own);
    });
  };
  const auto three = [](const GridWindow&) { return Costs({7, 8, 9}); };
  CHECK_CONTAINS(error_for({{5, 5}, {{0, 2}}}), "not the offset [0, 2]");
  CHECK_CONTAINS(error_for({{5, 5}, {{0, 0}}}), "not all 0");
  CHECK_CONTAINS(error_for({{2, 2, 2, 2}}), "at most three axes");
  CHECK_CONTAINS(error_for({{5, 5}, {}, 0}), "1 to 65536 labels");
  CHECK_CONTAINS(error_for({{5, 5}, {}, 4000, {}, {{}}}, {.memory = 1 << 25}), "4000 labels need 122 MiB");
  CHECK_CONTAINS(error_for({{5, 5}, {}, 2, three}), "needs 25 sites x 2 labels");
  CHECK_CONTAINS(error_for({{5, 5}, {{0, 1}}, 2, {}, {{.weights = three}}}), "needs one weight");
  CHECK_CONTAINS(error_for({{3}, {{1}}, 2, {}, {{.weights = three, .highest_weight = 7}}}),
                 "site [1]: 8 is above");
  CHECK_CONTAINS(error_for({{5, 5}}, {.block = {5}}), "a side of 1 or more for each of the 2 axes");
  CHECK_CONTAINS(error_for({{500, 500}}, {.memory = 1000, .block = {500, 500}}), "the budget leaves");
  CHECK_CONTAINS(error_for({{1LL << 34}}, {.block = {1LL << 33}}), "a block of");
}

}  // namespace mrfcut::test
