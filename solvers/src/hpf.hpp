// Hochbaum's pseudoflow algorithm (2008), in the highest-label form of Chandran and Hochbaum (2009). The
// nodes form a forest in which only roots hold an excess or a deficit. A tree with excess hangs itself from a
// node one level lower, and sends the excess towards that node's root; the tree splits at each arc that is
// too narrow. A node with no such arc rises, once its children have.
//
// Invariants: a deficit has height 0; no residual arc drops by more than one; a child is level with its
// parent or one higher. O(n^2 m).
#pragma once

#include "distance_labels.hpp"
#include "oriented.hpp"
#include "pseudoflow_forest.hpp"
#include "stop_check.hpp"

namespace mrfcut::detail {

template <class View>
class Pseudoflow {
 public:
  explicit Pseudoflow(const View& view) : view_(view), labels_(view.node_count()), forest_(view) {}

  void solve(const Request&, Monitor& monitor) {
    work_ = {};
    StopCheck stop(monitor);
    start_from_singletons(stop);
    while (!strong_roots_.empty() && !stop()) {
      const int height = strong_roots_.highest();
      const Node root = strong_roots_.pop_highest();
      if (height > 0 && population_[height - 1] == 0) {
        retire_tree(root);
      } else {
        merge_or_raise(root);
      }
    }
    monitor.count("mergers", work_.mergers);
    monitor.count("pushes", work_.pushes);
    monitor.count("relabels", work_.relabels);
    monitor.count("nodes touched", work_.mergers + work_.pushes + work_.relabels);
  }

 private:
  using Capacity = typename View::Capacity;

  // Any pseudoflow is a valid start. The first heights are the exact distances to the deficits.
  void start_from_singletons(StopCheck& stop) {
    strong_roots_.clear();
    const std::span<const Node> nodes = labels_.measure(view_, stop);
    population_.assign(nodes.empty() ? 0 : labels_[nodes.back()].height + 1, 0);
    for (const Node node : nodes) {
      forest_.make_single(node);
      ++population_[labels_[node].height];
      if (view_.excess(node) > 0) strong_roots_.add(labels_[node].height, node);
    }
  }

  // Searches the part of the tree that is level with the root, depth first.
  void merge_or_raise(Node root) {
    const int height = labels_[root].height;
    const auto is_level = [&](Node child) { return labels_[child].height == height; };
    Node node = root;
    while (!find_merger(node, height)) {
      Node next = forest_.first_child(node, is_level);
      while (next == no_node) {
        raise(node);
        if (node == root) {
          strong_roots_.add(height + 1, root);
          return;
        }
        next = forest_.next_sibling(node, is_level);
        node = forest_.parent(node);
      }
      node = next;
    }
    ++work_.mergers;
    hang(node, labels_[node].current);
    send_excess(root);
  }

  bool find_merger(Node node, int height) {
    const View view = view_;
    Label* const labels = labels_.data();
    return height > 0 && find_arc(view, node, labels[node].current, [&](Slot slot) {
             return height_through(labels[view.head(node, slot)], view.residual(node, slot)) == height - 1;
           });
  }

  void raise(Node node) {
    ++work_.relabels;
    const int height = ++labels_[node].height;
    --population_[height - 1];
    if (height == std::ssize(population_)) population_.push_back(0);
    ++population_[height];
  }

  // Makes `node` the root of its tree, and then a child of the head of `slot`.
  void hang(Node node, Slot slot) {
    while (!forest_.is_root(node)) {
      const Node parent = forest_.parent(node);
      const Slot back = view_.reverse(node, forest_.to_parent(node));
      forest_.detach(node);
      forest_.attach(std::exchange(node, parent), std::exchange(slot, back));
    }
    forest_.attach(node, slot);
  }

  void send_excess(Node node) {
    const View view = view_;
    Capacity amount = std::exchange(view.excess(node), 0);
    while (!forest_.is_root(node)) {
      const Node parent = forest_.parent(node);
      const Slot slot = forest_.to_parent(node);
      const Capacity residual = view.residual(node, slot);
      if (residual < amount) {
        forest_.detach(node);
        view.excess(node) = amount - residual;
        strong_roots_.add(labels_[node].height, node);
        if (residual <= 0) return;
        amount = residual;
      }
      ++work_.pushes;
      shift_residual(view, node, slot, amount);
      node = parent;
    }
    const Capacity held = view.excess(node);
    view.excess(node) = held + amount;
    if (held <= 0 && held + amount > 0) strong_roots_.add(labels_[node].height, node);
  }

  // A tree above an empty level reaches no deficit.
  void retire_tree(Node root) {
    pending_.push_back(root);
    while (!pending_.empty()) {
      const Node node = pending_.back();
      pending_.pop_back();
      --population_[std::exchange(labels_[node].height, unreachable)];
      forest_.first_child(node, [&](Node child) { return pending_.push_back(child), false; });
    }
  }

  View view_;
  DistanceLabels labels_;
  Forest<View> forest_;
  Buckets strong_roots_;          // The roots with excess.
  std::vector<Node> population_;  // Of each level.
  std::vector<Node> pending_;

  struct {
    std::int64_t mergers, pushes, relabels;
  } work_{};
};

template <class View>
using OrientedPseudoflow = Oriented<View, Pseudoflow<View>>;

}  // namespace mrfcut::detail
