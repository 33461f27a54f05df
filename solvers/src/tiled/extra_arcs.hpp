// Arcs beyond the stencil, which plain code serves between the sweeps of the kernels.
//
// The kernels do not see them. Left alone, they would raise a node whose only way down is such an arc, and
// send its excess back. So while they push, the node is lent a deficit as large as the arc. What has arrived
// by the end of the loan then crosses the arc.
#pragma once

#include <algorithm>
#include <vector>

#include "mrfcut/solvers/detail/extra_edges.hpp"
#include "tiled/tiles.hpp"

namespace mrfcut::detail::tiled {

/// Each function is the arcs' part in the step of the same name in preflow.cpp.
class ExtraArcs {
 public:
  virtual ~ExtraArcs() = default;

  virtual std::size_t size() const = 0;
  /// Their ends are not live while others are folded, so that they are never settled.
  virtual void set_ends_live(bool live) = 0;
  virtual void reverse() = 0;
  /// Whether an extra node holds excess that may reach a deficit.
  virtual bool holds_excess() const = 0;
  /// Also marks as touched the tiles whose heights may rest on the arcs.
  virtual void reset_heights() = 0;
  virtual void relabel() = 0;
  virtual void lend() = 0;
  /// Ends the loans, and pushes.
  virtual void push() = 0;
  virtual void seed_side() = 0;
  /// Returns how many extra nodes with a deficit are on the source's side.
  virtual std::int64_t flood() = 0;
};

template <class C>
class ExtraArcsOf final : public ExtraArcs {
  using V = Sum<C>;

 public:
  ExtraArcsOf(const GridView<C>& grid, ExtraEdges<V>& extra, Tiles& tiles)
      : grid_(grid),
        extra_(extra),
        tiles_(tiles),
        first_extra_(grid.node_count()),
        nodes_(extra.excess.size()) {}

  std::size_t size() const override { return extra_.edges.size(); }

  void set_ends_live(bool live) override {
    for_each_arc([&](Node tail, Node, V&, V&) {
      if (is_extra(tail)) return;
      note(tail, live_note) = live ? note(tail, live_note) | bit(tail) : note(tail, live_note) & ~bit(tail);
      tiles_.alive.insert(tile_of(tail));
    });
  }

  void reverse() override {
    for (V& excess : extra_.excess) excess = -excess;
    for (auto& edge : extra_.edges) std::swap(edge.forward, edge.backward);
  }

  bool holds_excess() const override {
    for (std::size_t node = 0; node < nodes_.size(); ++node) {
      if (extra_.excess[node] > 0 && (!tiles_.complete || nodes_[node].height < unreached)) return true;
    }
    return false;
  }

  void reset_heights() override {
    for_each_arc([&](Node tail, Node head, V&, V&) {
      if (is_extra(tail) || height(tail) == unreached) return;
      if (is_extra(head) || height(head) < height(tail)) tiles_.touched.insert(tile_of(tail));
    });
    for (std::size_t node = 0; node < nodes_.size(); ++node) {
      nodes_[node].height = extra_.excess[node] < 0 ? 0 : unreached;
    }
  }

  void relabel() override {
    until_extra_nodes_rest([&](Node tail, Node head, V& residual, V&) {
      // As in the kernels, a small gain is not worth passing on.
      constexpr int least_gain = 8;
      if (height(head) + 1 + least_gain >= height(tail) || residual <= 0) return false;
      height(tail) = static_cast<Height>(height(head) + 1);
      if (!is_extra(tail)) tiles_.pending.insert(tile_of(tail));
      return is_extra(tail);
    });
  }

  void lend() override {
    push();
    for_each_arc([&](Node tail, Node head, V& residual, V&) {
      if (is_extra(tail) || !leads_down(tail, head, residual) || grid_.excess(tail) > 0) return;
      loans_.push_back({tail, static_cast<C>(residual), grid_.excess(tail)});
      grid_.excess(tail) -= loans_.back().amount;
    });
  }

