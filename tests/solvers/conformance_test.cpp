#include "mrfcut/solvers/conformance.hpp"

#include <doctest/doctest.h>

#include <sstream>

#include "mrfcut/graph/dimacs.hpp"

namespace mrfcut {
namespace {

enum class Flaw { none, one_hop, no_way_back, narrow, forgets_reverse, coarse, throws, never_ends, refuses };

/// Augments along shortest paths, with one flaw.
class Flawed : public Solver {
 public:
  explicit Flawed(Flaw flaw) : flaw_(flaw) {}

  void solve(AnyResidualGraph any, Monitor& monitor) const override {
    if (flaw_ == Flaw::refuses) throw Unsupported("not today");
    std::visit([&](auto graph) { run(graph, monitor); }, any);
  }

 private:
  template <class C>
  void run(ResidualGraph<C> graph, Monitor& monitor) const {
    const std::vector<Arc<C>> first(graph.arcs.begin(), graph.arcs.end());
    while (!monitor.should_stop() && augment(graph, first)) monitor.count("paths", 1);
  }

  template <class C>
  bool augment(ResidualGraph<C> graph, const std::vector<Arc<C>>& first) const {
    std::vector<int> via(graph.node_count(), -1);
    std::vector<Node> queue;
    for (Node node = 0; node < graph.node_count(); ++node) {
      if (graph.excess[node] > 0) queue.push_back(node);
    }
    for (std::size_t next = 0; next < queue.size(); ++next) {
      const Node node = queue[next];
      if (graph.excess[node] < 0) return push_to(node, graph, via);
      if (flaw_ == Flaw::one_hop && via[node] >= 0) continue;
      for (int index = graph.outgoing[node].begin; index < graph.outgoing[node].end; ++index) {
        const Arc<C>& arc = graph.arcs[index];
        if (flaw_ == Flaw::no_way_back && first[index].residual == 0) continue;
        if (flaw_ == Flaw::narrow && arc.residual > infinity<std::int32_t>) continue;
        if (flaw_ == Flaw::coarse && arc.residual < 1e-12) continue;
        if (arc.residual == 0 || via[arc.head] >= 0 || graph.excess[arc.head] > 0) continue;
        via[arc.head] = index;
        queue.push_back(arc.head);
      }
    }
    return false;
  }

  template <class C>
  bool push_to(Node end, ResidualGraph<C> graph, const std::vector<int>& via) const {
    if (flaw_ == Flaw::throws) throw std::logic_error("an assertion failed");
    if (flaw_ == Flaw::never_ends) return true;
    const auto tail = [&](Node node) { return graph.arcs[graph.arcs[via[node]].reverse].head; };
    C amount = -graph.excess[end];
    Node start = end;
    for (; via[start] >= 0; start = tail(start)) amount = std::min(amount, graph.arcs[via[start]].residual);
    amount = std::min(amount, graph.excess[start]);
    for (Node node = end; node != start; node = tail(node)) {
      graph.arcs[via[node]].residual -= amount;
      if (flaw_ != Flaw::forgets_reverse) graph.arcs[graph.arcs[via[node]].reverse].residual += amount;
    }
    graph.excess[start] -= amount;
    graph.excess[end] += amount;
    return true;
  }

  Flaw flaw_;
};

std::string report_on(Flaw flaw, double seconds = 60) {
  std::ostringstream log;
  const Conformance result =
      check_solver(std::make_shared<Flawed>(flaw), log, {.random_networks = 60, .seconds = seconds});
  CHECK(result.passed == (flaw == Flaw::none));
  return log.str();
}

/// The nodes of the network in a report, but for the source and the sink.
Node nodes_in(const std::string& report) {
  std::istringstream input(report);
  return std::visit([](const auto& problem) { return problem.node_count - 2; }, read_dimacs(input));
}

}  // namespace

TEST_CASE("every built-in solver passes the conformance kit") {
  for (const std::string& name : Registry().names()) {
    std::ostringstream log;
    const Conformance result = check_solver(name, log, {.random_networks = 100, .seconds = 600});
    CHECK_MESSAGE(result.passed, name << ": " << log.str());
    if (name != "planar" && name != "tiled") CHECK(result.refused == 0);
  }
}

TEST_CASE("a user's right solver passes") {
  CHECK(report_on(Flaw::none) == "passed: 76 networks solved, 0 refused\n");
}

TEST_CASE("the kit catches a broken solver, and prints a tiny network that it gets wrong") {
  CHECK(nodes_in(report_on(Flaw::one_hop)) == 3);
  CHECK(nodes_in(report_on(Flaw::no_way_back)) <= 6);
  CHECK(nodes_in(report_on(Flaw::narrow)) == 2);
  CHECK(nodes_in(report_on(Flaw::forgets_reverse)) == 2);
}

TEST_CASE("the kit says what went wrong") {
  const auto says = [](const std::string& report, const char* text) {
    CHECK_MESSAGE(report.find(text) != std::string::npos, report);
  };
  says(report_on(Flaw::one_hop), "returned while a path still leads to the deficit");
  says(report_on(Flaw::forgets_reverse), "changed the sum of two opposite residuals");
  says(report_on(Flaw::coarse), "FAILED, with floating point");
  says(report_on(Flaw::throws), "an assertion failed");
  says(report_on(Flaw::never_ends, 0.005), "it ran out of time");
  says(report_on(Flaw::refuses), "FAILED: 0 networks solved");
}

}  // namespace mrfcut
