// Dynamic cuts: after any edits, solving again equals solving afresh, and costs what the edits cost.
#include <array>

#include "backend_of.hpp"
#include "bk.hpp"
#include "networks.hpp"

namespace mrfcut::test {
namespace {

/// A random network, and random edits to it. The scale of the capacities drifts, so that they outgrow their
/// storage and fall far below their flows.
template <class T>
class Editor {
 public:
  Editor(const std::optional<Grid>& grid, unsigned seed)
      : grid_(grid.has_value()),
        random_(seed),
        network_(grid ? random_network<T>(*grid, [&] { return capacity(); })
                      : random_network<T>(30, random_, [&] { return capacity(); })) {}

  Network<T>& network() { return network_; }

  void edit() {
    if (random_.one_in(25)) scale_ = random_.between(0, 3);
    for (int edits = random_.one_in(20) ? 150 : random_.between(0, 4); edits > 0; --edits) edit_once();
  }

 private:
  T capacity() {
    if (random_.one_in(4)) return 0;
    if (random_.one_in(40)) return infinity<T>;
    const auto amount = static_cast<T>(random_.between(1, 9));
    if constexpr (std::is_integral_v<T>) {
      return amount * std::array<T, 4>{1, 1, 3000, 200'000'000}[scale_];
    } else {
      return amount * std::array<T, 4>{0.1, 0.1, 1e-12, 1e14 / 3}[scale_];
    }
  }

  void edit_once() {
    const Node node = random_.between(0, network_.node_count() - 1);
    const Node other = random_.between(0, network_.node_count() - 1);
    const EdgeId edge = random_.between(0, static_cast<int>(network_.edge_count()));
    const T first = capacity();
    const T second = capacity();
    const int kind = random_.between(0, grid_ ? 9 : 19);
    if (!network_.has_node(node) || kind == 19) {
      if (!network_.has_node(node) || node < 5) network_.add_terminals(network_.add_node(), first, second);
    } else if (kind < 5) {
      network_.set_terminals(node, first, second);
    } else if (kind < 10) {
      if (network_.has_edge(edge)) network_.set_edge(edge, first, second);
    } else if (kind < 16) {
      if (network_.has_node(other)) network_.add_edge(node, other, first, second);
    } else if (kind < 18) {
      if (network_.has_edge(edge)) network_.remove_edge(edge);
    } else {
      network_.remove_node(node);
    }
  }

