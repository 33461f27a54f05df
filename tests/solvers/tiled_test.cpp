#include <doctest/doctest.h>
#include <tbb/global_control.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "builtins.hpp"
#include "mrfcut/graph/detail/storage.hpp"
#include "mrfcut/graph/errors.hpp"
#include "support/instruction_sets.hpp"
#include "support/random.hpp"

namespace mrfcut::detail {
namespace {

using test::Random;

template <class To, class From>
GridStorage<To> converted(const std::shared_ptr<const TileLayout>& layout, const GridView<From>& view) {
  GridStorage<To> result(layout);
  std::copy(view.block(0), view.block(layout->tile_count()), result.view().block(0));
  return result;
}

/// A grid network with whole numbers, from which storage of any type can be filled.
struct Problem {
  explicit Problem(const Grid& grid)
      : layout(std::make_shared<TileLayout>(grid)), storage(layout), view(storage.view()) {}

  void set_excesses(const std::function<int(Site)>& excess) const {
    for (Site site = 0; site < layout->grid().site_count(); ++site)
      view.excess(layout->node(site)) = excess(site);
  }

  void set_arcs(const std::function<int(Site, Site)>& capacity) const {
    for (Site site = 0; site < layout->grid().site_count(); ++site) {
      for (Slot slot = 0; slot < view.directions(); slot += 2) {
        const auto other = layout->grid().neighbour(site, slot / 2);
        if (!other) continue;
        view.residual(layout->node(site), slot) = capacity(site, *other);
        view.reverse_residual(layout->node(site), slot) = capacity(*other, site);
      }
    }
  }

  template <class C>
  GridStorage<C> copy() const {
    return converted<C>(layout, view);
  }

