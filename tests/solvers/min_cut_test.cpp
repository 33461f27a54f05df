// One cut of a network in arrays.
#include <hwy/targets.h>

#include "mrfcut/graph/kept_flow.hpp"
#include "solvers/networks.hpp"
#include "support/meshes.hpp"

namespace mrfcut::test {
namespace {

template <class T>
struct Arrays {
  std::vector<T> source, sink, forward, backward;
  std::vector<std::pair<Node, Node>> edges;

  NetworkArrays<T> view() const { return {source, sink, edges, forward, backward}; }

  Network<T> network() const {
    Network<T> whole(static_cast<Node>(source.size()));
    whole.set_terminals(source, sink);
    for (std::size_t edge = 0; edge < edges.size(); ++edge)
      whole.add_edge(edges[edge].first, edges[edge].second, forward[edge], backward[edge]);
    return whole;
  }
};

/// What leads `auto` to each of its algorithms.
enum class Kind { many_terminals, lopsided, one_way };

template <class T>
Arrays<T> mesh_network(int side, int degree, Kind kind) {
  Random random(side + degree);
  Arrays<T> arrays;
  arrays.edges = Mesh(side, degree, random).edges;
  const auto terminal = [&] {
    return static_cast<T>(kind == Kind::many_terminals ? random.between(0, 40) : random.one_in(50) ? 300 : 0);
  };
  for (Node node = 0; node < side * side; ++node) {
    arrays.source.push_back(terminal());
    arrays.sink.push_back(terminal());
  }
  while (arrays.forward.size() < arrays.edges.size()) {
    arrays.forward.push_back(static_cast<T>(random.between(1, 30)));
    arrays.backward.push_back(static_cast<T>(kind == Kind::one_way ? 0 : random.between(1, 9)));
  }
  return arrays;
}

TEST_CASE_TEMPLATE("min_cut agrees with brute force", T, int, std::int64_t, float, double) {
  Random random(1);
  for (int trial = 0; trial < 400; ++trial) {
    CAPTURE(trial);
    const T scale = trial % 4 == 0 ? 200'000'000 : 1;
    const auto draw = [&] {
      return random.one_in(trial % 2 == 0 ? 25 : 999) ? infinity<T>
                                                      : scale * static_cast<T>(random.between(0, 8));
    };
    const Node nodes = random.between(0, 8);
    Arrays<T> arrays;
    for (Node node = 0; node < nodes; ++node) arrays.source.push_back(draw()), arrays.sink.push_back(draw());
    for (int edges = random.between(0, 2 * nodes); edges > 0; --edges) {
      const Node from = random.between(0, nodes - 1);
      arrays.edges.emplace_back(from, random.between(0, nodes - 1));
      arrays.forward.push_back(draw()), arrays.backward.push_back(draw());
    }
    const MinimumCuts truth = brute_force(arrays.network());
    std::vector<std::uint8_t> side;
    CHECK(agrees(min_cut(arrays.view(), side).flow, truth.capacity));
    if (!std::isinf(truth.capacity)) CHECK(side == truth.smallest);
  }
}

TEST_CASE_TEMPLATE("min_cut finds the smallest source side of a large mesh, on any threads", T, int, double) {
  for (const auto& [kind, solver] :
       {std::pair(Kind::many_terminals, "eibfs"), {Kind::lopsided, "hpf"}, {Kind::one_way, "push-relabel"}}) {
    for (const int degree : {4, 6}) {
      const Arrays<T> arrays = mesh_network<T>(135, degree, kind);
      Network<T> network = arrays.network();
      const auto expected = max_flow(network, {.solver = "bk"});
      for (const int threads : {1, 0}) {
        std::vector<std::uint8_t> side;
        const auto result = min_cut(arrays.view(), side, {.threads = threads});
        CHECK(result.solver == solver);
        CHECK(result.flow == expected.flow);
        CHECK(side == network.source_side());
      }
    }
  }
}

/// Edges in any order and direction, some missing and some repeated, between the sites of a grid whose last
/// row may be short.
template <class T>
Arrays<T> grid_network(const Grid& grid, T scale, Random& random) {
  Arrays<T> arrays;
  const Node nodes = grid.site_count() - random.between(0, 3);
  const auto draw = [&](int most) { return scale * static_cast<T>(random.between(0, most)); };
  for (Node node = 0; node < nodes; ++node) {
    arrays.source.push_back(random.one_in(99) ? infinity<T> : draw(12));
    arrays.sink.push_back(arrays.source.back() != infinity<T> && random.one_in(99) ? infinity<T> : draw(12));
    for (int offset = 0; offset < std::ssize(grid.offsets()); ++offset) {
      const Node next = grid.neighbour(node, offset).value_or(node);
      for (int copies = next < nodes ? random.between(0, 2) : 0; copies > 0; --copies) {
        arrays.edges.push_back(random.one_in(2) ? std::pair(node, next) : std::pair(next, node));
        arrays.forward.push_back(draw(3)), arrays.backward.push_back(draw(2));
      }
    }
  }
  return arrays;
}

TEST_CASE_TEMPLATE("a MinCutter finds both extreme cuts of one network after another", T, int, std::int64_t,
                   float, double) {
  Random random(5);
  MinCutter<T> cutter;
  CHECK_THROWS_AS(cutter.largest_source_side(), InvalidInput);
  const auto solver_for = [&](const Arrays<T>& arrays) {
    Network<T> network = arrays.network();
    std::vector<std::uint8_t> side;
    const auto result = cutter.solve(arrays.view(), side, {.single_precision = true});
    CHECK(result.flow == max_flow(network, {.solver = "bk"}).flow);
    CHECK(side == network.source_side());
    CHECK(cutter.largest_source_side() == network.source_side(Extreme::largest));
    return result.solver;
  };
  for (const Grid& grid : {Grid({11, 17}), Grid({41, 43}), Grid({37, 50}, Neighbours::eight),
                           Grid({9, 14, 11}), Grid({10, 9, 13}, Neighbours::twenty_six)}) {
    // The scales lead to each width, and the second only once repeated edges have added up.
    for (const int scale : {1, 1, 512, 1 << 16, 1 << 26}) {
      CAPTURE(scale);
      const std::string solver = solver_for(grid_network(grid, static_cast<T>(scale), random));
      // A tiny grid of floats goes to `tiled` only if a tile fits in a few vectors.
      const bool has_avx2 = (hwy::SupportedTargets() & HWY_AVX2) != 0;
      if (scale == 1 && sizeof(T) == 4 && (std::is_integral_v<T> || has_avx2)) CHECK(solver == "tiled");
    }
    Arrays<T> arrays = grid_network<T>(grid, 1, random);
    Arrays<T> shifted = arrays;
    shifted.source.insert(shifted.source.begin(), {0, static_cast<T>(grid.rank() == 2 ? 5 : 0)});
    shifted.sink.insert(shifted.sink.begin(), {0, 2});
    shifted.edges[0] = {0, 1};
    for (auto& [from, to] : shifted.edges) from += 2, to += 2;
    CHECK(solver_for(shifted) == solver_for(arrays));
    arrays.forward[arrays.forward.size() / 2] = infinity<T>;
    solver_for(arrays);
    // From the end of a row to the start of the next.
    arrays.edges[7] = {grid.shape().back() - 1, grid.shape().back()};
    arrays.forward[7] = 5;
    CHECK(solver_for(arrays) != "tiled");
    for (const int side : {20, 9}) solver_for(mesh_network<T>(side, 4 + side % 2, Kind::many_terminals));
  }
}

TEST_CASE("min_cut keeps the numbers of a mesh whose neighbours are close") {
  for (const auto& [nodes, degree] : {std::pair(270'000, 2), {20'000, 3}}) {
    Random random(degree);
    Arrays<int> arrays;
    for (Node node = 0; node < nodes; ++node) {
      arrays.source.push_back(random.between(0, 9)), arrays.sink.push_back(random.between(0, 10));
      for (int edge = 0; edge < degree; ++edge) {
        const Node step = degree == 2 ? 1 + 2 * edge : random.between(0, 200);
        arrays.edges.emplace_back(node, (node + step) % nodes);
        arrays.forward.push_back(random.between(0, 6)), arrays.backward.push_back(random.between(0, 6));
      }
    }
    Network<int> network = arrays.network();
    std::vector<std::uint8_t> side;
    const auto result = min_cut(arrays.view(), side);
    CHECK(result.solver == "bk");
    CHECK(result.flow == max_flow(network, {.solver = "dinic"}).flow);
    CHECK(side == network.source_side());
  }
}

TEST_CASE("a large shuffled Network keeps a maximum flow from its compact copy") {
  Network<int> network = mesh_network<int>(260, 3, Kind::many_terminals).network();
  for (const Node edited : {0, 5, 60000}) {
    for (Node node = 0; node < edited; ++node) network.add_terminals(node, node % 3, 1);
    max_flow(network);
    CHECK(network.verify().fault == "");
  }
}

TEST_CASE("the flow that a Network keeps proves its cut") {
  for (const char* solver : {"bk", "hpf", "push-relabel"}) {
    Network<int> network = mesh_network<int>(12, 4, Kind::many_terminals).network();
    CHECK_THROWS_AS(kept_flow(network, 0), InvalidInput);
    const std::int64_t flow = max_flow(network, {.solver = solver}).flow;
    std::vector<std::int64_t> outflows(network.node_count());
    for (EdgeId id = 0; id < network.edge_count(); ++id) {
      const auto edge = network.edge(id);
      const std::int64_t along = kept_flow(network, id);
      CHECK(along == std::clamp(along, -edge.backward, edge.forward));
      outflows[edge.from] += along, outflows[edge.to] -= along;
    }
    std::int64_t bound = 0;
    for (Node node = 0; node < network.node_count(); ++node) {
      CHECK(kept_outflow(network, node) == outflows[node]);
      bound += std::min(network.terminals(node).source, network.terminals(node).sink + outflows[node]);
    }
    CHECK(bound == flow);
  }
}

TEST_CASE("a stopped min_cut brackets the minimum") {
  Random random(6);
  Arrays<int> arrays = mesh_network<int>(135, 4, Kind::many_terminals);
  SUBCASE("on a mesh") {}
  SUBCASE("on a grid") { arrays = grid_network(Grid({135, 135}), 1, random); }
  std::vector<std::uint8_t> side;
  const std::int64_t minimum = min_cut(arrays.view(), side).flow;
  const auto stopped = min_cut(arrays.view(), side, {.limits = {.seconds = 0}});
  CHECK(stopped.stop == FlowStop::time_limit);
  CHECK(stopped.flow <= minimum);
  CHECK(stopped.cut > minimum);
  CHECK(side.size() == arrays.source.size());
}

TEST_CASE("min_cut names the fault in its arrays") {
  const auto refuses = [](const Arrays<float>& arrays, const char* words) {
    std::vector<std::uint8_t> side;
    CHECK_THROWS_WITH_AS(min_cut(arrays.view(), side), words, InvalidInput);
  };
  refuses({{1, 0}, {0}, {1}, {1}, {{0, 1}}},
          "got 2 and 1 capacities for the terminals, and 1 and 1 for 1 edges");
  refuses({{1, 0}, {0, 1}, {1}, {1}, {{0, 2}}}, "node 2 is out of range: the network has 2");
  refuses({{1, 0}, {0, 1}, {1}, {NAN}, {{0, 1}}}, "the capacity of the edge from node 1 to node 0 is NaN");
  refuses({{1, -2}, {0, 1}, {1}, {1}, {{0, 1}}}, "the capacity of a terminal of node 1 is negative: -2");
}

}  // namespace
}  // namespace mrfcut::test
