// The algorithm of Boykov and Kolmogorov (2004), with the recycling of search trees of Kohli and Torr (2007).
//
// Two forests grow along open arcs: the source's from the excesses, the sink's from the deficits. Where they
// touch, the path between two roots is saturated. Nodes that lose their parent arc are orphans: each takes
// the rooted neighbour nearest to a root as its parent, or becomes free. O(n^2 m |cut|), but close to linear
// on the networks of vision.
//
// A hub would be scanned again and again. So as an orphan it settles for a good parent near its last one, and
// it grows along the single arcs at which a neighbour has become free.
//
// Invariants:
// - The roots are the nodes with an excess or a deficit.
// - Open arcs leave the source's forest only from active nodes, or are listed. Once there are none, the
//   flow is maximal and that forest is the smallest source side.
// - A distance is exact if its stamp is the present time. Towards a root stamps never fall, and under equal
//   stamps distances never rise; so a parent with no older a stamp and a smaller distance makes no cycle.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <vector>

#include "distance_labels.hpp"
#include "mrfcut/solvers/detail/backend.hpp"
#include "mrfcut/support/detail/compiler.hpp"
#include "node_queue.hpp"
#include "stop_check.hpp"

namespace mrfcut::detail {

/// A gate says which residuals, excesses and deficits count, and hears of those that do not. This one is open
/// to all that is positive.
struct OpenGate {
  /// Whether a forest may grow along it.
  static bool open(auto amount) { return amount > 0; }
  /// Whether it stays in its forest after a push.
  static bool holds(auto amount) { return amount > 0; }
  /// Whether an open arc may replace a node's parent arc, for a shorter path.
  static bool shortens(auto) { return true; }
  /// Of a node that a shut arc keeps out of a forest.
  static void note_border(Node, auto) {}
  /// Of a node whose excess or deficit is shut.
  static void note_terminal(Node, auto) {}
};

template <class View, class Stamp = std::uint32_t, class Gate = OpenGate>
class BoykovKolmogorov {
  using Capacity = typename View::Capacity;

 public:
  static constexpr bool follows_rewiring = true;

  /// If the sink's forest waits, no more of it is scanned than of the source's. That spares most of a network
  /// with few excesses.
  explicit BoykovKolmogorov(View network, bool sink_waits = false)
      : network_(network),
        sink_share_(sink_waits ? 0 : network.node_count()),
        tree_edges_(network.node_count()),
        marks_(network.node_count()),
        active_{NodeQueue(network.node_count()), NodeQueue(network.node_count())} {}

  void solve(const Request& request, Monitor& monitor) {
    for (const Node node : moved_) marks_[node].moved = false;
    moved_.clear();
    recycled_ = planted_ && request.edited;
    if (recycled_) {
      repair_trees(*request.edited);
    } else {
      plant_trees();
    }
    // The sink's forest need not be finished, so a small edit pays for little of what earlier solves left.
    grow_by_generations(recycled_ ? request.edited->size() : sink_share_, monitor);
    report(monitor);
  }

  void source_side(NodeSet& side) const { side = source_side_; }

  bool update_source_side(NodeSet& side, std::vector<Node>& flipped) const {
    if (!recycled_ || side.words.size() != source_side_.words.size()) return false;
    flipped.clear();
    for (const Node node : moved_) {
      if (side.contains(node) == source_side_.contains(node)) continue;
      if (side.contains(node)) {
        side.erase(node);
      } else {
        side.insert(node);
      }
      flipped.push_back(node);
    }
    return true;
  }

 protected:
  enum Tree : std::uint8_t { none, source, sink };
  static constexpr Node root = -1;
  static constexpr Node orphan = -2;
  static constexpr Slot arcs_of_a_hub = 128;
  static constexpr int arcs_after_a_hubs_first_parent = 16;
  static constexpr std::uint32_t unrooted = std::numeric_limits<std::uint32_t>::max();

  struct TreeEdge {
    Node parent;  // Or `root` or `orphan`.
    Slot slot;    // Of the arc from this node to its parent.
    Stamp stamp;
    std::uint32_t distance;
  };

  struct Marks {
    Tree tree;
    std::array<bool, 2> queued;
    bool moved : 1;  // Is listed in moved_.
    bool is_hub : 1;
  };

