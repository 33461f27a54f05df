// The drop-ins for maxflow's Graph, Energy and Block, against brute force.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <string>

#include "energy.h"
#include "maxflow.h"
#include "mrfcut/solvers/max_flow.hpp"
#include "support/random.hpp"

namespace mrfcut::test {
namespace {

/// A function of a few bits, as its table. Bit i is 1 where node i is on the sink's side.
struct Truth {
  std::vector<double> values{0};
  int nodes = 0;

  void add_node() {
    const std::vector<double> half = values;
    values.insert(values.end(), half.begin(), half.end());
    ++nodes;
  }
  template <class Cost>
  void add(const Cost& cost) {
    for (unsigned bits = 0; bits < values.size(); ++bits)
      values[bits] += cost([bits](int node) { return static_cast<int>(bits >> node & 1); });
  }
  void add_terminals(int node, double source, double sink) {
    add([&](auto bit) { return bit(node) == 1 ? source : sink; });
  }
  void add_arc(int from, int to, double capacity) {
    add([&](auto bit) { return bit(from) == 0 && bit(to) == 1 ? capacity : 0; });
  }

  double minimum() const { return std::ranges::min(values); }
  /// For each node, 0 or 1 if it is that in every minimum, and else 2.
  std::vector<int> sides() const {
    unsigned some = 0;
    unsigned all = ~0U;
    for (unsigned bits = 0; bits < values.size(); ++bits) {
      if (values[bits] == minimum_) some |= bits, all &= bits;
    }
    std::vector<int> found(nodes);
    for (int node = 0; node < nodes; ++node)
      found[node] = (all >> node & 1) != 0 ? 1 : 2 * (some >> node & 1);
    return found;
  }
  double solve() { return minimum_ = minimum(); }

 private:
  double minimum_ = 0;
};

template <class G>
std::vector<int> sides_of(const G& graph) {
  std::vector<int> sides(graph.get_node_num());
  for (int node = 0; node < graph.get_node_num(); ++node) {
    const int side = graph.what_segment(node);
    sides[node] = side == graph.what_segment(node, G::SINK) ? side : 2;
  }
  return sides;
}

/// The energy that the residuals stand for, up to a constant.
template <class G>
Truth residuals_of(G& graph) {
  Truth truth;
  while (truth.nodes < graph.get_node_num()) truth.add_node();
  for (int node = 0; node < truth.nodes; ++node) {
    const auto residual = static_cast<double>(graph.get_trcap(node));
    truth.add_terminals(node, std::max(residual, 0.0), std::max(-residual, 0.0));
  }
  auto arc = graph.get_first_arc();
  for (int count = 0, from = 0, to = 0; count < graph.get_arc_num(); ++count, arc = graph.get_next_arc(arc)) {
    graph.get_arc_ends(arc, from, to);
    REQUIRE(graph.get_rcap(arc) >= 0);
    truth.add_arc(from, to, static_cast<double>(graph.get_rcap(arc)));
  }
  return truth;
}

/// Makes random calls on a graph, and the same changes to its truth.
template <class G>
class RandomClient {
 public:
  explicit RandomClient(unsigned seed) : random_(seed) {}

  void call() {
    const int choice = random_.between(0, 39);
    if (truth_.nodes < 2 || (choice < 4 && truth_.nodes < 7)) {
      CHECK(graph_->add_node() == truth_.nodes);
      truth_.add_node();
    } else if (choice < 16) {
      const int at = node(), source = random_.between(-4, 6), sink = random_.between(-4, 6);
      graph_->add_tweights(at, source, sink);
      graph_->mark_node(at);
      truth_.add_terminals(at, source, sink);
    } else if (choice < 25) {
      const int from = node(), to = node(), forward = random_.between(0, 4), backward = random_.between(0, 4);
      graph_->add_edge(from, to, forward, backward);
      truth_.add_arc(from, to, forward);
      truth_.add_arc(to, from, backward);
    } else if (choice < 33) {
      solve();
    } else if (choice < 35) {
      auto copy = std::make_unique<G>(0, 0);
      copy->Copy(graph_.get());
      graph_ = std::move(copy);
    } else if (choice < 37) {
      check_residuals();
    } else if (choice < 38) {
      set_residuals();
    } else if (random_.one_in(3)) {
      graph_->reset();
      truth_ = {};
      sides_.clear();
      listed_.clear();
      knows_flow_ = true;
    }
    // What the last solve found stays, and later nodes are free.
    std::vector<int> expected = sides_;
    expected.resize(truth_.nodes, 2);
    if (random_.one_in(4)) CHECK(sides_of(*graph_) == expected);
  }

