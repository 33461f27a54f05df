// Capacity scaling over the search trees of Boykov and Kolmogorov (Juan and Boykov 2007). At each scale, only
// arcs, excesses and deficits of at least a threshold count; then the threshold is halved. The trees are
// kept, and grow again from the nodes that a narrow arc stopped.
//
// Invariant: after a scale, all that leaves the source's forest is narrower than the threshold. So that
// forest is a cut, and the sum of these residuals bounds its distance from the minimum. O(m^2 n^2 log U).
#include <cmath>

#include "backend_of.hpp"
#include "bk.hpp"
#include "builtins.hpp"

namespace mrfcut::detail {
namespace {

/// The gate of one scale.
template <class Capacity>
struct Threshold {
  Capacity least = 1;
  Buffer<Capacity> deferred;  // For each node, the widest amount that it has had to pass over.

  bool open(Capacity amount) const { return amount >= least; }
  void defer(Node node, Capacity amount) { deferred[node] = std::max(deferred[node], amount); }
};

/// Takes each node to its cheaper side. Callers hold huge terminals to just over a node's arcs, where the
/// threshold may hide them. This obeys those, so that the slack is true of the original network too.
template <NetworkView View>
void polish(const View& view, NodeSet& side) {
  for (Node node = view.first_node(); node < view.end_node(); ++node) {
    typename View::Capacity gain = view.excess(node);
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
double slack_of(const View& view, const NodeSet& side) {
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
    trees_.gate().deferred = Buffer<Capacity>(view_.node_count());
    polished_ = false;
    int scales = 0;
    for (Capacity widest = widest_arc();; widest = widest_deferred()) {
      const bool last = start_scale(widest, ++scales);
      trees_.solve(scales == 1 ? Request{} : Request{.edited = reopened_}, monitor);
      trees_.source_side(forest_);
      if (last && !monitor.stopped()) {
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
    monitor.count("scales", scales);
  }

  void source_side(NodeSet& side) const { side = best_; }

 private:
  using Capacity = typename View::Capacity;
  // Floating-point residuals can shrink for a thousand scales, with nothing to gain.
  static constexpr int most_scales = std::is_integral_v<Capacity> ? 64 : 16;
  static constexpr Capacity finest =
      std::is_integral_v<Capacity> ? 1 : std::numeric_limits<Capacity>::denorm_min();

  Capacity widest_arc() const {
    Capacity widest = 0;
    for (Node node = view_.first_node(); node < view_.end_node(); ++node) {
      for (Slot slot = view_.first_slot(node); slot < view_.end_slot(node); ++slot) {
        widest = std::max(widest, view_.residual(node, slot));
      }
    }
    return widest;
  }

  // Takes the largest power of two that opens something, and says whether that is the last scale.
  bool start_scale(Capacity widest, int scale) {
    Threshold<Capacity>& gate = trees_.gate();
    if (widest <= finest || scale == most_scales) {
      gate.least = finest;
    } else if constexpr (std::is_integral_v<Capacity>) {
      gate.least = static_cast<Capacity>(std::bit_floor(static_cast<std::uint64_t>(widest)));
    } else {
      gate.least = std::ldexp(Capacity{1}, std::ilogb(widest));
    }
    reopened_.clear();
    for (Node node = view_.first_node(), end = view_.end_node(); node < end; ++node) {
      if (!gate.open(gate.deferred[node])) continue;
      gate.deferred[node] = 0;
      reopened_.push_back(node);
    }
    return gate.least == finest;
  }

  // The widest arc, excess or deficit that was too narrow for the last scale.
  Capacity widest_deferred() {
    Threshold<Capacity>& gate = trees_.gate();
    Capacity widest = 0;
    for (Node node = view_.first_node(), end = view_.end_node(); node < end; ++node) {
      const Capacity size = std::abs(view_.excess(node));
      gate.defer(node, gate.open(size) ? 0 : size);
      widest = std::max(widest, gate.deferred[node]);
    }
    return widest;
  }

  double keep_better_cut() {
    if (!std::exchange(polished_, true)) polish(view_, best_);
    polish(view_, forest_);
    const double old_slack = slack_of(view_, best_);
    const double new_slack = slack_of(view_, forest_);
    if (new_slack <= old_slack) std::swap(best_, forest_);
    return std::min(old_slack, new_slack);
  }

  View view_;
  BoykovKolmogorov<View, std::uint32_t, Threshold<Capacity>> trees_;
  std::vector<Node> reopened_;
  NodeSet forest_;
  NodeSet best_;
  bool polished_ = false;
};

}  // namespace

std::shared_ptr<const Backend> capacity_scaling_backend() {
  return make_backend<CapacityScaling>("capacity-scaling", FastViews{});
}

}  // namespace mrfcut::detail
