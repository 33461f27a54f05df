// Voronoi-based preflow push (Arora, Banerjee, Kalra and Maheshwari 2010). Every node knows its exact
// distance to the nearest cluster of deficits. Each iteration pushes all excess down these distances, highest
// first, spreads what arrives through its cluster, and then relabels just the nodes that lost their last way
// down.
//
// In the hybrid form, a node whose deficit is filled stays in its cluster while it reaches a deficit within
// it. The clusters have distances of their own, so their borders, and the distances outside, rarely change.
//
// Invariant: between iterations, heights are exact. They never fall, and some height rises in each iteration
// but the last: O(n^2 m), and O(n^3) on a grid.
#include "backend_of.hpp"
#include "builtins.hpp"
#include "distance_labels.hpp"
#include "oriented.hpp"

namespace mrfcut::detail {
namespace {

/// The shortest paths to the nodes of height 0. A node's out-edges are its residual arcs that lead one level
/// down, and its current arc is one of them.
template <NetworkView View>
class VoronoiRegions {
 public:
  explicit VoronoiRegions(const View& view) : view_(view), labels_(view.node_count()) {}

  int height(Node node) const { return labels_[node].height; }
  bool has_excess() { return !excess_.empty(); }
  void add_excess(Node node) { excess_.add(height(node), node); }

  void build(Monitor& monitor) {
    reset();
    StopCheck stop(monitor);
    const std::span<const Node> nodes = labels_.measure(view_, stop);
    for (const Node node : nodes) {
      if (view_.excess(node) > 0) add_excess(node);
    }
    relabels += std::ssize(nodes);
  }

  /// Regions of the deficits alone, which no other node can join.
  void build_clusters() {
    reset();
    labels_.mark_deficits(view_);
  }

  /// Returns the nodes of height 0 that now hold excess, or whose deficit has been filled.
  std::vector<Node>& push_down() {
    while (has_excess() && excess_.highest() > 0) {
      const int level = excess_.highest();
      excess_.take(level, batch_);
      for (const Node node : batch_) discharge(node, level);
    }
    excess_.take(0, batch_);
    return batch_;
  }

  /// Pushes inwards from the filled nodes of height 0, breadth first, and disconnects each that gets filled.
  void spread(std::vector<Node>& filled) {
    for (std::size_t index = 0; index < filled.size(); ++index) {
      const Node node = filled[index];
      if (height(node) != 0) continue;  // It was listed twice.
      Capacity& excess = view_.excess(node);
      for (Slot slot = view_.first_slot(node), end = view_.end_slot(node); slot < end && excess > 0; ++slot) {
        const Node next = view_.head(node, slot);
        if (view_.excess(next) >= 0 || view_.residual(node, slot) <= 0) continue;
        push(view_, node, slot, std::min(excess, view_.residual(node, slot)));
        ++pushes;
        if (view_.excess(next) >= 0) filled.push_back(next);
      }
      disconnect(node);
    }
  }

  void disconnect(Node node) {
    disconnected_.push_back({node, std::exchange(labels_[node].height, detached)});
  }

  /// Makes the heights exact again, and returns the nodes that no longer reach height 0.
  const std::vector<Node>& rebuild() {
    // NOLINTNEXTLINE(modernize-loop-convert): the list grows
    for (std::size_t index = 0; index < disconnected_.size(); ++index) drop_in_edges(disconnected_[index]);
    for (const Disconnected& entry : disconnected_) seed(entry.node);
    search_.run([this](Node node, int level) { return claim(node, level); },
                [this](Node node, int level, std::vector<Node>& wave) { expand(node, level, wave); });
    lost_.clear();
    for (const Disconnected& entry : disconnected_) {
      if (height(entry.node) != detached) continue;
      labels_[entry.node].height = unreachable;
      lost_.push_back(entry.node);
    }
    relabels += std::ssize(disconnected_);
    disconnected_.clear();
    return lost_;
  }

  std::int64_t pushes = 0;
  std::int64_t relabels = 0;

 private:
  using Capacity = typename View::Capacity;
  static constexpr int detached = unreachable + 1;

  struct Disconnected {
    Node node;
    int height;  // Until then.
  };

  void reset() {
    excess_.clear();
    pushes = relabels = 0;
  }

  void discharge(Node node, int level) {
    const View view = view_;
    Label* const labels = labels_.data();
    Capacity excess = view.excess(node);
    const bool connected = find_arc(view, node, labels[node].current, [&](Slot slot) {
      const Node next = view.head(node, slot);
      const Capacity residual = view.residual(node, slot);
      if ((labels[next].height != level - 1) | (residual <= 0)) return false;
      if (excess <= 0) return true;
      const Capacity amount = std::min(excess, residual);
      const Capacity held = view.excess(next);
      shift_residual(view, node, slot, amount);
      view.excess(next) = held + amount;
      excess -= amount;
      ++pushes;
      if (held == 0 || (held < 0 && held + amount >= 0)) excess_.add(level - 1, next);
      return amount < residual;
    });
    view.excess(node) = excess;
    if (!connected) disconnect(node);
  }