  struct HubArc {
    Node hub;
    Slot slot;
  };

  static constexpr Tree other(Tree tree) { return tree == source ? sink : source; }

  /// The residual that lets `node` be the parent of its neighbour.
  template <Tree T>
  Capacity& to_child(Node node, Slot slot) const {
    return T == source ? network_.residual(node, slot) : network_.reverse_residual(node, slot);
  }
  /// The residual that lets `node` be the child of its neighbour.
  template <Tree T>
  Capacity& to_parent(Node node, Slot slot) const {
    return to_child<other(T)>(node, slot);
  }

  void report(Monitor& monitor) {
    monitor.count("paths", std::exchange(paths_, 0));
    monitor.count("nodes touched", std::exchange(touched_, 0));
    monitor.count("orphans", std::exchange(orphan_count_, 0));
  }

  void plant_trees() {
    source_side_.reset(network_.node_count());
    for (NodeQueue& queue : active_) queue.clear();
    orphans_.clear();
    hub_arcs_.clear();
    time_ = 0;
    for (Node node = network_.first_node(), end = network_.end_node(); node < end; ++node) {
      const Capacity excess = network_.excess(node);
      marks_[node] = {};
      if (!gate_.open(excess) && !gate_.open(-excess)) {
        gate_.note_terminal(node, excess);
        continue;
      }
      tree_edges_[node] = {root, 0, 0, 0};
      if (excess > 0) {
        join<source>(node);
      } else {
        join<sink>(node);
      }
    }
    planted_ = true;
  }

  void repair_trees(std::span<const Node> edited) {
    tick();
    wake_hubs();
    for (const Node node : edited) {
      if (gate_.open(network_.excess(node))) {
        make_root<source>(node);
      } else if (gate_.open(-network_.excess(node))) {
        make_root<sink>(node);
      } else if (marks_[node].tree != none) {
        if (marks_[node].tree == source) {
          check_parent<source>(node);
        } else {
          check_parent<sink>(node);
        }
      }
    }
    std::erase_if(orphans_, [&](Node node) { return tree_edges_[node].parent != orphan; });
    adopt_orphans();
  }

  template <Tree T>
  void make_root(Node node) {
    if (marks_[node].tree == other(T)) leave<other(T)>(node);
    tree_edges_[node] = {root, 0, time_, 0};
    join<T>(node);
  }

  template <Tree T>
  void check_parent(Node node) {
    activate<T>(node);
    TreeEdge& tree_edge = tree_edges_[node];
    if (tree_edge.parent == orphan) return;
    // The arc may have moved to another slot.
    for (tree_edge.slot = network_.first_slot(node); tree_edge.slot < network_.end_slot(node);
         ++tree_edge.slot) {
      if (network_.head(node, tree_edge.slot) == tree_edge.parent &&
          gate_.open(to_parent<T>(node, tree_edge.slot)))
        return;
    }
    make_orphan(node);
  }

  template <Tree T>
  void join(Node node) {
    marks_[node].tree = T;
    activate<T>(node);
    if constexpr (T == source) {
      source_side_.insert(node);
      note_move(node);
    }
  }

  /// Frees a node. Its children become orphans, and the neighbours that could take it back become active.
  template <Tree T>
  void leave(Node node) {
    marks_[node].tree = none;
    for (Slot slot = network_.first_slot(node), end = network_.end_slot(node); slot < end; ++slot) {
      const Node next = network_.head(node, slot);
      if (marks_[next].tree != T) continue;
      const Capacity residual = to_parent<T>(node, slot);
      if (!gate_.open(residual)) {
        gate_.note_border(node, residual);
      } else if (marks_[next].is_hub) [[unlikely]] {
        hub_arcs_.push_back({next, network_.reverse(node, slot)});
      } else {
        activate<T>(next);
      }
      if (tree_edges_[next].parent == node) make_orphan(next);
    }
    if constexpr (T == source) {
      source_side_.erase(node);
      note_move(node);
    }
  }

  void note_move(Node node) {
    if (!recycled_ || marks_[node].moved) return;
    moved_.push_back(node);
    marks_[node].moved = true;
  }

  template <Tree T>
  void activate(Node node) {
    if (!std::exchange(marks_[node].queued[T - source], true)) active_[T - source].push(node);
  }

