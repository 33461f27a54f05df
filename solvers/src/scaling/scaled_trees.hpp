// The search trees of Boykov and Kolmogorov, kept from one scale to the next.
#pragma once

#include "bk.hpp"
#include "scaling/threshold.hpp"

namespace mrfcut::detail {

template <class View>
class ScaledTrees : BoykovKolmogorov<View, std::uint32_t, Threshold<typename View::Capacity>> {
  using Capacity = typename View::Capacity;
  using Trees = BoykovKolmogorov<View, std::uint32_t, Threshold<Capacity>>;
  using Tree = typename Trees::Tree;
  using Trees::gate_, Trees::marks_, Trees::network_, Trees::none, Trees::sink, Trees::source;

 public:
  using Trees::report, Trees::source_side;

  explicit ScaledTrees(const View& network) : Trees(network) {}

  void start(Capacity widest_arc) {
    gate_.start(network_.node_count(), widest_arc);
    this->plant_trees();
  }

  /// Saturates all paths of this scale.
  void grow_trees(Monitor& monitor) { this->grow_by_generations(network_.node_count(), monitor); }

  bool is_last_scale() { return gate_.is_last(); }
  int scales() const { return gate_.scales(); }

  void start_next_scale(Monitor& monitor) {
    StopCheck stop(monitor);
    const Reopened due = gate_.lower();
    for (const Node node : due.terminals) {
      network_.excess(node) > 0 ? open_terminal<source>(node) : open_terminal<sink>(node);
      if (stop()) return;
    }
    for (const Node node : due.border) {
      activate_inner_border(node);
      if (stop()) return;
    }
  }

 private:
  /// At a node of the other forest, a terminal completes a path. It is saturated along the fat branch that
  /// is there, which stays whole unless the terminal outlasts it.
  template <Tree T>
  void open_terminal(Node node) {
    constexpr Tree far = Trees::other(T);
    Capacity& excess = network_.excess(node);
    const auto size = [&] { return static_cast<Capacity>(T == source ? excess : -excess); };
    while (marks_[node].tree == far && gate_.open(size())) {
      ++this->paths_;
      const Capacity amount = this->template bottleneck<far>(node, size());
      excess += T == source ? -amount : amount;
      this->template push_along<far>(node, amount);
      this->mend_trees();
    }
    if (!gate_.open(size())) return gate_.note_terminal(node, excess);
    this->tree_edges_[node] = {Trees::root, 0, this->time_, 0};
    if (marks_[node].tree == none) this->template join<T>(node);
  }

  /// Activates the neighbours of a node on the outer border whose arcs to it are now open.
  void activate_inner_border(Node node) {
    Capacity widest_shut = 0;
    for (Slot slot = network_.first_slot(node), end = network_.end_slot(node); slot < end; ++slot) {
      const Node next = network_.head(node, slot);
      const Tree tree = marks_[next].tree;
      if (tree == none || tree == marks_[node].tree) continue;
      const Capacity residual =
          tree == source ? network_.reverse_residual(node, slot) : network_.residual(node, slot);
      if (!gate_.open(residual)) {
        widest_shut = std::max(widest_shut, residual);
      } else if (tree == source) {
        this->template activate<source>(next);
      } else {
        this->template activate<sink>(next);
      }
    }
    gate_.note_border(node, widest_shut);
  }
};

}  // namespace mrfcut::detail