  void push() override {
    for (; !loans_.empty(); loans_.pop_back()) {
      const Loan& loan = loans_.back();
      C& excess = grid_.excess(loan.node);
      // An unused loan must leave no rounding behind.
      excess = excess == static_cast<C>(loan.before - loan.amount) ? loan.before
                                                                   : static_cast<C>(excess + loan.amount);
      if (excess > 0) wake(loan.node);
    }
    until_extra_nodes_rest([&](Node tail, Node head, V& residual, V& opposite) {
      if (!leads_down(tail, head, residual) || excess(tail) <= 0) return false;
      const V amount = std::min(excess(tail), residual);
      residual -= amount;
      opposite += amount;
      add_excess(tail, -amount);
      add_excess(head, amount);
      return is_extra(head);
    });
  }

  void seed_side() override {
    for (std::size_t node = 0; node < nodes_.size(); ++node) nodes_[node].reached = extra_.excess[node] > 0;
  }

  std::int64_t flood() override {
    until_extra_nodes_rest([&](Node tail, Node head, V& residual, V&) {
      if (residual <= 0 || !is_reached(tail) || is_reached(head)) return false;
      if (is_extra(head)) return nodes_[head - first_extra_].reached = true;
      tiles_.side[tile_of(head)] |= bit(head);
      tiles_.pending.insert(tile_of(head));
      return false;
    });
    std::int64_t deficits = 0;
    for (std::size_t node = 0; node < nodes_.size(); ++node)
      deficits += nodes_[node].reached && extra_.excess[node] < 0;
    return deficits;
  }

  void append_side(NodeSet& side) const {
    side.words.resize(tile_of(first_extra_ + static_cast<Node>(nodes_.size())) + 1);
    for (Node node = 0; node < std::ssize(nodes_); ++node) {
      if (nodes_[node].reached) side.insert(first_extra_ + node);
    }
  }

 private:
  struct ExtraNode {
    Height height = unreached;
    bool reached = false;
  };

  struct Loan {
    Node node;
    C amount;
    C before;
  };

  static Bits bit(Node node) { return Bits{1} << lane_of(node); }
  bool is_extra(Node node) const { return node >= first_extra_; }
  Bits& note(Node node, int index) { return tiles_.notes[tile_of(node) * tiles_.note_count + index]; }
  Height& height(Node node) {
    return is_extra(node) ? nodes_[node - first_extra_].height : tiles_.heights[node];
  }
  V excess(Node node) const {
    return is_extra(node) ? extra_.excess[node - first_extra_] : grid_.excess(node);
  }
  bool is_reached(Node node) const {
    return is_extra(node) ? nodes_[node - first_extra_].reached
                          : (tiles_.side[tile_of(node)] & bit(node)) != 0;
  }
  bool leads_down(Node tail, Node head, V residual) {
    return residual > 0 && height(head) < height(tail) && height(tail) < unreached;
  }

  void add_excess(Node node, V amount) {
    if (is_extra(node)) {
      extra_.excess[node - first_extra_] += amount;
      return;
    }
    C& excess = grid_.excess(node);
    excess = static_cast<C>(excess + amount);
    tiles_.touched.insert(tile_of(node));
    if (excess >= 0) note(node, deficits_note) &= ~bit(node);
    if (excess > 0) wake(node);
  }

  void wake(Node node) {
    tiles_.holding.insert(tile_of(node));
    tiles_.pending.insert(tile_of(node));
  }

  /// Calls `visit(tail, head, residual, opposite residual)`.
  template <class Visit>
  void for_each_arc(const Visit& visit) {
    for (auto& edge : extra_.edges) {
      visit(edge.from, edge.to, edge.forward, edge.backward);
      visit(edge.to, edge.from, edge.backward, edge.forward);
    }
  }

  /// The same, again and again while some visit returns that it has changed an extra node.
  template <class Visit>
  void until_extra_nodes_rest(const Visit& visit) {
    for (bool changed = true; std::exchange(changed, false);) {
      for_each_arc([&](Node tail, Node head, V& residual, V& opposite) {
        changed |= visit(tail, head, residual, opposite);
      });
    }
  }

  GridView<C> grid_;
  ExtraEdges<V>& extra_;
  Tiles& tiles_;
  Node first_extra_;
  std::vector<ExtraNode> nodes_;
  std::vector<Loan> loans_;
};

}  // namespace mrfcut::detail::tiled