 private:
  int node() { return random_.between(0, truth_.nodes - 1); }

  void solve() {
    const bool reuses = !sides_.empty() && random_.one_in(2);
    const bool sees_free_nodes = reuses && random_.one_in(2) && !sides_of(*graph_).empty();
    Block<int> changed(2);
    const auto flow = static_cast<double>(graph_->maxflow(reuses, reuses ? &changed : nullptr));
    const double minimum = truth_.solve();
    if (knows_flow_) CHECK(flow == minimum);
    std::vector<int> before = std::exchange(sides_, truth_.sides());
    before.resize(truth_.nodes, 2);
    for (const int* at = changed.ScanFirst(); at != nullptr; at = changed.ScanNext())
      CHECK(listed_.insert(*at).second);
    for (int at = 0; at < truth_.nodes; ++at) {
      CHECK(static_cast<int>(graph_->what_segment(at)) == sides_[at] % 2);
      if (reuses && (sees_free_nodes ? before[at] != sides_[at] : before[at] % 2 != sides_[at] % 2))
        CHECK(listed_.contains(at));
      if (random_.one_in(2) && listed_.erase(at) > 0) graph_->remove_from_changed_list(at);
    }
    if (random_.one_in(8)) CHECK(residuals_of(*graph_).minimum() == 0);
  }

  void check_residuals() {
    const Truth residuals = residuals_of(*graph_);
    for (std::size_t bits = 0; bits < truth_.values.size(); ++bits)
      CHECK(residuals.values[bits] - residuals.values[0] == truth_.values[bits] - truth_.values[0]);
  }

  void set_residuals() {
    const int at = node(), terminal = random_.between(-5, 5);
    truth_.add_terminals(at, terminal - static_cast<double>(graph_->get_trcap(at)), 0);
    graph_->set_trcap(at, terminal);
    knows_flow_ = false;
    if (graph_->get_arc_num() == 0) return;
    auto arc = graph_->get_first_arc();
    for (int steps = random_.between(0, graph_->get_arc_num() - 1); steps > 0; --steps)
      arc = graph_->get_next_arc(arc);
    int from = 0, to = 0;
    graph_->get_arc_ends(arc, from, to);
    const int residual = random_.between(0, 2);
    truth_.add_arc(from, to, residual - static_cast<double>(graph_->get_rcap(arc)));
    const auto other_residuals = [&] { return std::pair(graph_->get_trcap(from), graph_->get_trcap(to)); };
    const auto before = other_residuals();
    graph_->set_rcap(arc, residual);
    CHECK(graph_->get_rcap(arc) == residual);
    CHECK(other_residuals() == before);
  }

