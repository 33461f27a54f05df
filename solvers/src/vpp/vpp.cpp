// Voronoi-based preflow push (Arora, Banerjee, Kalra and Maheshwari 2010). A source is a node with an excess,
// and a sink one with a deficit. Every source knows its exact distance to the nearest cluster of sinks. Each
// iteration pushes all excess down these distances, spreads what arrives through its cluster, and relabels
// the nodes that lost their last way down.
//
// In the hybrid form, a sink that is filled stays in its cluster while it can pass flow to a sink within it.
// The clusters have distances of their own, so their borders, and the distances outside, change less often.
//
// Unlike in the paper's Algorithm 4, a sink that gets flow but is not filled stays open to later levels.
//
// Heights never fall, and some height rises in each iteration but the last: O(n^2 m), and O(n^3) on a grid.
#include "builtins.hpp"
#include "vpp/direction.hpp"
#include "vpp/region_flow.hpp"

namespace mrfcut::detail {
namespace {

std::unique_ptr<RegionFlow> flow_on(const AnyView& network) {
  return std::visit(
      []<class View>(const View& view) -> std::unique_ptr<RegionFlow> {
        return std::make_unique<RegionFlowOf<View>>(view);
      },
      network);
}

class Vpp final : public Engine {
 public:
  Vpp(const AnyView& network, bool hybrid)
      : network_(network), hybrid_(hybrid), outer_(flow_on(network)), inner_(flow_on(network)) {}

  void solve(const Request&, Monitor& monitor) override {
    reversed_ = std::visit([](const auto& view) { return reversal_pays(view); }, network_);
    VoronoiRegions& regions = outer_->regions;
    outer_->start(reversed_);
    if (hybrid_) inner_->start_within_clusters(reversed_);
    regions.rebuild(network_, Until::sources_have_labels, monitor);
    std::int64_t iterations = 0;
    for (; (regions.has_sources() || inner_->regions.has_sources()) && !monitor.should_stop(); ++iterations) {
      Sieve& arrived = outer_->push_down();
      if (hybrid_) {
        hold_borders(arrived, monitor);
      } else {
        outer_->spread(arrived);
      }
      regions.rebuild(network_, Until::sources_have_labels, monitor);
    }
    if (reversed_ && !monitor.stopped()) regions.rebuild(network_, Until::all_have_labels, monitor);
    stopped_ = monitor.stopped();
    report(iterations, monitor);
  }

  /// What reaches a sink of the reversed network is what an excess reaches.
  void source_side(NodeSet& side) override {
    if (reversed_ && !stopped_) return outer_->regions.labelled_nodes(side);
    smallest_source_side(network_, side, stopped_ ? seconds_for_a_flood : infinity<double>);
  }

  std::string name() const override { return hybrid_ ? "vpp-hybrid" : "vpp"; }

 private:
  using Until = VoronoiRegions::Until;

  /// Passes on what has arrived at the clusters, and gives up only the nodes that reach no sink within them.
  void hold_borders(const Sieve& arrived, Monitor& monitor) {
    VoronoiRegions& clusters = inner_->regions;
    for (const Node node : arrived) clusters.excess_lists.add(static_cast<int>(clusters.heights[node]), node);
    inner_->spread(inner_->push_down());
    clusters.rebuild(network_, Until::all_have_labels, monitor);
    outer_->leave_cluster(clusters.take_lost_nodes());
  }

  void report(std::int64_t iterations, Monitor& monitor) const {
    const std::int64_t pushes = outer_->pushes + inner_->pushes;
    const std::int64_t relabels = outer_->regions.relabels + inner_->regions.relabels;
    monitor.count("iterations", iterations);
    monitor.count("pushes", pushes);
    monitor.count("relabels", relabels);
    monitor.count("nodes touched", pushes + relabels);
  }

  AnyView network_;
  bool hybrid_;
  std::unique_ptr<RegionFlow> outer_;
  std::unique_ptr<RegionFlow> inner_;  // Within the clusters. Only the hybrid form starts it.
  bool reversed_ = false;
  bool stopped_ = false;
};

class VppBackend final : public Backend {
 public:
  explicit VppBackend(bool hybrid) : hybrid_(hybrid) {}

  std::unique_ptr<Engine> open(const AnyView& network) const override {
    return std::make_unique<Vpp>(network, hybrid_);
  }

 private:
  bool hybrid_;
};

}  // namespace

std::shared_ptr<const Backend> vpp_backend() { return std::make_shared<VppBackend>(/*hybrid=*/false); }

std::shared_ptr<const Backend> hybrid_vpp_backend() { return std::make_shared<VppBackend>(/*hybrid=*/true); }

}  // namespace mrfcut::detail
