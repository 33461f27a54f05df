#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "mrfcut/graph/detail/storage.hpp"
#include "mrfcut/solvers/detail/backend.hpp"
#include "support/random.hpp"

namespace mrfcut::detail {
namespace {

using test::Random;
using Wide = std::int64_t;

/// A drawing in the plane, grown edge by edge. Darts 2e and 2e + 1 are the two directions of edge e.
struct Drawing {
  std::vector<std::vector<int>> around;
  std::vector<Node> tail;

  Node add_node() {
    around.emplace_back();
    return static_cast<Node>(around.size()) - 1;
  }
  /// Adds a dart just before the dart `before`, or last if the node has no such dart.
  void add_dart(Node node, int before) {
    around[node].insert(std::ranges::find(around[node], before), static_cast<int>(tail.size()));
    tail.push_back(node);
  }
  int next_in_face(int dart) const {
    const std::vector<int>& darts = around[tail[dart ^ 1]];
    return darts[(std::ranges::find(darts, dart ^ 1) - darts.begin() + 1) % darts.size()];
  }

  template <class C>
  GeneralStorage<C> storage() const {
    GeneralStorage<C> result;
    result.excess.resize(around.size());
    std::vector<Slot> slot(tail.size());
    Slot next = 0;
    for (const auto& darts : around) {
      result.outgoing.push_back({next, next + static_cast<Slot>(darts.size())});
      for (const int dart : darts) slot[dart] = next++;
    }
    result.arcs.resize(tail.size());
    for (int dart = 0; dart < next; ++dart) result.arcs[slot[dart]] = {tail[dart ^ 1], slot[dart ^ 1], 0};
    return result;
  }
};

/// Has bridges, parallel edges, loops, lone nodes and separate parts.
Drawing random_drawing(Random& random, int steps) {
  Drawing drawing;
  for (int step = 0; step < steps; ++step) {
    if (step == 0 || random.one_in(60)) {
      drawing.add_node();
      drawing.add_dart(drawing.add_node(), -1);
      drawing.add_dart(drawing.add_node(), -1);
    }
    const int from = random.between(0, static_cast<int>(drawing.tail.size()) - 1);
    int to = from;
    for (int walk = random.between(0, 9); walk > 0; --walk) to = drawing.next_in_face(to);
    drawing.add_dart(drawing.tail[from], from);
    drawing.add_dart(random.one_in(2) ? drawing.add_node() : drawing.tail[to], to);
  }
  return drawing;
}

template <class C>
GeneralView<C> embedded_view(GeneralStorage<C>& storage) {
  return {storage.view().graph, true};
}

template <class C>
GridStorage<C> grid_storage(Grid grid) {
  return GridStorage<C>(std::make_shared<TileLayout>(std::move(grid)));
}

/// An arc of a view.
struct Step {
  Node tail;
  Slot slot;
};
using Steps = std::vector<std::vector<Step>>;  // The arcs that leave each node.

template <class C>
Steps steps_of(const GeneralView<C>& view) {
  Steps steps(view.node_count());
  for (Node node = 0; node < view.node_count(); ++node) {
    for (Slot slot = view.first_slot(node); slot < view.end_slot(node); ++slot)
      steps[node].push_back({node, slot});
  }
  return steps;
}

template <class C>
Steps steps_of(const GridView<C>& view) {
  const TileLayout& layout = view.layout();
  Steps steps(view.node_count());
  for (Site site = 0; site < layout.grid().site_count(); ++site) {
    for (int offset = 0; offset < 2; ++offset) {
      const auto other = layout.grid().neighbour(site, offset);
      if (!other) continue;
      steps[layout.node(site)].push_back({layout.node(site), 2 * offset});
      steps[layout.node(*other)].push_back({layout.node(*other), 2 * offset + 1});
    }
  }
  return steps;
}

/// A random walk, which often closes around holes. A region of one node gets a supply that may bind.
template <class View>
void add_region(Random& random, const View& view, const Steps& steps, int sign) {
  Node node = 0;
  do {
    node = random.between(0, view.node_count() - 1);
  } while (steps[node].empty() || view.excess(node) != 0);
  const bool single = random.one_in(3);
  view.excess(node) = sign * (single ? random.between(1, 30) : 9999);
  for (int walk = single ? 0 : random.between(0, view.node_count() / 4); walk > 0; --walk) {
    const Node next = view.head(node, steps[node][random.between(0, std::ssize(steps[node]) - 1)].slot);
    if (sign * view.excess(next) < 0 || (sign > 0 && random.one_in(2))) continue;
    node = next;
    view.excess(node) = sign * 9999;
  }
}

/// Returns false if the source region left no room for a sink.
template <class View>
bool fill(unsigned seed, const View& view, double unit) {
  Random random(seed);
  const Steps steps = steps_of(view);
  const int largest = random.one_in(2) ? 2 : 20;
  const int smallest = random.between(0, 1);
  for (const auto& leaving : steps) {
    for (const Step step : leaving)
      view.residual(step.tail, step.slot) = unit * random.between(smallest, largest);
  }
  add_region(random, view, steps, 1);
  const auto is_free = [&](const auto& leaving) {
    return !leaving.empty() && view.excess(leaving[0].tail) == 0;
  };
  if (std::ranges::none_of(steps, is_free)) return false;
  add_region(random, view, steps, -1);
  return true;
}

Counters solve(const char* solver, const AnyView& view, Monitor monitor = {}) {
  open_engine(solver, Registry(), view)->solve({}, monitor);
  return monitor.counters();
}

/// Whether `after` differs from `before` by a flow.
template <class View>
bool differs_by_a_flow(const View& before, const View& after) {
  constexpr double tolerance = 1e-9;
  bool valid = true;
  for (const auto& leaving : steps_of(before)) {
    if (leaving.empty()) continue;
    double balance = before.excess(leaving[0].tail) - after.excess(leaving[0].tail);
    for (const Step step : leaving) {
      const double flow = before.residual(step.tail, step.slot) - after.residual(step.tail, step.slot);
      const double back =
          after.reverse_residual(step.tail, step.slot) - before.reverse_residual(step.tail, step.slot);
      valid = valid && after.residual(step.tail, step.slot) >= 0 && std::abs(flow - back) < tolerance;
      balance -= flow;
    }
    valid = valid && std::abs(balance) < tolerance;
  }
  return valid;
}

std::vector<std::uint32_t> side_of(const AnyView& view) {
  NodeSet side;
  smallest_source_side(view, side);
  return side.words;
}

/// A flow that leaves no path from an excess to a deficit is its own certificate.
template <class View>
void check_maximum_flow(const View& before, const View& after) {
  REQUIRE(differs_by_a_flow(before, after));
  const NodeSet side{side_of(after)};
  bool reaches_a_deficit = false;
  side.for_each([&](Node node) { reaches_a_deficit = reaches_a_deficit || after.excess(node) < 0; });
  REQUIRE_FALSE(reaches_a_deficit);
}

template <class View>
void check_random_case(unsigned seed, const View& before, const View& after) {
  CAPTURE(seed);
  constexpr bool exact = std::is_integral_v<typename View::Capacity>;
  if (!fill(seed, before, exact ? 1 : 0.1) || !fill(seed, after, exact ? 1 : 0.1)) return;
  solve("planar", after);
  check_maximum_flow(before, after);
  solve("dinic", before);
  if (exact) CHECK(side_of(before) == side_of(after));
}

/// A square of equal arcs, with the source in the middle and the sink all along the border.
template <class C>
GridStorage<C> square(int side, C capacity) {
  auto storage = grid_storage<C>(Grid({side, side}));
  const auto view = storage.view();
  for (const auto& leaving : steps_of(view)) {
    for (const Step step : leaving) view.residual(step.tail, step.slot) = capacity;
    if (!leaving.empty() && leaving.size() < 4) view.excess(leaving[0].tail) = -5 * capacity;
  }
  view.excess(view.layout().node(side / 2 * (side + 1))) = 5 * capacity;
  return storage;
}

TEST_CASE_TEMPLATE("planar finds the maximum flow of random drawings", C, Wide, double) {
  for (unsigned seed = 0; seed < 600; ++seed) {
    Random random(seed);
    auto before = random_drawing(random, random.between(1, 150)).storage<C>();
    auto after = before;
    check_random_case(seed, embedded_view(before), embedded_view(after));
  }
}

TEST_CASE_TEMPLATE("planar finds the maximum flow of random grids", C, std::int32_t, double) {
  const std::vector<std::vector<Offset>> offsets{{{0, 1}, {1, 0}}, {{-1, 0}, {0, 1}}, {{0, -1}, {1, 0}}};
  for (unsigned seed = 0; seed < 300; ++seed) {
    Random random(seed);
    const Grid grid({random.between(1, 16), random.between(2, 16)}, offsets[seed % 3]);
    check_random_case(seed, grid_storage<C>(grid).view(), grid_storage<C>(grid).view());
  }
}

TEST_CASE("planar makes fewer exchanges than there are darts, though all capacities tie") {
  const auto storage = square<Wide>(81, 1);
  const auto view = storage.view();
  for (int row = 20; row <= 60; ++row) {
    for (int column = 20; column <= 60; ++column) view.excess(view.layout().node(row * 81 + column)) = 5;
  }
  const Counters counters = solve("planar", view);
  CHECK(counters.at("paths") <= 4 * 41);
  CHECK(counters.at("tree exchanges") < 4 * 81 * 81);
}

TEST_CASE("planar finds a small floating-point cut inside huge arcs") {
  const auto storage = square<double>(9, 1e30);
  const auto view = storage.view();
  const Node centre = view.layout().node(40);
  view.excess(centre) = 10;
  for (Slot slot = 0; slot < 4; ++slot) view.residual(centre, slot) = 0.25 * (slot + 1);
  solve("planar", view);
  CHECK(view.excess(centre) == doctest::Approx(7.5));
  for (Slot slot = 0; slot < 4; ++slot) CHECK(view.residual(centre, slot) == 0);
}

TEST_CASE("planar leaves a valid flow wherever it is stopped") {
  const auto make = [] {
    auto storage = square<Wide>(150, 1000);
    const auto view = storage.view();
    for (Site site = 30; site < 120; ++site) view.excess(view.layout().node(75 * 150 + site)) = 5000;
    Random random(1);
    for (const auto& leaving : steps_of(view)) {
      for (const Step step : leaving) view.residual(step.tail, step.slot) = random.between(1, 1000);
    }
    return storage;
  };
  const auto before = make();
  int polls = 0;
  solve("planar", make().view(), Monitor([&] { return ++polls == 0; }));
  for (const int stop_at : {1, 2, polls}) {
    const auto after = make();
    int left = stop_at;
    const Counters counters = solve("planar", after.view(), Monitor([&] { return --left == 0; }));
    CHECK(counters.contains("paths") == (stop_at == polls));
    CHECK(differs_by_a_flow(before.view(), after.view()));
  }
}

TEST_CASE("planar refuses with the reason") {
  const auto refuses = [](const AnyView& view, const char* reason) {
    CHECK_THROWS_WITH_AS(solve("planar", view), doctest::Contains(reason), Unsupported);
  };
  refuses(grid_storage<Wide>(Grid({4, 4}, Neighbours::eight)).view(), "2D with 8");
  refuses(grid_storage<Wide>(Grid({4, 4, 4})).view(), "3D with 6");

  const auto storage = square<Wide>(9, 10);
  const auto view = storage.view();
  view.excess(view.layout().node(20)) = 50;
  refuses(view, "one connected source region, but row 2, column 2 and row 4, column 4");
  view.excess(view.layout().node(20)) = -50;
  refuses(view, "one connected sink region");
  view.excess(view.layout().node(20)) = 0;
  view.excess(view.layout().node(41)) = 1;
  refuses(view, "source arc of row 4, column 5, which holds 1");
  CHECK(view.residual(view.layout().node(41), 0) == 10);

  // Three parallel edges in the same order at both ends lie on a torus.
  Drawing twisted{{{0, 2, 4}, {1, 3, 5}}, {0, 1, 0, 1, 0, 1}};
  auto general = twisted.storage<Wide>();
  refuses(general.view(), "rotation system");
  refuses(embedded_view(general), "not a planar embedding");
}

TEST_CASE("planar refuses distances that overflow") {
  const auto storage = square<Wide>(81, infinity<Wide> / 16);
  CHECK_THROWS_AS(solve("planar", storage.view()), Overflow);
}

}  // namespace
}  // namespace mrfcut::detail