  std::shared_ptr<const TileLayout> layout;
  GridStorage<std::int32_t> storage;
  GridView<std::int32_t> view;
};

Problem random_problem(const Grid& grid, Random& random) {
  Problem problem(grid);
  const int strongest = random.one_in(2) ? 3 : 200;
  const int rarity = random.one_in(2) ? 1 : 30;
  const int reach = strongest * random.between(1, 2 * problem.view.directions());
  const int bias = random.between(-1, 1) * reach / 8;
  problem.set_excesses(
      [&](Site) { return random.one_in(rarity) ? random.between(-reach, reach) + bias : 0; });
  problem.set_arcs([&](Site, Site) { return random.one_in(5) ? 0 : random.between(1, strongest); });
  return problem;
}

template <class C>
std::vector<std::uint32_t> cut_by(const Backend& backend, const GridStorage<C>& storage, Monitor& monitor) {
  const auto engine = backend.open(storage.view());
  engine->solve({}, monitor);
  NodeSet side;
  engine->source_side(side);
  return side.words;
}

std::vector<std::uint32_t> cut_by_bk(const Problem& problem) {
  Monitor monitor;
  return cut_by(*bk_backend(), problem.copy<std::int32_t>(), monitor);
}

/// Whether some flow within the capacities leads from the problem to this state.
template <class C>
bool is_reached_by_a_flow(const GridView<std::int32_t>& before, const GridView<C>& after) {
  for (Node node = before.first_node(); node < before.end_node(); ++node) {
    double sent = 0;
    for (Slot slot = 0; slot < before.directions(); ++slot) {
      const double flow = before.residual(node, slot) - after.residual(node, slot);
      const double returned = after.reverse_residual(node, slot) - before.reverse_residual(node, slot);
      if (after.residual(node, slot) < 0 || flow != returned) return false;
      sent += flow;
    }
    if (after.excess(node) != before.excess(node) - sent) return false;
  }
  return true;
}

template <class C>
void check_without_help(const Problem& problem, const std::vector<std::uint32_t>& expected) {
  const GridStorage<C> storage = problem.copy<C>();
  Monitor monitor;
  CHECK(cut_by(*tiled_backend(), storage, monitor) == expected);
  CHECK(is_reached_by_a_flow(problem.view, storage.view()));
  CHECK(!monitor.counters().contains("hand-overs"));
}

/// One corridor that winds through a square, with an excess at one end and a deficit at the other.
Problem serpentine(int side) {
  Problem problem(Grid({side, side}));
  problem.set_arcs([&](Site p, Site q) {
    const int row = std::min(p, q) / side;
    if (p / side == q / side) return p == side * side / 2 + side / 2 ? 3 : 9;
    return p % side == (row % 2 == 0 ? side - 1 : 0) ? 9 : 0;
  });
  problem.set_excesses([&](Site site) { return site == 0 ? 8 : site == side * (side - 1) ? -8 : 0; });
  return problem;
}

TEST_CASE("tiled finds bk's cut by a valid flow, for each neighbourhood, type and instruction set") {
  Random random(1);
  const std::vector<Grid> grids = {Grid({1, 1}),
                                   Grid({1, 70}),
                                   Grid({50, 3}, Neighbours::eight),
                                   Grid({23, 29}),
                                   Grid({16, 24}, Neighbours::eight),
                                   Grid({9, 17}, {{-1, 0}, {1, -1}, {0, -1}, {-1, -1}}),
                                   Grid({7, 9, 10}),
                                   Grid({9, 1, 13}),
                                   Grid({5, 6, 9}, Neighbours::twenty_six),
                                   Grid({8, 4, 3}, Neighbours::twenty_six)};
  for (std::size_t trial = 0; trial < 4 * grids.size(); ++trial) {
    CAPTURE(trial);
    const Problem problem = random_problem(grids[trial % grids.size()], random);
    const auto expected = cut_by_bk(problem);
    test::for_each_instruction_set([&] {
      check_without_help<std::int16_t>(problem, expected);
      check_without_help<std::int32_t>(problem, expected);
      check_without_help<std::int64_t>(problem, expected);
      check_without_help<float>(problem, expected);
      check_without_help<double>(problem, expected);
    });
  }
}

TEST_CASE("tiled is exact where a node's numbers fill 16 bits") {
  Random random(2);
  for (const Grid& grid : {Grid({20, 20}), Grid({6, 9, 9})}) {
    const Problem problem(grid);
    const int capacity = 10'000 / problem.view.directions();
    problem.set_excesses([&](Site) { return random.between(-1, 1) * 12'766; });
    problem.set_arcs([&](Site, Site) { return capacity; });
    test::for_each_instruction_set([&] { check_without_help<std::int16_t>(problem, cut_by_bk(problem)); });
  }
}

TEST_CASE("tiled gives the same cut on any number of threads") {
  const tbb::global_control enough(tbb::global_control::max_allowed_parallelism, 7);
  Random random(3);
  for (const Grid& grid : {Grid({500, 150}, Neighbours::eight), Grid({120, 24, 24}), Grid({3, 1200, 40})}) {
    const Problem problem = random_problem(grid, random);
    const auto expected = cut_by_bk(problem);
    for (const int threads : {2, 7}) {
      tbb::task_arena(threads).execute([&] { check_without_help<std::int16_t>(problem, expected); });
    }
  }
}

TEST_CASE("tiled carries flow far between small seeds, where it repairs its heights in place") {
  Random random(5);
  for (const Grid& grid : {Grid({120, 200}), Grid({90, 100}, Neighbours::eight), Grid({60, 20, 20})}) {
    const Problem problem(grid);
    problem.set_excesses([&](Site) { return random.one_in(1500) ? random.between(-300, 300) : 0; });
    problem.set_arcs([&](Site, Site) { return random.between(0, 30); });
    const auto expected = cut_by_bk(problem);
    test::for_each_instruction_set([&] { check_without_help<std::int16_t>(problem, expected); });
  }
}

TEST_CASE("tiled gives the minimum cut of fractions of very different sizes, up to rounding") {
  Random random(6);
  const Problem problem = random_problem(Grid({12, 14, 16}), random);
  const auto exact = problem.copy<double>();
  for (double& number : std::span(exact.view().block(0), exact.view().block(problem.layout->tile_count()))) {
    number = static_cast<float>(std::ldexp(number / 7, -random.between(0, 12)));
  }
  const auto capacity = [view = exact.view()](const NodeSet& side) {
    double sum = 0;
    for (Node node = view.first_node(); node < view.end_node(); ++node) {
      sum += std::max(side.contains(node) ? -view.excess(node) : view.excess(node), 0.0);
      for (Slot slot = 0; slot < view.directions() && side.contains(node); ++slot) {
        if (!side.contains(view.head(node, slot))) sum += view.residual(node, slot);
      }
    }
    return sum;
  };
  Monitor monitor;
  const double least =
      capacity({cut_by(*bk_backend(), converted<double>(problem.layout, exact.view()), monitor)});
  test::for_each_instruction_set([&] {
    const NodeSet side{cut_by(*tiled_backend(), converted<float>(problem.layout, exact.view()), monitor)};
    CHECK(capacity(side) == doctest::Approx(least).epsilon(1e-6));
  });
  CHECK(!monitor.counters().contains("hand-overs"));
}

TEST_CASE("tiled hands over a path that is longer than its heights can count") {
  const Problem problem = serpentine(200);
  const auto storage = problem.copy<std::int16_t>();
  Monitor monitor;
  CHECK(cut_by(*tiled_backend(), storage, monitor) == cut_by_bk(problem));
  CHECK(monitor.counters().contains("hand-overs"));
  CHECK(is_reached_by_a_flow(problem.view, storage.view()));
}

TEST_CASE("tiled goes on from a stopped solve, and from edits") {
  Random random(4);
  const Problem problem = random_problem(Grid({10, 20, 20}), random);
  const auto storage = problem.copy<std::int32_t>();
  const auto engine = tiled_backend()->open(storage.view());
  Monitor impatient([] { return true; });
  engine->solve({}, impatient);
  CHECK(is_reached_by_a_flow(problem.view, storage.view()));

  for (int round = 0; round < 4; ++round) {
    Monitor monitor;
    engine->solve({}, monitor);
    NodeSet side;
    engine->source_side(side);
    CHECK(side.words == cut_by_bk(problem));
    for (int edit = 0; edit < 200; ++edit) {
      const Node node = problem.layout->node(random.between(0, problem.layout->grid().site_count() - 1));
      const int change = random.between(-500, 500);
      problem.view.excess(node) += change;
      storage.view().excess(node) += change;
    }
  }
}

TEST_CASE("tiled refuses other networks by name, and auto gives them to another back end") {
  const auto refusal = doctest::Contains("'tiled' takes only");
  for (const Grid& grid :
       {Grid({2000}), Grid({50, 50}, Neighbours::sixteen), Grid({50, 50}, {{0, 1}, {1, 1}})}) {
    const Problem problem(grid);
    CHECK_THROWS_WITH_AS(tiled_backend()->open(problem.view), refusal, Unsupported);
    CHECK(auto_backend()->open(problem.view)->name() != "tiled");
  }
  GeneralStorage<std::int64_t> general;
  CHECK_THROWS_WITH_AS(tiled_backend()->open(general.view()), refusal, Unsupported);
  CHECK(auto_backend()->open(Problem(Grid({100, 100})).view)->name() == "tiled");
}

}  // namespace
}  // namespace mrfcut::detail
