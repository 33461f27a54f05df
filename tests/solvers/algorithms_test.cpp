// The algorithms on networks large enough for their heuristics: gaps, global relabelling, mass adoption.
#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "mrfcut/graph/detail/storage.hpp"
#include "mrfcut/solvers/detail/backend.hpp"
#include "support/random.hpp"

namespace mrfcut::detail {
namespace {

const std::vector<std::string> algorithms{
    "push-relabel", "push-relabel-fifo", "capacity-scaling", "vpp", "vpp-hybrid", "eibfs", "hpf", "auto"};

template <class C>
struct Link {
  Node tail;
  Slot slot;
  C forward;
  C back;
};

/// Random numbers in a view, and a record of them from which cuts are priced.
template <class View>
class Instance {
 public:
  using C = typename View::Capacity;

  Instance(View view, unsigned seed) : view_(view), random_(seed), excess_(view.node_count()) {
    largest_ = std::array{1, 7, 1000}[seed % 3];
  }

  void add_edge(Node tail, Slot slot) {
    const C forward = random_.one_in(8) ? 0 : draw();
    links_.push_back({tail, slot, forward, random_.one_in(2) ? forward : draw()});
    view_.residual(tail, slot) = links_.back().forward;
    view_.reverse_residual(tail, slot) = links_.back().back;
  }

  /// Either many weak terminals, or a few strong ones that need long paths.
  void add_terminals(const std::vector<Node>& nodes) {
    const int rarity = random_.one_in(2) ? 1 : 40;
    for (const Node node : nodes) {
      if (!random_.one_in(rarity)) continue;
      const C change = (draw() - draw()) * rarity;
      excess_[node] += change;
      view_.excess(node) += change;
    }
  }

  double cost(const NodeSet& side) const {
    double sum = 0;
    for (Node node = 0; node < view_.node_count(); ++node) {
      sum += std::max<double>(0, side.contains(node) ? -excess_[node] : excess_[node]);
    }
    for (const Link<C>& link : links_) {
      const bool tail_inside = side.contains(link.tail);
      if (tail_inside != side.contains(view_.head(link.tail, link.slot)))
        sum += tail_inside ? link.forward : link.back;
    }
    return sum;
  }

  /// The largest breach of a capacity or of conservation.
  double breach() const {
    double worst = 0;
    std::vector<double> excess(excess_.begin(), excess_.end());
    for (const Link<C>& link : links_) {
      const double forward = view_.residual(link.tail, link.slot);
      const double back = view_.reverse_residual(link.tail, link.slot);
      if (forward < 0 || back < 0) return infinity<double>;
      worst = std::max(worst, std::abs(forward + back - link.forward - link.back));
      excess[link.tail] -= link.forward - forward;
      excess[view_.head(link.tail, link.slot)] += link.forward - forward;
    }
    for (Node node = 0; node < view_.node_count(); ++node) {
      worst = std::max(worst, std::abs(excess[node] - view_.excess(node)));
    }
    return worst;
  }

  double flow() const {
    double sum = 0;
    for (Node node = 0; node < view_.node_count(); ++node) {
      sum += std::max<C>(excess_[node], 0) - std::max<C>(view_.excess(node), 0);
    }
    return sum;
  }

  void check_solved(Engine& engine) const {
    NodeSet side;
    NodeSet smallest;
    engine.source_side(side);
    smallest_source_side(view_, smallest);
    REQUIRE(breach() < 1e-6);
    REQUIRE(side.words == smallest.words);
    REQUIRE(std::abs(cost(side) - flow()) < 1e-6);
  }

  const View& view() const { return view_; }

 private:
  C draw() { return static_cast<C>(random_.between(0, largest_)) / (std::is_integral_v<C> ? 1 : 7); }

  View view_;
  test::Random random_;
  int largest_;
  std::vector<C> excess_;
  std::vector<Link<C>> links_;
};

template <class C>
struct RandomGrid {
  explicit RandomGrid(const Grid& grid, unsigned seed)
      : storage(std::make_shared<TileLayout>(grid)), instance(storage.view(), seed) {
    for (Site site = 0; site < grid.site_count(); ++site) {
      nodes.push_back(storage.view().layout().node(site));
      for (int offset = 0; offset < std::ssize(grid.offsets()); ++offset) {
        if (grid.neighbour(site, offset)) instance.add_edge(nodes.back(), 2 * offset);
      }
    }
  }

  GridStorage<C> storage;
  Instance<GridView<C>> instance;
  std::vector<Node> nodes;
};

/// Edges to near nodes, so that paths are long; with parallel edges, a hub and a node with no edge.
template <class C>
struct RandomGraph {
  RandomGraph(Node size, unsigned seed) : instance(lay_out(size, seed), seed) {
    for (const auto& [tail, slot] : edges) instance.add_edge(tail, slot);
    for (Node node = 0; node <= size; ++node) nodes.push_back(node);
  }

