// Push-relabel (Goldberg and Tarjan 1988), with the global and gap relabelling of Cherkassky and Goldberg
// (1997). A node with excess pushes it to neighbours one step lower, and rises when it has none.
//
// Invariant: a deficit has height 0, and no residual arc drops by more than one. So heights bound the
// distance to a deficit, and the nodes above a level that has emptied reach none: their excess stays where it
// is.
//
// One form takes the highest node first, with a sweep down all levels after every n of these. The other takes
// nodes first in, first out. O(n^3).
#pragma once

#include "distance_labels.hpp"
#include "oriented.hpp"
#include "stop_check.hpp"

namespace mrfcut::detail {

enum class NodeOrder { highest_label, fifo };

template <class View>
class PushRelabel {
 public:
  PushRelabel(const View& view, NodeOrder order) : view_(view), order_(order), labels_(view.node_count()) {}

  void solve(const Request&, Monitor& monitor) {
    work_ = {};
    StopCheck stop(monitor);
    relabel_globally(stop);
    while (!active_.empty() && !monitor.stopped()) {
      if (order_ == NodeOrder::highest_label) discharge_highest(stop);
      sweep(stop);
      if (scans_left_ < 0) relabel_globally(stop);
    }
    monitor.count("pushes", work_.pushes);
    monitor.count("relabels", work_.relabels);
    monitor.count("global relabels", work_.global_relabels);
    monitor.count("gaps", work_.gaps);
    monitor.count("nodes touched", work_.pushes + work_.relabels + work_.measured);
  }

 private:
  using Capacity = typename View::Capacity;

  // In FIFO order, all active nodes share one bucket.
  void activate(Node node, int height) { active_.add(order_ == NodeOrder::fifo ? 0 : height, node); }

  void discharge_highest(StopCheck& stop) {
    for (Node left = view_.node_count(); left > 0 && scans_left_ >= 0 && !active_.empty() && !stop();
         --left) {
      discharge(active_.pop_highest());
    }
  }

  // One pass down the buckets, in which a node that rises waits for the next. In strict order of height,
  // small excesses can walk a long path one by one; here they merge.
  void sweep(StopCheck& stop) {
    for (int level = active_.empty() ? -1 : active_.highest(); level >= 0; --level) {
      active_.take(level, pass_);
      for (const Node node : pass_) {
        if (stop()) return;
        if (order_ == NodeOrder::fifo) {
          discharge(node);
        } else if (push_or_relabel(node)) {
          activate(node, labels_[node].height);
        }
      }
    }
  }

  void relabel_globally(StopCheck& stop) {
    ++work_.global_relabels;
    active_.clear();
    risen_.clear();
    measured_ = labels_.measure(view_, stop);
    work_.measured += std::ssize(measured_);
    population_.assign(measured_.empty() ? 0 : labels_[measured_.back()].height + 1, 0);
    std::int64_t scans = view_.node_count();
    for (const Node node : measured_) {
      const int height = labels_[node].height;
      ++population_[height];
      scans += view_.end_slot(node) - view_.first_slot(node) + 4;
      if (view_.excess(node) > 0) activate(node, height);
    }
    measured_population_ = population_;
    // Gaps do much of this work in highest-label order, and little in the other.
    scans_left_ = order_ == NodeOrder::fifo ? scans / 2 : 4 * scans;
  }

  void discharge(Node node) {
    while (push_or_relabel(node)) {
    }
  }

  // Returns whether the node is still active.
  bool push_or_relabel(Node node) {
    const View view = view_;
    Label* const labels = labels_.data();
    Label& label = labels[node];
    if (label.height == unreachable) return false;
    const int below = label.height - 1;
    Capacity excess = view.excess(node);
    Label lowest{unreachable, label.current};
    const bool drained = find_arc(view, node, label.current, [&](Slot slot) {
      const Capacity residual = view.residual(node, slot);
      const Node next = view.head(node, slot);
      const int height = height_through(labels[next], residual);
      if (height != below) {
        lowest.current = height < lowest.height ? slot : lowest.current;
        lowest.height = std::min(height, lowest.height);
        return false;
      }
      const Capacity amount = std::min(excess, residual);
      const Capacity held = view.excess(next);
      shift_residual(view, node, slot, amount);
      view.excess(next) = held + amount;
      excess -= amount;
      ++work_.pushes;
      if (held <= 0 && held + amount > 0) activate(next, below);
      return excess <= 0;
    });
    view.excess(node) = excess;
    if (!drained) relabel(node, lowest);
    return !drained && label.height != unreachable;
  }

  void relabel(Node node, Label lowest) {
    ++work_.relabels;
    scans_left_ -= view_.end_slot(node) - view_.first_slot(node) + 4;
    Label& label = labels_[node];
    if (--population_[label.height] == 0) {
      lift_from(label.height);
    } else if (lowest.height == unreachable) {
      label.height = unreachable;
    } else {
      label = {lowest.height + 1, lowest.current};
      if (label.height == std::ssize(population_)) population_.push_back(0);
      ++population_[label.height];
      risen_.add(label.height, node);
    }
  }

  // Heights only grow, so whatever was ever listed at or above the gap is still there.
  void lift_from(int gap) {
    ++work_.gaps;
    population_.resize(gap);
    while (!risen_.empty() && risen_.highest() >= gap) labels_[risen_.pop_highest()].height = unreachable;
    for (; std::ssize(measured_population_) > gap; measured_population_.pop_back()) {
      for (const Node node : measured_.last(measured_population_.back())) labels_[node].height = unreachable;
      measured_ = measured_.first(measured_.size() - measured_population_.back());
    }
  }

  View view_;
  NodeOrder order_;
  DistanceLabels labels_;
  Buckets active_;
  std::vector<Node> pass_;

  std::vector<Node> population_;  // Of each level.
  // The nodes as the last global relabelling sorted them, and each relabelling since.
  std::span<const Node> measured_;
  std::vector<Node> measured_population_;
  Buckets risen_;
  std::int64_t scans_left_ = 0;  // For local relabelling, until the next global one.

  struct {
    std::int64_t pushes, relabels, global_relabels, measured, gaps;
  } work_{};
};

template <class View>
struct HighestLabel : PushRelabel<View> {
  explicit HighestLabel(View view) : PushRelabel<View>(view, NodeOrder::highest_label) {}
};

template <class View>
struct Fifo : PushRelabel<View> {
  explicit Fifo(View view) : PushRelabel<View>(view, NodeOrder::fifo) {}
};

template <class View>
using OrientedHighestLabel = Oriented<View, HighestLabel<View>>;

template <class View>
using OrientedFifo = Oriented<View, Fifo<View>>;

}  // namespace mrfcut::detail
