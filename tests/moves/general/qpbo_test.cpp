// Terms that are not submodular: QPBO, truncation, refusal and fusion.
#include <doctest/doctest.h>

#include "fusion/fusions.hpp"
#include "small_energy.hpp"

namespace mrfcut::test {
namespace {

SmallEnergy frustrated(Random& random, Site sites, Label labels, int forbid_one_in = 0) {
  SmallEnergy energy = random_domain(random, sites, labels);
  energy.add_unary(random);
  for (int edge = 0; edge < 4 * sites; ++edge) energy.add_random_clique(random, 2, forbid_one_in);
  return energy;
}

int count_decided(const QpboResult<Value>& result) {
  return static_cast<int>(
      std::ranges::count_if(result.decided, [](const auto& label) { return label.has_value(); }));
}

}  // namespace

TEST_CASE("the sites that QPBO decides belong to a minimum, and each step does its part") {
  Random random(21);
  int by_cut = 0;
  int by_probing = 0;
  int improved = 0;
  for (int trial = 0; trial < 120; ++trial) {
    CAPTURE(trial);
    SmallEnergy energy = frustrated(random, 8, 2, trial % 3 == 0 ? 25 : 0);
    for (int size = 3; size < 3 + trial % 4; ++size) energy.add_random_clique(random, size, trial % 5 * 10);
    const Value minimum = energy.minimum();
    const Options options{.start = {random_labels(random, energy)}};
    const auto plain = qpbo(energy.energy, {}, options);
    const auto probed = qpbo(energy.energy, {.probe = true}, options);
    const auto better = qpbo(energy.energy, {.improve = true}, options);
    for (const auto* result : {&plain, &probed, &better}) {
      std::vector<Labels> choices = energy.all_choices();
      for (Site p = 0; p < energy.sites(); ++p) {
        if (result->decided[p]) choices[p] = {*result->decided[p]};
        CHECK(result->labels[p] == result->decided[p].value_or(result->labels[p]));
      }
      CHECK(energy.least(choices) == minimum);
      CHECK(result->energy == energy(result->labels));
      if (result->summary.optimal || result->summary.stop == Stop::infeasible)
        CHECK(result->energy == minimum);
    }
    CHECK(plain.energy <= energy(options.start.labels));
    CHECK(better.energy <= plain.energy);
    by_cut += count_decided(plain);
    by_probing += count_decided(probed) - count_decided(plain);
    improved += better.energy < plain.energy ? 1 : 0;
  }
  CHECK(by_cut > 100);
  CHECK(by_probing > 100);
  CHECK(improved > 20);
}

TEST_CASE("QPBO decides all of a submodular energy, ties too, and takes two labels only") {
  Energy<double> flat(Grid({3, 3}), 2);
  flat.add(Pairwise(Potts(), 0.5));
  const auto result = qpbo(flat);
  CHECK(result.decided == std::vector<std::optional<Label>>(9, 0));
  CHECK(result.summary.optimal);
  CHECK_THROWS_AS(qpbo(Energy<int>(Sites(2), 3)), Unsupported);
}

TEST_CASE("QPBO and the automatic moves give the same labels on every back end, with and without reuse") {
  Random random(22);
  for (int trial = 0; trial < 6; ++trial) {
    CAPTURE(trial);
    const SmallEnergy binary = frustrated(random, 12, 2);
    const SmallEnergy energy = frustrated(random, 8, 3, 40);
    const auto partial = qpbo(binary.energy, {true, true});
    const Labels expected = minimize(energy.energy, {.resources = {.reuse = false}}).labels;
    for (const std::string& solver : Registry().names()) {
      CAPTURE(solver);
      if (solver == "planar" || (solver == "tiled" && !(binary.energy.grid() && energy.energy.grid())))
        continue;
      const auto other = qpbo(binary.energy, {true, true}, {.solver = solver});
      CHECK(other.decided == partial.decided);
      CHECK(other.labels == partial.labels);
      CHECK(minimize(energy.energy, {.solver = solver}).labels == expected);
    }
  }
}

TEST_CASE("no method for other terms raises the energy, and the summary counts them") {
  Random random(23);
  for (int trial = 0; trial < 60; ++trial) {
    CAPTURE(trial);
    const SmallEnergy energy = frustrated(random, 8, 4, trial % 2 * 30);
    const Labels start = random_labels(random, energy);
    for (const Moves moves : {Moves::expansion, Moves::swap}) {
      for (const NonSubmodular method : {NonSubmodular::truncate, NonSubmodular::qpbo}) {
        double last = infinity<double>;
        const auto watch = [&](const Progress& progress) {
          CHECK(progress.energy <= std::exchange(last, progress.energy));
        };
        const Result best =
            minimize(energy.energy,
                     {.moves = moves, .non_submodular = method, .start = {start}, .callbacks = {watch}});
        CHECK(best.energy <= energy(start));
        CHECK(best.summary.non_submodular_terms > 0);
        if (best.energy != forbidden) CHECK(last == best.energy);
      }
    }
  }
}

TEST_CASE("a refusal names the sites and the labels") {
  Energy<int> energy(Sites(2, {{0, 1}}), 3);
  energy.add(Pairwise(Quadratic()));
  energy.forbid(1, 0);
  CHECK_THROWS_WITH_AS(
      minimize(energy,
               {.moves = Moves::expansion, .non_submodular = NonSubmodular::refuse, .start = {{0, 2}}}),
      doctest::Contains("site 0 has label 0 and may take label 1, site 1 has label 2"), Unsupported);
}

TEST_CASE("a swap by QPBO finds two sites that gain only by trading labels") {
  Energy<int> energy(Sites(2), 3);
  energy.add(Edge(0, 1, {9, 5, 9, 0, 9, 9, 9, 9, 9}));
  Options options{.moves = Moves::swap, .start = {{0, 1}}};
  CHECK(minimize(energy, options).labels == Labels{1, 0});
  options.non_submodular = NonSubmodular::refuse;
  CHECK_THROWS_AS(minimize(energy, options), Unsupported);
}

TEST_CASE("an infeasible start loses its violations: a graph gets three colours") {
  Energy<int> energy(Sites::periodic(Grid({5, 7})), 3);
  energy.add(Pairwise([](Label a, Label b) { return a == b ? infinity<int> : 0; }));
  CHECK(minimize(energy).energy == 0);

  Energy<int> triangle(Sites(3, {{0, 1}, {1, 2}, {2, 0}}), 2);
  triangle.add(Pairwise(Table({infinity<int>, 0, 0, infinity<int>})));
  CHECK(minimize(triangle).summary.stop == Stop::infeasible);
}

TEST_CASE("a fusion on a tree is the best choice between two labellings") {
  Random random(24);
  for (int trial = 0; trial < 60; ++trial) {
    CAPTURE(trial);
    std::vector<SitePair> tree;
    for (Site p = 1; p < 8; ++p) tree.emplace_back(random.between(0, p - 1), p);
    SmallEnergy energy(Labels(8, 5), tree);
    energy.add_unary(random);
    energy.add_table(random);
    const Labels start = random_labels(random, energy);
    const Labels proposal = random_labels(random, energy);
    std::vector<Labels> choices(8);
    for (Site p = 0; p < 8; ++p) choices[p] = {start[p], proposal[p]};
    const auto once = [&](int index, std::span<const Label>) {
      return index == 0 ? std::optional(proposal) : std::nullopt;
    };
    const Options options{.moves = Moves::fusion, .start = {start}, .fusion = {once}};
    CHECK(minimize(energy.energy, options).energy == energy.least(choices));

    Summary summary;
    detail::RunControl run(options, summary);
    const detail::TermIndex<Value> terms(detail::ModelAccess::of(energy.energy), options.resources.memory);
    CHECK(energy(detail::fuse_labellings(run, terms, start, proposal)) == energy.least(choices));
  }
}

TEST_CASE("qpbo keeps a coupling that is tiny beside the costs of its table") {
  constexpr double base = 0x1p50;
  Energy<double> energy(Sites(2, {{0, 1}}), 2);
  energy.add(Unary({0.0, 4.0, 2.0, 0.0}));
  energy.add(Edge(0, 1, std::vector{base, base + 8, base + 8, base}));
  const auto result = qpbo(energy);
  CHECK(result.decided == std::vector<std::optional<Label>>{0, 0});
  CHECK(result.energy == base + 2);
}

TEST_CASE("built-in proposals reach a minimum of expansion, and a bad proposal is refused") {
  Random random(25);
  SmallEnergy energy = random_domain(random, 8, 4);
  energy.add_unary(random);
  energy.add_metric(random);
  const Result best = minimize(energy.energy, {.moves = Moves::fusion});
  CHECK(best.summary.moves == "fusion");
  CHECK(best_expansion(energy, best.labels) == best.energy);
  const auto bad = [](int, std::span<const Label>) { return std::optional(Labels(8, 4)); };
  CHECK_THROWS_WITH_AS(minimize(energy.energy, {.moves = Moves::fusion, .fusion = {bad}}),
                       doctest::Contains("proposal 0: label 4"), InvalidInput);
}

}  // namespace mrfcut::test
