// Excesses incremental breadth-first search (Goldberg, Hed, Kaplan, Kohli, Tarjan and Werneck 2015). A source
// forest grows from the excesses and a sink forest from the deficits, each by whole levels. An arc that joins
// them may take more flow than the whole path can; the imbalance then drains towards the root as far as it
// gets. A node that loses its parent finds another, moves to a later level, or leaves the forest. If it
// leaves with an imbalance, it becomes a root of the other forest.
//
// Invariants: a node is one level after its parent, and no residual arc within a forest skips a level. Only
// nodes that wait to be scanned have residual arcs out of the source forest, or into the sink forest. O(n^2
// m).
#pragma once

#include "distance_labels.hpp"
#include "mrfcut/solvers/detail/backend.hpp"
#include "mrfcut/support/detail/compiler.hpp"
#include "stop_check.hpp"

namespace mrfcut::detail {

template <class View>
class Eibfs {
 public:
  explicit Eibfs(const View& view) : view_(view), nodes_(view.node_count()) {}

  void solve(const Request& request, Monitor& monitor) {
    work_ = {};
    most_work_ = request.most_work;
    plant_roots();
    StopCheck stop(monitor);
    while (!source_.frontier.empty() && !monitor.stopped() && !gave_up()) {
      if (sink_.frontier.empty() || source_.effort() <= sink_.effort()) {
        grow<source>(stop);
      } else {
        grow<sink>(stop);
      }
    }
    monitor.count("paths", work_.paths);
    monitor.count("pushes", work_.pushes);
    monitor.count("orphans", work_.orphans);
    monitor.count("nodes touched", nodes_touched());
  }

  bool gave_up() const { return nodes_touched() > most_work_; }

  void source_side(NodeSet& side) const {
    side.reset(view_.node_count());
    for (Node node = view_.first_node(), end = view_.end_node(); node < end; ++node) {
      side.words[tile_of(node)] |= std::uint32_t{nodes_[node].label > 0} << lane_of(node);
    }
  }

 private:
  using Capacity = typename View::Capacity;
  // A label is a level times the sign of its forest, and 0 for a free node.
  static constexpr int source = 1;
  static constexpr int sink = -1;
  static constexpr int detached = infinity<int>;
  static constexpr Slot root = std::numeric_limits<Slot>::min();

  struct State {
    int label;
    Slot parent;  // The arc to the parent; its complement in an orphan; or `root`.
  };

  struct Forest {
    int top = 1;                 // The last level.
    std::vector<Node> frontier;  // The nodes of that level, and some that have left it.
    std::int64_t work = 0;

    std::int64_t effort() const { return work + std::ssize(frontier); }
  };

  std::int64_t nodes_touched() const { return work_.scans + work_.orphans + work_.pushes; }

  template <int Side>
  Forest& forest() {
    return Side == source ? source_ : sink_;
  }

  // The residual of the arc that would make `node` the parent of the head of `slot`, and the other way round.
  template <int Side>
  static Capacity to_child(const View& view, Node node, Slot slot) {
    return Side == source ? view.residual(node, slot) : view.reverse_residual(node, slot);
  }
  template <int Side>
  static Capacity to_parent(const View& view, Node node, Slot slot) {
    return to_child<-Side>(view, node, slot);
  }

  void plant_roots() {
    const View view = view_;
    const Node first = view.first_node();
    const Node end = view.end_node();
    std::size_t excesses = 0;
    std::size_t deficits = 0;
    for (Node node = first; node < end; ++node) {
      const int label = int{view.excess(node) > 0} - int{view.excess(node) < 0};
      nodes_[node] = {label, root};
      excesses += label > 0 ? 1 : 0;
      deficits += label < 0 ? 1 : 0;
    }
    plant(source_, source, excesses);
    plant(sink_, sink, deficits);
  }

  void plant(Forest& forest, int label, std::size_t roots) {
    forest.top = 1;
    forest.work = 0;
    forest.frontier.resize(roots);
    Node node = view_.first_node();
    for (std::size_t size = 0; size < roots; ++node) {
      forest.frontier[size] = node;
      size += nodes_[node].label == label ? 1 : 0;
    }
  }

