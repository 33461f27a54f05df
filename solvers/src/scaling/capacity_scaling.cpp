// Capacity scaling over the search trees of Boykov and Kolmogorov (Juan and Boykov 2007). At each scale, only
// arcs, excesses and deficits of at least a threshold count; then the threshold is halved. The trees are
// kept, so fat branches stay near the roots, and grow again from the lists of their outer borders.
//
// Invariant: after a scale, all that leaves the source's forest is narrower than the threshold. So that
// forest is a cut, and the sum of these residuals bounds its distance from the minimum. O(m^2 n^2 log U).
#include "backend_of.hpp"
#include "builtins.hpp"
#include "scaling/scaled_trees.hpp"

namespace mrfcut::detail {
namespace {

/// Takes each node to its cheaper side. Callers hold huge terminals to just over a node's arcs, where the
/// threshold may hide them. This obeys those, so that the slack is true of the original network too.
template <NetworkView View>
MRFCUT_NEVER_INLINE void polish(const View& view, NodeSet& side) {
  for (Node node = view.first_node(); node < view.end_node(); ++node) {
    Sum<typename View::Capacity> gain = view.excess(node);
    for (Slot slot = view.first_slot(node); slot < view.end_slot(node); ++slot) {
      gain += side.contains(view.head(node, slot)) ? view.reverse_residual(node, slot)
                                                   : -view.residual(node, slot);
    }
    if (gain > 0) side.insert(node);
    if (gain < 0) side.erase(node);
  }
}

/// How much the cost of a cut exceeds the present flow.
template <NetworkView View>
MRFCUT_NEVER_INLINE double slack_of(const View& view, const NodeSet& side) {
  double slack = 0;
  for (Node node = view.first_node(); node < view.end_node(); ++node) {
    const auto excess = static_cast<double>(view.excess(node));
    slack += std::max(0.0, side.contains(node) ? -excess : excess);
  }
  side.for_each([&](Node node) {
    for (Slot slot = view.first_slot(node); slot < view.end_slot(node); ++slot) {
      if (!side.contains(view.head(node, slot))) slack += static_cast<double>(view.residual(node, slot));
    }
  });
  return slack;
}

template <class View>
class CapacityScaling {
 public:
  explicit CapacityScaling(View view) : view_(view), trees_(view) {}

  void solve(const Request& request, Monitor& monitor) {
    best_.reset(view_.node_count());
    polished_ = false;
    for (trees_.start(widest_arc());; trees_.start_next_scale(monitor)) {
      trees_.grow_trees(monitor);
      trees_.source_side(forest_);
      if (trees_.is_last_scale() && !monitor.stopped()) {
        std::swap(best_, forest_);
        break;
      }
      if (monitor.should_stop()) {
        keep_better_cut();
        break;
      }
      if (!request.accept_cut) {
        std::swap(best_, forest_);
      } else if (const double slack = keep_better_cut(); request.accept_cut(best_, slack)) {
        break;
      }
    }
    trees_.report(monitor);
    monitor.count("scales", trees_.scales());
  }

  void source_side(NodeSet& side) const { side = best_; }

 private:
  using Capacity = typename View::Capacity;

  Capacity widest_arc() const {
    Capacity widest = 0;
    if constexpr (View::is_grid) {
      for (int tile = view_.layout().first_tile(); tile < view_.layout().end_tile(); ++tile) {
        for (const Capacity residual : std::span(view_.block(tile) + tile_lanes, view_.block(tile + 1)))
          widest = std::max(widest, residual);
      }
    } else {
      for (Node node = 0; node < view_.node_count(); ++node) {
        for (const auto& arc : view_.graph.arcs_from(node)) widest = std::max(widest, arc.residual);
      }
    }
    return widest;
  }

  MRFCUT_NEVER_INLINE double keep_better_cut() {
    if (!std::exchange(polished_, true)) polish(view_, best_);
    polish(view_, forest_);
    const double old_slack = slack_of(view_, best_);
    const double new_slack = slack_of(view_, forest_);
    if (new_slack <= old_slack) std::swap(best_, forest_);
    return std::min(old_slack, new_slack);
  }

  View view_;
  ScaledTrees<View> trees_;
  NodeSet forest_;
  NodeSet best_;
  bool polished_ = false;
};

}  // namespace

std::shared_ptr<const Backend> capacity_scaling_backend() {
  return make_backend<CapacityScaling>("capacity-scaling", AllViews{});
}

}  // namespace mrfcut::detail