  Random random_;
  std::unique_ptr<G> graph_ = std::make_unique<G>(1, 1);
  Truth truth_;
  std::vector<int> sides_;
  std::set<int> listed_;
  bool knows_flow_ = true;
};

using ShortGraph = Graph<short, short, int>;
using LongGraph = Graph<long long, long long, long long>;
using MixedGraph = Graph<float, float, double>;

TEST_CASE_TEMPLATE("random calls of Graph agree with brute force", G, maxflow::Graph_III, ShortGraph,
                   LongGraph, MixedGraph, maxflow::Graph_DDD) {
  for (unsigned seed = 0; seed < 50; ++seed) {
    CAPTURE(seed);
    RandomClient<G> client(seed);
    for (int call = 0; call < 120; ++call) client.call();
  }
}

TEST_CASE_TEMPLATE("a grid that is edited gives the cuts of a Network", G, maxflow::Graph_III, MixedGraph) {
  constexpr int side = 40;
  Random random(3);
  G graph(0, 0);
  Network<int> network(side * side);
  graph.add_node(side * side);
  for (int node = 0; node < side * side; ++node) {
    for (const int next : {node % side + 1 < side ? node + 1 : node, node + side}) {
      const int forward = random.between(0, 4), backward = random.between(0, 4);
      if (next >= side * side) continue;
      graph.add_edge(node, next, forward, backward);
      network.add_edge(node, next, forward, backward);
    }
  }
  std::vector<int> before;
  for (const int edits : {2000, 500, 3, 20, 900, 0, 5, 9, 9, 30, 9, 9, 9, 700, 9, 9}) {
    for (int edit = 0; edit < edits; ++edit) {
      const int node = random.between(0, side * side - 1), source = random.between(0, 9),
                sink = random.between(0, 9);
      graph.add_tweights(node, source, sink);
      network.add_terminals(node, source, sink);
    }
    Block<int> changed(100);
    CHECK(graph.maxflow(!before.empty(), before.empty() ? nullptr : &changed) == max_flow(network).flow);
    std::vector<int> expected(side * side);
    std::ranges::transform(network.source_side(), network.source_side(Extreme::largest), expected.begin(),
                           [](int surely, int maybe) { return surely == maybe ? 1 - surely : 2; });
    CHECK(sides_of(graph) == expected);
    for (const int* node = changed.ScanFirst(); node != nullptr; node = changed.ScanNext()) {
      before[*node] = expected[*node];
      graph.remove_from_changed_list(*node);
    }
    if (before.empty()) before = expected;
    CHECK(before == expected);
  }
}

TEST_CASE_TEMPLATE("random terms of Energy agree with brute force", T, short, int, long long, float, double) {
  Random random(2);
  for (int trial = 0; trial < 150; ++trial) {
    CAPTURE(trial);
    ::Energy<T, T, T> energy(0, 0);
    Truth truth;
    constexpr int count = 5;
    CHECK(energy.add_variable(count) == 0);
    while (truth.nodes < count) truth.add_node();
    for (int term = 0; term < 8; ++term) {
      const int x = random.between(0, count - 1), y = (x + random.between(1, 2)) % count, z = (x + 3) % count;
      std::array<T, 8> e{};
      const auto is_submodular = [&](int a, int b, int held) {
        return e[held] + e[held + a + b] <= e[held + a] + e[held + b];
      };
      do {
        for (T& cost : e) cost = static_cast<T>(random.between(-4, 4));
      } while (!(is_submodular(1, 2, 0) && is_submodular(1, 2, 4) && is_submodular(1, 4, 0) &&
                 is_submodular(1, 4, 2) && is_submodular(2, 4, 0) && is_submodular(2, 4, 1)));
      const int order = random.between(0, 3);
      if (order == 0) energy.add_constant(e[0]);
      if (order == 1) energy.add_term1(z, e[0], e[1]);
      if (order == 2) energy.add_term2(y, z, e[0], e[1], e[2], e[3]);
      if (order == 3) energy.add_term3(x, y, z, e[0], e[1], e[2], e[3], e[4], e[5], e[6], e[7]);
      truth.add([&](auto bit) {
        return static_cast<double>(e[(4 * bit(x) + 2 * bit(y) + bit(z)) % (1 << order)]);
      });
      if (term % 4 != 3) continue;
      CHECK(static_cast<double>(energy.minimize()) == truth.solve());
      for (int variable = 0; variable < count; ++variable)
        CHECK(energy.get_var(variable) == truth.sides()[variable] % 2);
    }
  }
}

TEST_CASE("errors reach the client's function, and are then thrown") {
  static std::string reported;
  ::Energy<int, int, int> graph(2, 1, [](const char* message) { reported = message; });
  graph.add_node(2);
  const auto refuses = [&](const auto& call, const char* message) {
    CHECK_THROWS_WITH_AS(call(), message, Error);
    CHECK(reported == message);
  };
  Block<int> changed(1);
  refuses([&] { graph.maxflow(true); }, "the first maxflow() has no trees to reuse");
  refuses([&] { graph.maxflow(false, &changed); },
          "maxflow() takes a list of changed nodes only with reuse_trees");
  refuses([&] { graph.add_edge(0, 2, 1, 1); }, "node 2 is out of range: the graph has 2");
  refuses([&] { graph.what_segment(-1); }, "node -1 is out of range: the graph has 2");
  refuses([&] { graph.add_edge(0, 1, 1, -1); }, "the edge from node 1 to node 0 cannot have the capacity -1");
  refuses([&] { graph.get_rcap(graph.get_first_arc()); }, "arc 0 is out of range: the graph has 0");
  refuses([&] { graph.add_term2(0, 1, 3, 1, 1, 0); },
          "the term on variables 0 and 1 is not submodular: E00 + E11 exceeds E01 + E10 by 1");
  graph.add_tweights(0, INT32_MAX, 0);
  refuses([&] { graph.add_tweights(0, 1, 0); },
          "the terminal capacities of node 0 add up to more than 32 bits hold");
  CHECK(graph.maxflow() == 0);
  graph.add_tweights(1, 2'000'000'000, 2'000'000'000);
  graph.add_tweights(1, 2'000'000'000, 2'000'000'000);
  refuses([&] { graph.maxflow(); },
          "the maximum flow is 4000000000, which does not fit in its type of 32 bits");
}

TEST_CASE("the largest int is a number, and a float's infinity is not") {
  Graph<int, int, long long> whole(0, 0);
  whole.add_node(3);
  whole.add_tweights(0, INT32_MAX, 0);
  whole.add_tweights(1, 0, INT32_MAX - 1);
  whole.add_tweights(2, 0, INT32_MAX - 1);
  whole.add_edge_infty(0, 1);
  whole.add_edge_infty(0, 2);
  CHECK(whole.maxflow() == INT32_MAX);
  CHECK(sides_of(whole) == std::vector{1, 1, 1});

  maxflow::Graph_FFF real(0, 0);
  real.add_node(3);
  real.add_tweights(0, INFINITY, 1);
  real.add_tweights(2, -2, INFINITY);
  real.add_edge(0, 1, INFINITY, 0);
  real.add_edge(1, 2, 0.25F, 0);
  CHECK(real.maxflow() == -0.75F);
  CHECK(sides_of(real) == std::vector{0, 0, 1});
  CHECK_THROWS_AS(real.add_tweights(1, NAN, 0), InvalidInput);
  CHECK_THROWS_AS(real.add_edge(0, 1, 0, NAN), InvalidInput);
}

TEST_CASE("a capacity that rounding made negative counts as 0, and a lower one is refused") {
  for (const float capacity : {-1e-6F, -0.5F}) {
    MixedGraph graph(3, 1);
    graph.add_node(3);
    graph.add_edge(0, 1, capacity, 0);
    graph.add_tweights(0, 2, 0);
    graph.add_tweights(1, 0, 3);
    graph.add_tweights(2, 0, 1e9F);
    if (capacity < -0.1) {
      CHECK_THROWS_AS(graph.maxflow(), InvalidInput);
    } else {
      CHECK(graph.maxflow() == 0);
      CHECK(sides_of(graph) == std::vector{0, 1, 1});
    }
  }
}

TEST_CASE("a hard seed does not pass a non-submodular term off as rounding") {
  ::Energy<double, double, double> energy(3, 1);
  energy.add_variable(3);
  energy.add_term1(2, 0, 1e6);
  energy.add_term2(0, 1, 1000, 0, 0, 1000);
  CHECK_THROWS_AS(energy.minimize(), InvalidInput);
}

TEST_CASE("a huge term may miss being submodular by its own rounding") {
  ::Energy<float, float, double> energy(2, 1);
  energy.add_variable(2);
  energy.add_term2(0, 1, std::nextafter(1e9F, 2e9F), 1e9F, 0, 0);
  CHECK(std::abs(energy.minimize()) <= 64);
  CHECK(energy.get_var(0) == 1);
}

TEST_CASE("unsigned capacities do not wrap around") {
  Graph<unsigned long long, unsigned long long, double> graph(2, 1);
  graph.add_node(2);
  graph.add_tweights(0, ~0ULL, 5);
  graph.add_tweights(1, 0, 2);
  graph.add_edge(0, 1, ~0ULL, 0);
  CHECK(graph.maxflow() == 7);
  CHECK(sides_of(graph) == std::vector{0, 0});
}

TEST_CASE("the residuals of a first cut are those of a true flow") {
  constexpr int side = 20;
  Random random(8);
  maxflow::Graph_III graph(side * side, 2 * side * side);
  graph.add_node(side * side);
  std::vector<int> nets(side * side);
  for (int node = 0; node < side * side; ++node) {
    graph.add_tweights(node, nets[node] = random.between(-9, 9), 0);
    if (node % side > 0) graph.add_edge(node - 1, node, 3, 4);
    if (node >= side) graph.add_edge(node - side, node, 2, 2);
  }
  int left = graph.maxflow();
  for (int node = 0; node < side * side; ++node) {
    const int residual = graph.get_trcap(node);
    CHECK(residual == std::clamp(residual, std::min(nets[node], 0), std::max(nets[node], 0)));
    left += std::max(residual, 0) - nets[node];
  }
  CHECK(left == 0);
}

TEST_CASE("a Block scans its items in order, and they never move") {
  Random random(4);
  Block<int> block(5);
  for (int round = 0; round < 20; ++round) {
    block.Reset();
    std::vector<int*> items;
    for (int runs = random.between(0, 12); runs > 0; --runs) {
      const int count = random.between(1, 8);
      int* const first = block.New(count);
      for (int index = 0; index < count; ++index) items.push_back(first + index);
    }
    std::vector<int*> scanned;
    Block<int>::iterator place{};
    for (int* item = block.ScanFirst(place); item != nullptr; item = block.ScanNext(place))
      scanned.push_back(item);
    CHECK(scanned == items);
    CHECK(std::set(items.begin(), items.end()).size() == items.size());
  }
  DBlock<int> pool(2);
  int* const first = pool.New();
  CHECK(pool.New() != first);
  pool.Delete(first);
  CHECK(pool.New() == first);
}

}  // namespace
}  // namespace mrfcut::test
