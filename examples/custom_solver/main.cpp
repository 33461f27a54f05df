// A max-flow solver of one's own, in a copy of the command line.
//   custom_solver check                            runs the conformance kit
//   custom_solver maxflow FILE.max --solver wave   and so on, for every command of mrfcut
#include <algorithm>
#include <iostream>
#include <mrfcut/cli/run.hpp>
#include <mrfcut/solvers/conformance.hpp>
#include <vector>

namespace {

/// Each wave labels the nodes with their distance to a deficit, then sweeps all excess downhill, farthest
/// nodes first. Distances never shrink, and each wave raises one, so there are at most n^2 waves.
class Wave : public mrfcut::Solver {
 public:
  void solve(mrfcut::AnyResidualGraph graph, mrfcut::Monitor& monitor) const override {
    while (!monitor.should_stop() && std::visit([](auto typed) { return wave(typed); }, graph)) {
      monitor.count("waves", 1);
    }
  }

 private:
  /// Returns false if no excess reaches a deficit.
  template <class Capacity>
  static bool wave(mrfcut::ResidualGraph<Capacity> graph) {
    constexpr int unreached = -1;
    std::vector<int> distance(graph.node_count(), unreached);
    std::vector<mrfcut::Node> nearest_first;
    for (mrfcut::Node node = 0; node < graph.node_count(); ++node) {
      if (graph.excess[node] >= 0) continue;
      distance[node] = 0;
      nearest_first.push_back(node);
    }
    for (std::size_t next = 0; next < nearest_first.size(); ++next) {
      for (const auto& arc : graph.arcs_from(nearest_first[next])) {
        if (distance[arc.head] != unreached || graph.arcs[arc.reverse].residual == 0) continue;
        distance[arc.head] = distance[nearest_first[next]] + 1;
        nearest_first.push_back(arc.head);
      }
    }

    bool pushed = false;
    for (auto node = nearest_first.rbegin(); node != nearest_first.rend() && distance[*node] > 0; ++node) {
      for (auto& arc : graph.arcs_from(*node)) {
        const Capacity amount = std::min(graph.excess[*node], arc.residual);
        if (amount <= 0 || distance[arc.head] != distance[*node] - 1) continue;
        graph.push(arc, amount);
        pushed = true;
      }
    }
    return pushed;
  }
};

}  // namespace

int main(int argc, char** argv) {
  const auto wave = std::make_shared<Wave>();
  if (argc == 2 && std::string(argv[1]) == "check")
    return mrfcut::check_solver(wave, std::cout).passed ? 0 : 1;
  return mrfcut::cli::run(argc, argv, mrfcut::Registry().add("wave", wave));
}