  void drop_in_edges(Disconnected entry) {
    const View view = view_;
    Label* const labels = labels_.data();
    for (Slot slot = view.first_slot(entry.node), end = view.end_slot(entry.node); slot < end; ++slot) {
      const Node above = view.head(entry.node, slot);
      Label& label = labels[above];
      if ((label.height != entry.height + 1) | (label.current != view.reverse(entry.node, slot))) continue;
      const bool connected = find_arc(view, above, label.current, [&](Slot down) {
        return height_through(labels[view.head(above, down)], view.residual(above, down)) == entry.height;
      });
      if (!connected) disconnect(above);
    }
  }

  // Lists a disconnected node at the height that its connected neighbours can give it.
  void seed(Node node) {
    const View view = view_;
    Label lowest{unreachable, view.first_slot(node)};
    for (Slot slot = view.first_slot(node), end = view.end_slot(node); slot < end; ++slot) {
      const int level = height_through(labels_[view.head(node, slot)], view.residual(node, slot));
      lowest.current = level < lowest.height ? slot : lowest.current;
      lowest.height = std::min(level, lowest.height);
    }
    labels_[node].current = lowest.current;
    if (lowest.height != unreachable) search_.seed(lowest.height + 1, node);
  }

  bool claim(Node node, int level) {
    if (height(node) != detached) return false;
    labels_[node].height = level;
    if (view_.excess(node) > 0) excess_.add(level, node);
    return true;
  }

  void expand(Node node, int level, std::vector<Node>& wave) {
    const View view = view_;
    for (Slot slot = view.first_slot(node), end = view.end_slot(node); slot < end; ++slot) {
      const Node next = view.head(node, slot);
      if (height(next) != detached || view.reverse_residual(node, slot) <= 0) continue;
      claim(next, level + 1);
      labels_[next].current = view.reverse(node, slot);
      wave.push_back(next);
    }
  }

  View view_;
  DistanceLabels labels_;
  Buckets excess_;
  SeededSearch search_;
  std::vector<Disconnected> disconnected_;
  std::vector<Node> batch_;
  std::vector<Node> lost_;
};

void report(Monitor& monitor, std::int64_t iterations, std::int64_t pushes, std::int64_t relabels) {
  monitor.count("iterations", iterations);
  monitor.count("pushes", pushes);
  monitor.count("relabels", relabels);
  monitor.count("nodes touched", pushes + relabels);
}

template <class View>
class Vpp {
 public:
  explicit Vpp(View view) : regions_(view) {}

  void solve(const Request&, Monitor& monitor) {
    regions_.build(monitor);
    std::int64_t iterations = 0;
    for (; regions_.has_excess() && !monitor.should_stop(); ++iterations) {
      regions_.spread(regions_.push_down());
      regions_.rebuild();
    }
    report(monitor, iterations, regions_.pushes, regions_.relabels);
  }

 private:
  VoronoiRegions<View> regions_;
};

template <class View>
class HybridVpp {
 public:
  explicit HybridVpp(View view) : regions_(view), clusters_(view) {}

  void solve(const Request&, Monitor& monitor) {
    regions_.build(monitor);
    clusters_.build_clusters();
    std::int64_t iterations = 0;
    for (; (regions_.has_excess() || clusters_.has_excess()) && !monitor.should_stop(); ++iterations) {
      for (const Node node : regions_.push_down()) clusters_.add_excess(node);
      clusters_.spread(clusters_.push_down());
      for (const Node node : clusters_.rebuild()) regions_.disconnect(node);
      regions_.rebuild();
    }
    report(monitor, iterations, regions_.pushes + clusters_.pushes, regions_.relabels + clusters_.relabels);
  }

 private:
  VoronoiRegions<View> regions_;
  VoronoiRegions<View> clusters_;
};

template <class View>
using OrientedVpp = Oriented<View, Vpp<View>>;

template <class View>
using OrientedHybridVpp = Oriented<View, HybridVpp<View>>;

}  // namespace

std::shared_ptr<const Backend> vpp_backend() { return make_backend<OrientedVpp>("vpp", WideViews{}); }

std::shared_ptr<const Backend> hybrid_vpp_backend() {
  return make_backend<OrientedHybridVpp>("vpp-hybrid", WideViews{});
}

}  // namespace mrfcut::detail