  GeneralView<C> lay_out(Node size, unsigned seed) {
    test::Random random(seed);
    std::vector<std::pair<Node, Node>> ends;
    for (int edge = random.between(2, 6) * size; edge > 0; --edge) {
      const Node tail = random.between(1, size - 1);
      ends.emplace_back(tail, random.one_in(200) ? 0 : std::max(0, tail - random.between(1, 20)));
    }
    storage.assign(
        size + 1, ends.size(), [&](std::size_t edge) { return ends[edge]; },
        [&](std::size_t edge, Slot slot) { edges.emplace_back(ends[edge].first, slot); });
    return storage.view();
  }

  GeneralStorage<C> storage;
  std::vector<std::pair<Node, Slot>> edges;
  Instance<GeneralView<C>> instance;
  std::vector<Node> nodes;
};

template <class Network>
void solve_cold_and_warm(const std::string& name, Network network) {
  const auto engine = open_engine(name, Registry(), network.instance.view());
  for (int round = 0; round < 3; ++round) {
    network.instance.add_terminals(network.nodes);
    Monitor monitor;
    engine->solve({}, monitor);
    network.instance.check_solved(*engine);
  }
}

TEST_CASE("each algorithm leaves a flow that equals the cost of its cut, from cold and warm starts") {
  for (const std::string& name : algorithms) {
    for (unsigned seed = 0; seed < 6; ++seed) {
      INFO(name, ", seed ", seed);
      solve_cold_and_warm(name, RandomGraph<std::int32_t>(600, seed));
      solve_cold_and_warm(name, RandomGraph<std::int64_t>(2 + 9 * static_cast<int>(seed), seed));
      solve_cold_and_warm(name, RandomGraph<double>(300, seed));
      solve_cold_and_warm(name, RandomGrid<std::int64_t>(Grid({33, 41}), seed));
      solve_cold_and_warm(name, RandomGrid<std::int32_t>(Grid({13, 17}, Neighbours::sixteen), seed));
      solve_cold_and_warm(name, RandomGrid<std::int16_t>(Grid({9, 8, 7}), 3 * seed + 1));
      solve_cold_and_warm(name, RandomGrid<double>(Grid({7, 9, 10}), seed));
    }
  }
}

TEST_CASE("a stopped algorithm leaves a valid flow, from which it can go on") {
  for (const std::string& name : algorithms) {
    INFO(name);
    RandomGrid<std::int64_t> network(Grid({100, 100}), 2);
    network.instance.add_terminals(network.nodes);
    const auto engine = open_engine(name, Registry(), network.instance.view());
    Monitor stopping([] { return true; });
    engine->solve({}, stopping);
    CHECK(stopping.stopped());
    CHECK(network.instance.breach() == 0);
    const double early_flow = network.instance.flow();

    Monitor monitor;
    engine->solve({}, monitor);
    network.instance.check_solved(*engine);
    CHECK(network.instance.flow() > early_flow);
    CHECK(!monitor.counters().empty());
  }
}

TEST_CASE("capacity scaling offers ever better cuts, each with its exact slack") {
  RandomGrid<std::int64_t> network(Grid({30, 30}, Neighbours::eight), 2);
  auto& instance = network.instance;
  instance.add_terminals(network.nodes);
  const auto engine = open_engine("capacity-scaling", Registry(), instance.view());
  std::vector<double> costs;
  NodeSet offered;
  std::size_t wanted = 0;
  Request request;
  request.accept_cut = [&](const NodeSet& side, double slack) {
    offered = side;
    costs.push_back(instance.cost(side));
    CHECK(costs.back() - instance.flow() == slack);
    return costs.size() == wanted;
  };
  Monitor monitor;

  SUBCASE("to the end") {
    engine->solve(request, monitor);
    instance.check_solved(*engine);
    CHECK(costs.size() > 4);
    CHECK(std::ranges::is_sorted(costs, std::greater()));
  }
  SUBCASE("until one is accepted") {
    wanted = 4;
    engine->solve(request, monitor);
    NodeSet side;
    engine->source_side(side);
    CHECK(costs.size() == wanted);
    CHECK(side.words == offered.words);
  }
  SUBCASE("until it is stopped") {
    Monitor stopping([&] { return costs.size() == 4; });
    engine->solve(request, stopping);
    NodeSet side;
    engine->source_side(side);
    CHECK(stopping.stopped());
    CHECK(instance.cost(side) <= costs.back());
  }
}

}  // namespace
}  // namespace mrfcut::detail