  bool grid_;
  Random random_;
  int scale_ = 0;
  Network<T> network_;
};

std::vector<Node> differences(std::vector<std::uint8_t> before, const std::vector<std::uint8_t>& after) {
  before.resize(after.size());
  std::vector<Node> nodes;
  for (Node node = 0; node < std::ssize(after); ++node) {
    if (before[node] != after[node]) nodes.push_back(node);
  }
  return nodes;
}

/// The solvers take turns of a few solves each.
template <class T>
void check_edits(const std::optional<Grid>& grid, unsigned seed, int solves,
                 const std::vector<SolverChoice>& solvers, bool copies = false) {
  CAPTURE(grid.has_value());
  Editor<T> editor(grid, seed);
  Network<T>& network = editor.network();
  std::vector<std::uint8_t> side;
  for (int solve = 0; solve < solves; ++solve, editor.edit()) {
    CAPTURE(solve);
    if (copies && solve % 3 == 0) network = Network<T>(network);
    const Sum<T> flow = max_flow(network, {.solver = solvers[solve / 3 % solvers.size()]}).flow;
    if (copies && solve % 4 == 0) network = Network<T>(network);
    auto fresh = general_copy(network);
    REQUIRE(agrees(flow, exact(max_flow(fresh, {.solver = "dinic"}).flow)));
    REQUIRE(network.verify().fault == "");
    REQUIRE(network.changed() == differences(side, network.source_side()));
    side = network.source_side();
    if (std::is_floating_point_v<T> || flow == infinity<Sum<T>>) continue;
    REQUIRE(side == fresh.source_side());
    REQUIRE(network.source_side(Extreme::largest) == fresh.source_side(Extreme::largest));
  }
}

template <class View>
using BkWithShortClock = detail::BoykovKolmogorov<View, std::uint8_t>;

Network<int> noisy_grid(int side, Random& random) {
  return random_network<int>(Grid({side, side}), [&] { return random.between(0, 30); });
}

}  // namespace

TEST_CASE_TEMPLATE("a copy of a network goes on from its flow, its cut and its edits", T, int, double) {
  for (const auto& grid : both_storages(Grid({5, 9}, Neighbours::eight)))
    check_edits<T>(grid, 77, 300, {"auto"}, /*copies=*/true);
  Random random(78);
  Network<int> first = noisy_grid(12, random);
  const auto flow = max_flow(first).flow;
  Network<int> second;
  second = first;
  CHECK(max_flow(second, {.solver = "bk"}).counters["paths"] == 0);
  second.set_terminals(0, infinity<int>, infinity<int>);
  CHECK(max_flow(first).flow == flow);
}

TEST_CASE_TEMPLATE("every solver resumes from any edits as if it solved afresh", T, int, double) {
  for (const auto& grid : both_storages(Grid({5, 9}, Neighbours::eight))) {
    unsigned seed = 0;
    for (const std::string& solver : solvers_for(grid)) {
      CAPTURE(solver);
      check_edits<T>(grid, ++seed, solver == "bk" || solver == "auto" ? 1000 : 150, {solver});
    }
  }
}

TEST_CASE_TEMPLATE("solvers resume from each other's flows", T, int, double) {
  for (const auto& grid : both_storages(Grid({5, 9}, Neighbours::eight))) {
    const std::vector<std::string> names = solvers_for(grid);
    check_edits<T>(grid, 100, 300, {names.begin(), names.end()});
  }
}

TEST_CASE("bk stays right when its clock runs out") {
  const auto solver = detail::make_backend<BkWithShortClock>(
      "short clock", detail::ViewList<detail::GeneralView<std::int32_t>>{});
  Random random(1);
  auto network = general_copy(noisy_grid(12, random));
  std::int64_t paths = 0;
  for (int solve = 0; solve < 5000; ++solve) {
    paths += max_flow(network, {.solver = solver}).counters.at("paths");
    REQUIRE(network.verify().fault == "");
    const int amount = random.between(-100, 100);
    network.set_terminals(random.between(0, 143), std::max(amount, 0), std::max(-amount, 0));
  }
  CHECK(paths > 10 * 256);
}

TEST_CASE("rounding does not creep up over many edits") {
  Random random(2);
  auto network = random_network<double>(Grid({6, 6}), [&] { return random.between(1, 100) / 7.0; });
  const double flow = max_flow(network, {.solver = "bk"}).flow;
  for (int solve = 0; solve < 5000; ++solve) {
    const Node node = random.between(0, 29);
    const auto terminals = network.terminals(node);
    const auto edge = network.edge(36 + node);
    const double large = std::pow(10.0, random.between(0, solve % 500 == 0 ? 18 : 3)) / 3;
    network.set_terminals(node, large, 0);
    network.set_edge(36 + node, large, large);
    max_flow(network, {.solver = "bk"});
    network.set_terminals(node, terminals.source, terminals.sink);
    network.set_edge(36 + node, edge.forward, edge.backward);
    REQUIRE(std::abs(max_flow(network, {.solver = "bk"}).flow - flow) < 1e-11 * flow);
  }
  CHECK(network.verify().fault == "");
}

TEST_CASE("on recycled trees, a small edit touches few nodes") {
  Random random(3);
  for (const std::string solver : {"bk", "auto"}) {
    CAPTURE(solver);
    auto network = general_copy(noisy_grid(100, random));
    // With weak terminals, one edit can move a large region across the cut.
    for (Node node = 0; node < 10000; ++node) network.set_terminals(node, random.between(0, 200), 100);
    max_flow(network, {.solver = solver});
    std::int64_t touched = 0;
    for (int solve = -10; solve < 100; ++solve) {
      const Node node = random.between(0, 9999);
      network.set_terminals(node, 0, 200);
      network.add_edge(node, network.add_node(), 5, 5);
      network.remove_edge(network.add_edge(node, 0, 1));
      Counters counters = max_flow(network, {.solver = solver}).counters;
      // The first solves make room for new nodes, drain the queues and, for `auto`, grow the trees.
      if (solve >= 0) touched += counters.at("nodes touched");
    }
    CHECK(touched < network.node_count());
    CHECK(network.verify().fault == "");
  }
}

TEST_CASE("auto recycles trees for a small change, and picks as for a new network after a large one") {
  Random random(4);
  auto network = noisy_grid(150, random);
  const std::string fresh = max_flow(network).solver;
  for (int solve = 0; solve < 20; ++solve) {
    network.set_terminals(solve, 40, 0);
    const auto result = max_flow(network);
    if (solve < 19) continue;
    CHECK(result.solver == "bk");
    CHECK(result.counters.at("nodes touched") < network.node_count() / 10);
  }
  for (Node node = 0; node < network.node_count(); ++node)
    network.set_terminals(node, random.between(0, 30), 15);
  CHECK(max_flow(network).solver == fresh);
  CHECK(network.verify().fault == "");
}

}  // namespace mrfcut::test
