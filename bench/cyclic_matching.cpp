// Times the cyclic matching of two outlines, from the table of costs to the walk.
//   cyclic_matching SHAPE SHAPE POINTS METHOD       METHOD is a solver's name, all-starts or libmaxflow
// Of libmaxflow, only the solve is timed.
#include <fmt/format.h>
#include <maxflow.h>

#include <exception>
#include <string>

#include "mrfcut/shapes/matching.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"

namespace {

using namespace mrfcut;

class Libmaxflow final : public Solver {
 public:
  explicit Libmaxflow(double& seconds) : seconds_(seconds) {}

  void solve(AnyResidualGraph any, Monitor&) const override {
    const auto& network = std::get<ResidualGraph<std::int64_t>>(any);
    maxflow::Graph_DDD graph(network.node_count(), static_cast<int>(network.arcs.size() / 2));
    graph.add_node(network.node_count());
    std::vector<Arc<std::int64_t>*> order;
    for (Node node = 0; node < network.node_count(); ++node) {
      graph.add_tweights(node, static_cast<double>(network.excess[node]), 0);
      for (auto& arc : network.arcs_from(node)) {
        if (arc.head <= node) continue;
        graph.add_edge(node, arc.head, static_cast<double>(arc.residual),
                       static_cast<double>(network.arcs[arc.reverse].residual));
        order.push_back(&arc);
      }
    }
    const detail::Stopwatch watch;
    graph.maxflow();
    seconds_ = watch.seconds();
    auto theirs = graph.get_first_arc();
    for (auto* arc : order) {
      network.push(*arc, arc->residual - static_cast<std::int64_t>(graph.get_rcap(theirs)));
      theirs = graph.get_next_arc(graph.get_next_arc(theirs));
    }
  }

 private:
  double& seconds_;
};

}  // namespace

int main(int count, char** arguments) try {
  if (count != 5) throw std::invalid_argument("usage: cyclic_matching SHAPE SHAPE POINTS METHOD");
  const SilhouetteOptions sampling{.points = std::stoi(arguments[3])};
  const CyclicCosts costs = matching_costs(Silhouette(read_image(arguments[1]), sampling),
                                           Silhouette(read_image(arguments[2]), sampling));
  const std::string method = arguments[4];
  double peer_seconds = 0;
  PlanarCutOptions options{.solver = method};
  options.registry.add("libmaxflow", std::make_shared<Libmaxflow>(peer_seconds));
  const detail::Stopwatch watch;
  const CyclicMatching best =
      method == "all-starts" ? match_cyclic_by_all_starts(costs) : match_cyclic(costs, options);
  fmt::print("{{\"seconds\": {}, \"cost\": {}}}\n", method == "libmaxflow" ? peer_seconds : watch.seconds(),
             best.cost);
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}