  template <int Side>
  void grow(StopCheck& stop) {
    Forest& own = forest<Side>();
    const int label = Side * own.top++;
    scanning_.clear();
    scanning_.swap(own.frontier);
    own.work += std::ssize(scanning_);
    work_.scans += std::ssize(scanning_);
    for (const Node node : scanning_) {
      if (stop() || (nodes_[node].label == label && !scan<Side>(node, label, stop))) return;
    }
  }

  // Returns false if it was stopped.
  template <int Side>
  bool scan(Node node, int label, StopCheck& stop) {
    const View view = view_;
    State* const nodes = nodes_.data();
    for (Slot slot = view.first_slot(node), end = view.end_slot(node); slot < end; ++slot) {
      const Node next = view.head(node, slot);
      while (Side * nodes[next].label <= 0 && to_child<Side>(view, node, slot) > 0) {
        if (nodes[next].label == 0) {
          nodes[next] = {label + Side, view.reverse(node, slot)};
          forest<Side>().frontier.push_back(next);
          break;
        }
        augment(Side == source ? node : next, Side == source ? slot : view.reverse(node, slot));
        if (gave_up()) return false;
        if (nodes[node].label != label) return true;
        if (stop()) return false;
      }
    }
    return true;
  }

  MRFCUT_NEVER_INLINE void augment(Node tail, Slot slot) {
    const View view = view_;
    const Node head = view.head(tail, slot);
    const Capacity supply = bottleneck<source>(tail, view.residual(tail, slot));
    const Capacity demand = bottleneck<sink>(head, view.residual(tail, slot));
    // The wider half of the path takes all that it can, and the narrower as much as reaches its root. Should
    // that make the levels outrun the nodes, plain augmentation creates no new roots, and so bounds the rest.
    const bool plain = source_.top / 2 + sink_.top / 2 > view.node_count();
    const Capacity amount = plain ? std::min(supply, demand) : std::max(supply, demand);
    ++work_.paths;
    shift_residual(view, tail, slot, amount);
    settle<source>(tail, amount);
    settle<sink>(head, amount);
  }

  template <int Side>
  Capacity bottleneck(Node node, Capacity amount) const {
    const View view = view_;
    for (Slot slot = nodes_[node].parent; slot != root; slot = nodes_[node].parent) {
      amount = std::min(amount, to_parent<Side>(view, node, slot));
      node = view.head(node, slot);
    }
    return std::min(amount, Side * view.excess(node));
  }

  // A debt is an imbalance of the wrong sign for its forest. Those further from the roots drain first, so
  // that they merge on the way.
  template <int Side>
  void settle(Node node, Capacity debt) {
    drain<Side>(node, debt, false);
    while (!orphans_.empty()) {
      adopt_orphans<Side>();
      while (!debtors_.empty()) {
        const int level = debtors_.highest();
        const Node debtor = debtors_.pop_highest();
        if (Side * nodes_[debtor].label != level || Side * view_.excess(debtor) >= 0) continue;
        drain<Side>(debtor, 0, true);
      }
    }
  }

  template <int Side>
  void drain(Node node, Capacity debt, bool collect) {
    const View view = view_;
    State* const nodes = nodes_.data();
    std::int64_t pushes = 0;
    for (Slot slot = nodes[node].parent; slot >= 0; slot = nodes[node].parent) {
      const Node parent = view.head(node, slot);
      if (collect) debt -= Side * std::exchange(view.excess(node), 0);
      Capacity& along = Side == sink ? view.residual(node, slot) : view.reverse_residual(node, slot);
      Capacity& against = Side == sink ? view.reverse_residual(node, slot) : view.residual(node, slot);
      if (along <= debt) {
        view.excess(node) -= Side * (debt - along);
        debt = along;
        make_orphan<Side>(node, slot);
      }
      along -= debt;
      against += debt;
      ++pushes;
      node = parent;
    }
    view.excess(node) -= Side * debt;
    if (nodes[node].parent == root && Side * view.excess(node) <= 0) {
      make_orphan<Side>(node, view.first_slot(node));
    }
    work_.pushes += pushes;
  }

  template <int Side>
  void make_orphan(Node node, Slot resume) {
    nodes_[node].parent = ~resume;
    orphans_.add(Side * nodes_[node].label, node);
  }

