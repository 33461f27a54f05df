// Masks, borders, edge lists and extra terms stay on the grid code. The truth is brute force, or the code for
// graphs on the same energy with its sites shuffled.
#include <doctest/doctest.h>

#include <array>
#include <bit>
#include <set>

#include "moves/grid/mixed_energy.hpp"
#include "support/instruction_sets.hpp"

namespace mrfcut::test {
namespace {

/// Large enough for `tiled`, and to be recognised in an edge list that has other edges too.
Grid large_grid(unsigned seed) {
  if (seed % 4 == 0) return Grid({13, 12, 14});
  return Grid({45, 47}, seed % 4 == 1 ? Neighbours::eight : Neighbours::four);
}

Grid tiny_grid(Random& random, int most_rows) {
  const std::vector<int> shape{random.between(1, most_rows), random.between(1, 3)};
  if (random.one_in(4)) return {shape, std::vector<Offset>{{0, -1}, {1, 0}, {1, -2}, {0, 2}}};
  return Grid(shape, random.one_in(2) ? Neighbours::four : Neighbours::eight);
}

/// Without the pairs of ingredients that leave too much beyond the grid, or no label to a site.
Mix kept_on_grid(Mix mix) {
  if ((mix & (sparse_unaries | fewer_labels)) != 0) mix &= ~fixed_sites;
  if ((mix & (edge_functions | edge_tables)) != 0) mix &= ~(doubled_edges | fewer_labels | periodic);
  if ((mix & (asymmetric_table | edge_functions)) != 0) mix &= ~(doubled_edges | turned_edges);
  return (mix & periodic) != 0 ? mix & ~(doubled_edges | turned_edges | edge_list) : mix;
}

/// Each ingredient alone, then random mixes.
Mix mix_number(unsigned number, Mix allowed = metric_ingredients) {
  Random random(number);
  const bool is_single = std::cmp_less(number, std::bit_width(metric_ingredients));
  return kept_on_grid(is_single ? 1U << number & allowed : random_mix(random, allowed));
}

Options with_moves(Moves moves) { return {.moves = moves, .resources = {.threads = 1}}; }

Options starting_at(Labels labels, Options options) {
  options.start.labels = std::move(labels);
  return options;
}

Labels random_start(Random& random, const MixedEnergy& mixed) {
  Labels labels;
  for (const Label count : mixed.counts) labels.push_back(random.between(0, count - 1));
  return labels;
}

void check_is_the_minimum(const MixedEnergy& mixed, const Result<Value>& result) {
  const Result<Value> truth = mixed.minimize_shuffled();
  REQUIRE((truth.summary.method.starts_with("graph cut") || truth.summary.method == "compact cut"));
  REQUIRE(truth.summary.optimal);
  CHECK(result.summary.optimal);
  CHECK(result.energy == truth.energy);
  CHECK(result.energy == mixed(result.labels));
  CHECK(result.labels == truth.labels);
}

void check_no_move_gains(const MixedEnergy& mixed, const Labels& labels, Moves moves) {
  const Result<Value> further = mixed.minimize_shuffled(starting_at(labels, with_moves(moves)));
  REQUIRE((further.summary.method == "graph moves" || further.summary.method == "list moves"));
  CHECK(further.energy != forbidden);
  CHECK(further.energy == mixed(labels));
}

TEST_CASE("two labels take one cut on the grid, whatever lies beyond it") {
  for (unsigned seed = 0; seed < 56; ++seed) {
    const MixedEnergy mixed(large_grid(seed), 2, mix_number(seed), seed);
    INFO("seed " << seed << ", mix " << mixed.mix);
    const Energy<Value> energy = mixed.on_grid();
    Options options = with_moves(std::array{Moves::automatic, Moves::expansion, Moves::swap}[seed % 3]);
    const Result<Value> result = minimize(energy, options);
    CHECK(result.summary.method == "grid cut");
    CHECK(result.summary.storage.starts_with("grid, int"));
    if (!mixed.has(hard_terms | large_costs)) CHECK(result.summary.storage == "grid, int16");
    CHECK(result.summary.solver == "tiled");
    CHECK(result.summary.notes.empty());
    check_is_the_minimum(mixed, result);

    if (seed % 2 == 0) {
      const Result<double> real = minimize(mixed.on_grid<double>(), options);
      // In floating point, the reduction of a huge term on many sites has arcs that are too large to hold.
      const bool may_leave = mixed.has(huge_entries) && mixed.has(small_cliques | robust_terms);
      CHECK((may_leave || real.summary.method == "grid cut"));
      CHECK((may_leave || real.summary.storage == "grid, float64"));
      CHECK(mixed(real.labels) == result.energy);
    } else if (!mixed.has(hard_terms)) {
      const Result<double> real = minimize(mixed.on_grid<float>(), options);
      CHECK(real.summary.storage == "grid, float32");
      CHECK((mixed(real.labels) - result.energy) / 10.0 <= real.summary.tolerance);
    }

    const std::string solver = std::array{"bk", "eibfs", "hpf", "tiled"}[seed / 3 % 4];
    int networks = 0;
    options.solver = solver;
    options.resources.threads = 2;
    if (seed % 5 == 0)
      options.callbacks.network = [&](const std::string& text) {
        networks += text.find("p max") != text.npos;
      };
    const Result<Value> other = minimize(energy, options);
    CHECK(other.summary.solver == solver);
    CHECK(other.labels == result.labels);
    CHECK((networks > 0) == (seed % 5 == 0));
  }
}

TEST_CASE("tiny mixes agree with brute force, and so do their bounds when they are stopped") {
  int on_grid = 0;
  for (unsigned seed = 0; seed < 600; ++seed) {
    Random random(seed);
    const Label labels = seed % 3 == 0 ? 3 : 2;
    const Grid grid = tiny_grid(random, labels == 2 ? 3 : 2);
    const MixedEnergy mixed(grid, labels, random_mix(random), seed);
    INFO("seed " << seed << ", mix " << mixed.mix);
    const Value minimum = mixed.minimum();
    for (const bool is_stopped : {false, true}) {
      Options options = with_moves(seed % 2 == 0 ? Moves::automatic : Moves::expansion);
      if (is_stopped) options.limits.seconds = 0;
      const Result<Value> result = minimize(mixed.on_grid(), options);
      on_grid += !is_stopped && result.summary.method.find("grid") != std::string::npos;
      CHECK(result.energy == mixed(result.labels));
      CHECK(result.lower_bound.value_or(minimum) <= minimum);
      if (result.summary.optimal || result.summary.stop == Stop::infeasible || (labels == 2 && !is_stopped))
        CHECK(result.energy == minimum);
    }
  }
  CHECK(on_grid > 250);
}

TEST_CASE("a site whose only label is forbidden does not take one that it lacks") {
  Energy<int> energy(Sites::periodic(Grid({3})), Labels{2, 1, 2});
  energy.add(Unary({9, 0, 0, 0, 9, 0}));
  energy.add(Pairwise(Potts(), 1));
  energy.forbid(1, 0);
  const Result<Value> result = minimize(energy);
  CHECK(result.labels[1] == 0);
  CHECK(result.energy == forbidden);
  CHECK(result.summary.stop == Stop::infeasible);
}

TEST_CASE("a minimizer of two labels follows edits beyond the grid") {
  for (unsigned seed = 0; seed < 16; ++seed) {
    Random random(seed);
    MixedEnergy mixed(
        Grid({33, 35}), 2,
        mix_number(100 + seed, masked | periodic | seeds_only | asymmetric_table | second_prior | near_edges |
                                   far_edges | small_cliques | huge_weights),
        seed);
    INFO("seed " << seed << ", mix " << mixed.mix);
    Minimizer<Value> minimizer(mixed.on_grid());
    minimizer.run();
    for (int run = 0; run < 3; ++run) {
      for (int edit = 0; edit < 4; ++edit) mixed.edit(random, minimizer, /*edits_pairs=*/true);
      const Result<Value>& result = minimizer.run();
      CHECK((result.summary.method == "dynamic cut" || result.summary.method == "grid cut"));
      check_is_the_minimum(mixed, result);
    }
  }
}

TEST_CASE("a minimizer of a large grid with extra edges cuts afresh 16 times, and then builds a network") {
  Random random(1);
  MixedEnergy mixed(Grid({128, 129}), 2, periodic | far_edges, 1);
  Minimizer<Value> minimizer(mixed.on_grid());
  for (int run = 0; run < 19; ++run) {
    INFO("run " << run);
    const Result<Value>& result = minimizer.run();
    CHECK(result.summary.method == (run < 16 ? "grid cut" : "dynamic cut"));
    if (run == 15 || run == 16 || run == 18) check_is_the_minimum(mixed, result);
    for (int edit = 0; edit < 3; ++edit) mixed.edit(random, minimizer, /*edits_pairs=*/true);
  }
}

TEST_CASE("many labels reach a local minimum on the grid, whatever lies beyond it") {
  for (unsigned seed = 0; seed < 40; ++seed) {
    Random random(seed);
    const MixedEnergy mixed(large_grid(seed), random.between(3, 4), mix_number(seed), seed);
    INFO("seed " << seed << ", mix " << mixed.mix);
    Options options = with_moves(Moves::expansion);
    // A random start breaks infinite weights.
    const bool is_warm = seed % 2 == 0;
    if (!is_warm) options.start.labels = random_start(random, mixed);
    std::vector<double> energies;
    options.callbacks.progress = [&](const Progress& progress) { energies.push_back(progress.energy); };
    const Result<Value> result = minimize(mixed.on_grid(), options);
    CHECK(result.summary.method == (is_warm ? "warm start, grid moves" : "grid moves"));
    CHECK(result.summary.storage.starts_with("grid, int"));
    CHECK(result.energy == mixed(result.labels));
    REQUIRE(!energies.empty());
    CHECK(std::ranges::is_sorted(energies, std::greater()));
    CHECK(energies.back() == static_cast<double>(result.energy));
    check_no_move_gains(mixed, result.labels, Moves::expansion);

    if (seed % 3 != 0 || mixed.has(huge_weights | huge_entries)) continue;
    const Result<double> real = minimize(mixed.on_grid<double>(), options);
    CHECK(real.summary.method == result.summary.method);
    check_no_move_gains(mixed, real.labels, Moves::expansion);
  }
}

TEST_CASE("overlapping label costs end where no expansion gains") {
  int spared = 0;
  for (unsigned seed = 0; seed < 30; ++seed) {
    Random random(seed);
    const MixedEnergy mixed(Grid({12, 22}), 6, label_costs | random_mix(random, masked | far_edges), seed);
    INFO("seed " << seed << ", mix " << mixed.mix);
    const Result<Value> result =
        minimize(mixed.on_grid(), starting_at(random_start(random, mixed), with_moves(Moves::expansion)));
    CHECK(result.summary.method == "grid moves");
    check_no_move_gains(mixed, result.labels, Moves::expansion);
    spared += std::set(result.labels.begin(), result.labels.end()).size() < 6;
  }
  CHECK(spared > 10);
}

TEST_CASE("swaps start warm on any grid, and end where no swap gains") {
  for (unsigned seed = 0; seed < 10; ++seed) {
    Random random(seed);
    const Mix mix = non_metric | random_mix(random, masked | periodic | second_prior | infinite_weights |
                                                        fixed_sites | sparse_unaries | large_costs);
    const MixedEnergy mixed(Grid({24, 30}), 5, mix, seed);
    INFO("seed " << seed << ", mix " << mixed.mix);
    const Result<Value> result = minimize(mixed.on_grid(), with_moves(Moves::swap));
    CHECK(result.summary.method.starts_with("warm start, "));
    check_no_move_gains(mixed, result.labels, Moves::swap);
  }
}

TEST_CASE("a large energy that is not metric gets its swaps on the grid") {
  const MixedEnergy mixed(Grid({104, 104}, Neighbours::eight), 20, non_metric | far_edges, 3);
  const Result<Value> result = minimize(mixed.on_grid());
  CHECK(result.summary.method == "warm start, grid moves");
  CHECK(result.summary.non_submodular_terms > 0);
  check_no_move_gains(mixed, result.labels, Moves::swap);
}

TEST_CASE("threads, flows, back ends and instruction sets change no label") {
  for (const Mix mix : {masked | far_edges | label_costs | second_prior,
                        periodic | small_cliques | robust_terms | infinite_weights,
                        edge_list | edge_functions | near_edges | large_costs}) {
    INFO("mix " << mix);
    // Threads need a grid of this size.
    const MixedEnergy mixed(Grid({91, 92}), 4, mix, 5);
    const Energy<Value> energy = mixed.on_grid();
    Options plain = with_moves(Moves::expansion);
    const Labels warm = minimize(energy, plain).labels;
    const auto check_same = [&](const Options& options, const Labels& expected) {
      const Result<Value> result = minimize(energy, options);
      CHECK(result.summary.method.ends_with("grid moves"));
      CHECK(result.labels == expected);
      return result.summary;
    };
    for_each_instruction_set([&] { check_same(plain, warm); });
    Options options = plain;
    options.resources.threads = 2;
    check_same(options, warm);
    options.resources.reuse = false;
    check_same(options, warm);
    options = plain;
    options.solver = "eibfs";
    CHECK(check_same(options, warm).solver == "eibfs");

    plain.start.warm = false;
    const Labels cold = minimize(energy, plain).labels;
    bool held_some_flows = false;
    for (std::size_t bytes = 8; bytes <= 128 && !held_some_flows; bytes += bytes / 2) {
      plain.resources.memory = bytes * mixed.sites;
      for (const std::string& note : check_same(plain, cold).notes)
        held_some_flows |= note.find("flows of only") != note.npos && note.find("only 0") == note.npos;
    }
    CHECK(held_some_flows);
  }
}

TEST_CASE("a resumed minimizer of many labels equals a fresh run from the same start") {
  for (unsigned seed = 0; seed < 12; ++seed) {
    Random random(seed);
    const Mix listed = edge_list | turned_edges | doubled_edges | fewer_labels;
    MixedEnergy mixed(Grid({24, 30}), 4, mix_number(200 + seed, metric_ingredients & ~(listed | hard_terms)),
                      seed);
    INFO("seed " << seed << ", mix " << mixed.mix);
    const Options options = with_moves(Moves::expansion);
    Minimizer<Value> minimizer(mixed.on_grid(), options);
    Labels last = minimizer.run().labels;
    for (int run = 0; run < 3; ++run) {
      for (int edit = 0; edit < 4; ++edit) mixed.edit(random, minimizer, /*edits_pairs=*/run == 1);
      const Result<Value>& result = minimizer.run();
      CHECK(result.summary.method == "grid moves");
      CHECK(result.energy == mixed(result.labels));
      CHECK(result.labels == minimize(mixed.on_grid(), starting_at(last, options)).labels);
      last = result.labels;
    }
    check_no_move_gains(mixed, last, Moves::expansion);
  }
}

TEST_CASE("progress does not rise while the labels pay a capped cost") {
  constexpr Value same = 5'000'000'000;
  constexpr Value apart = same + 50;
  Energy<Value> energy(Grid({3}), 3);
  energy.add(Unary({5, 0, 5, 0, 9, 9, 0, 9, 9}));
  energy.add(Pairwise(Potts(), 1));
  energy.add(Edge(0, 2, {same, apart, apart, apart, same, apart, apart, apart, forbidden}));
  Options options = starting_at({0, 0, 0}, with_moves(Moves::expansion));
  std::vector<double> energies;
  options.callbacks.progress = [&](const Progress& progress) { energies.push_back(progress.energy); };
  CHECK(minimize(energy, options).energy == same + 5);
  REQUIRE(!energies.empty());
  CHECK(std::ranges::is_sorted(energies, std::greater()));
}

TEST_CASE("many huge floating-point weights do not hide the unary costs") {
  Energy<double> energy(Grid({4}), 3);
  energy.add(Unary({2.5, 0.0, 4.0, 2.5, 0.0, 4.0, 2.5, 4.0, 0.0, 2.5, 4.0, 0.0}));
  energy.add(Pairwise(Potts(), {1e18, 1.5, 1e18, 0.0}));
  const Result<double> result = minimize(energy, starting_at({0, 0, 0, 0}, with_moves(Moves::expansion)));
  CHECK(result.labels == std::vector<Label>{1, 1, 2, 2});
  CHECK(result.energy == 1.5);
  CHECK(result.summary.method.starts_with("graph moves"));
}

}  // namespace
}  // namespace mrfcut::test
