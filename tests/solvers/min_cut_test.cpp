// One cut of a network in arrays.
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

TEST_CASE("a large shuffled Network keeps a maximum flow from its compact copy") {
  Network<int> network = mesh_network<int>(260, 3, Kind::many_terminals).network();
  for (const Node edited : {0, 5, 60000}) {
    for (Node node = 0; node < edited; ++node) network.add_terminals(node, node % 3, 1);
    max_flow(network);
    CHECK(network.verify().fault == "");
  }
}

TEST_CASE("a stopped min_cut brackets the minimum") {
  const Arrays<int> arrays = mesh_network<int>(135, 4, Kind::many_terminals);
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
