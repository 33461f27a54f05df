// Which steps run, and what the summary says of those that were passed over.
#include <doctest/doctest.h>

#include "moves/general/small_energy.hpp"
#include "support/folder.hpp"

namespace mrfcut::test {
namespace {

template <class Domain>
Energy<Value> noisy(const Domain& domain, Label labels, const Pairwise& prior) {
  Random random(1);
  Energy<Value> energy(domain, labels);
  energy.add(Unary(SmallEnergy::costs(random, static_cast<std::size_t>(energy.site_count()) * labels)));
  energy.add(prior);
  return energy;
}

std::string notes_of(const Summary& summary) {
  std::string all;
  for (const std::string& note : summary.notes) all += note + '\n';
  return all;
}

/// The plan does not depend on the limit, which spares the moves.
Summary planned(const Energy<Value>& energy, Options options = {}) {
  options.limits.rounds = 0;
  return minimize(energy, options).summary;
}

std::vector<int> potts_table(Label labels) {
  std::vector<int> table(static_cast<std::size_t>(labels) * labels, 1);
  for (Label label = 0; label < labels; ++label) table[label * labels + label] = 0;
  return table;
}

TEST_CASE("a plain grid has no notes") {
  const auto check = [](Label labels, const Pairwise& prior, const std::string& method) {
    const Summary summary = minimize(noisy(Grid({20, 20}), labels, prior)).summary;
    CHECK(summary.method == method);
    CHECK(notes_of(summary) == std::string());
  };
  check(2, Pairwise(Potts(), 5), "grid cut");
  check(5, Pairwise(Potts(), 5), "warm start, grid moves");
  check(5, Pairwise(TruncatedLinear(2), 5), "warm start, grid moves");
  check(5, Pairwise(Linear(), 5), "layered cut");
}

TEST_CASE("a grid and the same graph as sites get the same kinds of move") {
  for (unsigned seed = 0; seed < 20; ++seed) {
    INFO("seed " << seed);
    SmallEnergy grid(Grid({2, 3}), 4);
    SmallEnergy graph(grid.counts, grid.edges);
    for (SmallEnergy* small : {&grid, &graph}) {
      Random random(seed);
      small->add_unary(random);
      small->add_quadratic(random);
      const Result<Value> result = minimize(small->energy, {.solver = "bk"});
      CHECK((result.summary.method.find("grid moves") != std::string::npos) == (small == &grid));
      CHECK(best_swap(*small, result.labels) == result.energy);
    }
  }

  const Grid grid({20, 20});
  const Pairwise prior(TruncatedQuadratic(9), 2);
  const Result<Value> on_grid = minimize(noisy(grid, 6, prior));
  std::vector<SitePair> edges = SmallEnergy(grid, 6).edges;
  const Result<Value> listed = minimize(noisy(Sites(grid.site_count(), std::move(edges)), 6, prior));
  CHECK(on_grid.summary.method == "warm start, grid moves, graph moves");
  CHECK(listed.summary.method == on_grid.summary.method);
  CHECK(listed.summary.moves == on_grid.summary.moves);
  CHECK(listed.labels == on_grid.labels);
}

TEST_CASE("the exact moves find the grid of an edge list or a mask") {
  const Grid grid({20, 24});
  std::vector<std::uint8_t> mask(grid.site_count(), 1);
  for (Site site = 3; site < grid.site_count(); site += 7) mask[site] = 0;
  std::vector<SitePair> turned = Sites::masked(grid, std::vector<std::uint8_t>(mask.size(), 1)).edges();
  for (std::size_t edge = 0; edge < turned.size(); edge += 3)
    std::swap(turned[edge].first, turned[edge].second);
  for (const Sites& sites : {Sites::masked(grid, mask), Sites(grid.site_count(), turned)}) {
    for (const Moves moves : {Moves::layered, Moves::jump}) {
      Energy<Value> energy(sites, 6);
      energy.add(Unary([](Site p, Label label) { return (label - p * 7 % 6) * (label - p * 7 % 6); }));
      energy.add(Pairwise(Linear(), 2));
      const Result<Value> on_grid = minimize(energy, {.moves = moves});
      CHECK(on_grid.summary.storage.starts_with("grid"));
      // A free edge across the grid takes the energy to general storage.
      energy.add(Edge(0, 200, std::vector<Value>(36, 0)));
      const Result<Value> general = minimize(energy, {.moves = moves});
      CHECK(general.summary.storage.starts_with("general"));
      CHECK(on_grid.energy == general.energy);
    }
  }
}

TEST_CASE("the summary says why an exact method was passed over") {
  const Pairwise by_edge([](Site p, Site, Label a, Label b) { return (1 + p % 3) * std::abs(a - b); });
  CHECK(planned(noisy(Grid({8, 8}), 8, by_edge)).method == "layered cut");
  const Summary unchecked = planned(noisy(Grid({24, 24}), 256, by_edge));
  CHECK(unchecked.method.find("layered") == std::string::npos);
  CHECK_CONTAINS(notes_of(unchecked),
                 "An exact method was passed over: checking whether the pairwise function");

  const Summary large =
      planned(noisy(Grid({24, 24}), 160, Pairwise(Quadratic())), {.start = {.warm = false}});
  CHECK(large.method == "grid moves");
  CHECK_CONTAINS(notes_of(large), "the prior is convex, but the layered graph would have");
  CHECK_CONTAINS(notes_of(large), "Choose the moves 'layered'");
}

TEST_CASE("the summary says why the code for grids was passed over") {
  const Grid grid({32, 32});
  const Pairwise potts(Potts(), 5);
  const auto check = [](const Energy<Value>& energy, const char* reason, const Options& options = {}) {
    const Summary summary = planned(energy, options);
    CHECK(summary.method.ends_with(" moves"));
    CHECK(summary.method.find("grid") == std::string::npos);
    CHECK_CONTAINS(notes_of(summary), "The faster code for grids was passed over");
    CHECK_CONTAINS(notes_of(summary), reason);
  };

  for (const Label labels : {2, 3}) {
    const std::string on_grid = labels == 2 ? "grid cut" : "grid moves";
    std::vector<std::uint8_t> mask(grid.site_count());
    std::fill_n(mask.begin(), 63, 1);
    check(noisy(Sites::masked(grid, mask), labels, potts), "the mask keeps fewer than 1 site in 16");
    mask[63] = 1;
    CHECK(planned(noisy(Sites::masked(grid, mask), labels, potts)).method.ends_with(on_grid));

    Energy<Value> crowded = noisy(grid, labels, potts);
    for (Site p = 0; p < 500; ++p) {
      if (p == 300) CHECK(planned(crowded).method.ends_with(on_grid));
      crowded.add(Edge(p, p + 500, potts_table(labels)));
    }
    check(crowded, "or more terms lie beyond the edges of the grid");
  }
  check(noisy(grid, 3, Pairwise(Table(potts_table(3)))), "it makes swaps only after expansions",
        {.moves = Moves::swap});
  check(noisy(grid, 4, Pairwise(TruncatedQuadratic(4))), "it truncates terms that are not metric",
        {.non_submodular = NonSubmodular::qpbo});
  check(noisy(grid, 3, Pairwise(Potts(), Value{1} << 40)), "do not fit in 32 bits");
}

TEST_CASE("the summary says why one cut was passed over") {
  const Summary summary = minimize(noisy(Grid({6, 6}), 2, Pairwise(Table({3, 0, 0, 3})))).summary;
  CHECK(summary.method == "grid cut, graph cut, elimination");
  CHECK_CONTAINS(notes_of(summary), "some term is not submodular");
}

TEST_CASE("a table of many labels skips the warm start") {
  const Options options{.moves = Moves::expansion, .non_submodular = NonSubmodular::truncate};
  // Labels that stand for motions in the plane, which no formula of one gap can replace.
  std::vector<int> distances;
  for (Label a = 0; a < 961; ++a) {
    for (Label b = 0; b < 961; ++b)
      distances.push_back(std::abs(a / 31 - b / 31) + std::abs(a % 31 - b % 31));
  }
  const Summary table = planned(noisy(Grid({6, 6}), 961, Pairwise(Table(distances), 5)), options);
  CHECK(table.method == "grid moves");
  CHECK_CONTAINS(notes_of(table), "The warm start was passed over: with 961 labels");

  const Summary formula = minimize(noisy(Grid({6, 6}), 961, Pairwise(Potts(), 5)), options).summary;
  CHECK(formula.method == "warm start, grid moves");
  CHECK(formula.notes.empty());
}

}  // namespace
}  // namespace mrfcut::test