  /// After an edit, the listed arcs may have moved.
  void wake_hubs() {
    for (const HubArc& arc : std::exchange(hub_arcs_, {})) {
      if (marks_[arc.hub].tree == source) activate<source>(arc.hub);
      if (marks_[arc.hub].tree == sink) activate<sink>(arc.hub);
    }
  }

  void make_orphan(Node node) {
    tree_edges_[node].parent = orphan;
    orphans_.push_back(node);
  }

  /// Both forests gain a level in turn, which keeps paths short. Of the sink's nodes, a turn takes at most
  /// `sink_share`, or as many as of the source's.
  void grow_by_generations(std::size_t sink_share, Monitor& monitor) {
    StopCheck stop(monitor);
    while (!active_[0].empty() || !hub_arcs_.empty()) {
      const std::size_t sources = active_[0].size();
      const std::size_t sinks = std::min(active_[1].size(), std::max(sources, sink_share));
      for (std::size_t turn = 0; turn < sources + sinks && !active_[0].empty(); ++turn) {
        if (!(turn < sources ? grow_first<source>(stop) : grow_first<sink>(stop)) || stop()) return;
      }
      while (!hub_arcs_.empty()) {
        const auto [hub, slot] = hub_arcs_.back();
        hub_arcs_.pop_back();
        if (marks_[hub].tree == source && !grow<source>(hub, slot, slot + 1, stop)) return;
        if (marks_[hub].tree == sink && !grow<sink>(hub, slot, slot + 1, stop)) return;
      }
    }
  }

  template <Tree T>
  bool grow_first(StopCheck& stop) {
    const Node node = active_[T - source].pop();
    marks_[node].queued[T - source] = false;
    if (marks_[node].tree != T) return true;
    ++touched_;
    const Slot first = network_.first_slot(node);
    const Slot end = network_.end_slot(node);
    if (!View::is_grid && end - first >= arcs_of_a_hub) marks_[node].is_hub = true;
    return grow<T>(node, first, end, stop);
  }

  /// Expands a node along these arcs, and saturates each path that it finds. Returns false if it was stopped.
  template <Tree T>
  MRFCUT_ALWAYS_INLINE bool grow(Node node, Slot slot, Slot end, StopCheck& stop) {
    const TreeEdge& tree_edge = tree_edges_[node];
    while (slot < end) {
      const Node next = network_.head(node, slot);
      const Tree tree = marks_[next].tree;
      if (gate_.open(to_child<T>(node, slot))) {
        if (tree == other(T)) {
          if (T == source) {
            augment(node, slot, next);
          } else {
            augment(next, network_.reverse(node, slot), node);
          }
          if (marks_[node].tree != T) return true;
          if (!stop()) continue;
          activate<T>(node);
          return false;
        }
        TreeEdge& child = tree_edges_[next];
        if (tree == none || (child.stamp <= tree_edge.stamp && child.distance > tree_edge.distance + 1 &&
                             gate_.shortens(to_child<T>(node, slot)))) {
          child = {node, network_.reverse(node, slot), tree_edge.stamp, tree_edge.distance + 1};
          if (tree == none) join<T>(next);
        }
      } else if (tree != T) {
        gate_.note_border(next, to_child<T>(node, slot));
      }
      ++slot;
    }
    return true;
  }

  /// Saturates the path through the arc from `tail`, in the source's forest, to `head`, in the sink's.
  void augment(Node tail, Slot slot, Node head) {
    ++paths_;
    const Capacity amount = bottleneck<sink>(head, bottleneck<source>(tail, network_.residual(tail, slot)));
    shift_residual(network_, tail, slot, amount);
    push_along<source>(tail, amount);
    push_along<sink>(head, amount);
    mend_trees();
  }

  MRFCUT_ALWAYS_INLINE void mend_trees() {
    if (orphans_.empty()) return;
    tick();
    // Orphans near the roots go first, so that the others can find roots through them.
    std::ranges::reverse(orphans_);
    adopt_orphans();
  }

  template <Tree T>
  Capacity bottleneck(Node node, Capacity amount) const {
    for (; tree_edges_[node].parent != root; node = tree_edges_[node].parent) {
      amount = std::min(amount, to_parent<T>(node, tree_edges_[node].slot));
    }
    return std::min<Capacity>(amount, T == source ? network_.excess(node) : -network_.excess(node));
  }