  // One at a time, a large subtree can climb level by level. So after many, the rest are placed all at once.
  template <int Side>
  void adopt_orphans() {
    constexpr int patience = 256;
    std::int64_t count = 0;
    for (; !orphans_.empty(); ++count) {
      const Node orphan = orphans_.pop_lowest();
      const Place place = find_place<Side>(orphan);
      if (place.level == Side * nodes_[orphan].label) {
        attach<Side>(orphan, place);
        continue;
      }
      orphan_children<Side>(orphan);
      if (count < patience) {
        move<Side>(orphan, place);
      } else {
        nodes_[orphan].label = Side * detached;
        detached_.push_back(orphan);
      }
    }
    if (!detached_.empty()) place_detached<Side>();
    work_.orphans += count;
    forest<Side>().work += count;
  }

  struct Place {
    int level;
    Slot parent;
  };

  // The earliest level at which an orphan has a parent.
  template <int Side>
  Place find_place(Node orphan) const {
    const View view = view_;
    const State* const nodes = nodes_.data();
    // With one taken off, the levels of free nodes and of the other forest wrap round to large numbers.
    const auto rank = [nodes](Node node) { return static_cast<unsigned>(Side * nodes[node].label) - 1; };
    const unsigned ideal = rank(orphan) - 1;
    unsigned best = (Side == source ? source_ : sink_).top - 1;
    Slot resume = ~nodes[orphan].parent;
    Slot parent = resume;
    find_arc(view, orphan, resume, [&](Slot slot) {
      const unsigned candidate = rank(view.head(orphan, slot));
      if (candidate >= best || to_parent<Side>(view, orphan, slot) <= 0) return false;
      best = candidate;
      parent = slot;
      return best == ideal;
    });
    return {static_cast<int>(best) + 2, parent};
  }

  template <int Side>
  void orphan_children(Node node) {
    const View view = view_;
    const State* const nodes = nodes_.data();
    if (Side * nodes[node].label == forest<Side>().top) return;
    const int label = nodes[node].label + Side;
    for (Slot slot = view.first_slot(node), end = view.end_slot(node); slot < end; ++slot) {
      const Node next = view.head(node, slot);
      const Slot back = view.reverse(node, slot);
      if ((nodes[next].parent == back) & (nodes[next].label == label)) make_orphan<Side>(next, back);
    }
  }

  template <int Side>
  void attach(Node node, Place place) {
    nodes_[node] = {Side * place.level, place.parent};
    if (Side * view_.excess(node) < 0) debtors_.add(place.level, node);
  }

  template <int Side>
  void move(Node node, Place place) {
    Forest& own = forest<Side>();
    if (place.level <= own.top) {
      attach<Side>(node, place);
      if (place.level == own.top) own.frontier.push_back(node);
    } else if (Side * view_.excess(node) < 0) {
      nodes_[node] = {-Side * forest<-Side>().top, root};
      forest<-Side>().frontier.push_back(node);
    } else {
      nodes_[node].label = 0;
    }
  }

  // Breadth-first search over the detached nodes, from the rest of their forest.
  template <int Side>
  void place_detached() {
    const View view = view_;
    State* const nodes = nodes_.data();
    const int top = forest<Side>().top;
    for (const Node node : detached_) {
      const Place place = find_place<Side>(node);
      nodes[node].parent = place.parent;
      if (place.level <= top) search_.seed(place.level, node);
    }
    const auto claim = [&](Node node, int level) {
      if (nodes[node].label != Side * detached) return false;
      move<Side>(node, {level, nodes[node].parent});
      return true;
    };
    search_.run(claim, [&](Node node, int level, std::vector<Node>& wave) {
      if (level == top) return;
      for (Slot slot = view.first_slot(node), end = view.end_slot(node); slot < end; ++slot) {
        const Node next = view.head(node, slot);
        if (nodes[next].label != Side * detached || to_child<Side>(view, node, slot) <= 0) continue;
        move<Side>(next, {level + 1, view.reverse(node, slot)});
        wave.push_back(next);
      }
    });
    for (const Node node : detached_) {
      if (nodes[node].label == Side * detached) move<Side>(node, {detached, 0});
    }
    detached_.clear();
  }

  View view_;
  Buffer<State> nodes_;
  Forest source_;
  Forest sink_;
  std::vector<Node> scanning_;
  Buckets orphans_;
  Buckets debtors_;
  SeededSearch search_;
  std::vector<Node> detached_;

  struct {
    std::int64_t paths, pushes, orphans, scans;
  } work_{};
  std::int64_t most_work_ = infinity<std::int64_t>;
};

}  // namespace mrfcut::detail