  template <Tree T>
  void push_along(Node node, Capacity amount) {
    while (tree_edges_[node].parent != root) {
      const TreeEdge tree_edge = tree_edges_[node];
      to_child<T>(node, tree_edge.slot) += amount;
      if (!gate_.holds(to_parent<T>(node, tree_edge.slot) -= amount)) make_orphan(node);
      node = tree_edge.parent;
    }
    Capacity& excess = network_.excess(node);
    excess += T == source ? -amount : amount;
    if (gate_.holds(T == source ? excess : -excess)) return;
    gate_.note_terminal(node, excess);
    make_orphan(node);
  }

  /// Starts a new time. Rather than wrap, the clock restarts, and all distances are forgotten.
  void tick() {
    if (time_ == std::numeric_limits<Stamp>::max()) [[unlikely]] {
      for (TreeEdge& tree_edge : tree_edges_) tree_edge = {tree_edge.parent, tree_edge.slot, 0, 0};
      time_ = 0;
    }
    ++time_;
  }

  void adopt_orphans() {
    for (std::size_t next = 0; next < orphans_.size(); ++next) {  // NOLINT(modernize-loop-convert): it grows
      const Node node = orphans_[next];
      marks_[node].tree == source ? adopt<source>(node) : adopt<sink>(node);
    }
    orphan_count_ += std::ssize(orphans_);
    orphans_.clear();
  }

  template <Tree T>
  void adopt(Node node) {
    TreeEdge best{orphan, 0, time_, unrooted};
    // Returns the distance of the arc's head from a root, if it can be the parent.
    const auto consider = [&](Slot slot) {
      const Node next = network_.head(node, slot);
      if (marks_[next].tree != T || !gate_.open(to_parent<T>(node, slot))) return unrooted;
      const std::uint32_t distance = distance_to_root(next);
      if (distance < best.distance) best = {next, slot, time_, distance};
      return distance;
    };
    const Slot first = network_.first_slot(node);
    const Slot end = network_.end_slot(node);
    if (!View::is_grid && end - first >= arcs_of_a_hub) [[unlikely]] {
      Slot slot = std::clamp(tree_edges_[node].slot, first, end - 1);
      int left = arcs_after_a_hubs_first_parent;
      find_arc(network_, node, slot, [&](Slot arc) {
        if (best.parent != orphan) --left;
        return consider(arc) == 0 || left == 0;
      });
    } else {
      for (Slot slot = first; slot < end && consider(slot) != 0;) ++slot;
    }
    if (best.parent == orphan) return leave<T>(node);
    ++best.distance;
    tree_edges_[node] = best;
  }

  /// Walks to the root, or to a distance that is exact, and stamps the distances on the way.
  std::uint32_t distance_to_root(Node start) {
    std::uint32_t steps = 0;
    TreeEdge* tree_edge = &tree_edges_[start];
    for (; tree_edge->stamp != time_; tree_edge = &tree_edges_[tree_edge->parent], ++steps) {
      if (tree_edge->parent == orphan) return unrooted;
      if (tree_edge->parent == root) {
        tree_edge->stamp = time_;
        break;
      }
    }
    const std::uint32_t total = tree_edge->distance + steps;
    std::uint32_t distance = total;
    for (tree_edge = &tree_edges_[start]; steps > 0; tree_edge = &tree_edges_[tree_edge->parent], --steps) {
      tree_edge->stamp = time_;
      tree_edge->distance = distance--;
    }
    return total;
  }

  View network_;
  std::size_t sink_share_;  // Of a solve on new trees.
  Gate gate_;
  std::vector<HubArc> hub_arcs_;  // Those that may lead out of their hub's forest.
  Buffer<TreeEdge> tree_edges_;   // Meaningless for free nodes.
  Buffer<Marks> marks_;
  std::array<NodeQueue, 2> active_;  // Of the source's forest, and of the sink's.
  std::vector<Node> orphans_;
  NodeSet source_side_;
  std::vector<Node> moved_;  // The nodes that a solve on recycled trees took into or out of source_side_.
  Stamp time_ = 0;
  bool planted_ = false;
  bool recycled_ = false;
  std::int64_t paths_ = 0;
  std::int64_t touched_ = 0;
  std::int64_t orphan_count_ = 0;
};

}  // namespace mrfcut::detail
