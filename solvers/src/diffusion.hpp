// A first flow for a network that fits in the cache. Each edge in turn evens out the excesses of its
// ends, as far as it can. Noise in the terminals then cancels with no search and no branch, which leaves the
// search trees a fifth of their paths.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "mrfcut/graph/detail/views.hpp"

namespace mrfcut::detail {

template <NetworkView View>
class Diffusion {
  using C = typename View::Capacity;

 public:
  explicit Diffusion(const View& view) : view_(view) {
    std::size_t arcs = 0;
    for (Node node = view.first_node(); node < view.end_node(); ++node)
      arcs += view.end_slot(node) - view.first_slot(node);
    std::vector<Edge> by_tail(arcs / 2 + 1);
    std::size_t count = 0;
    for (Node node = view.first_node(); node < view.end_node(); ++node) {
      for (Slot slot = view.first_slot(node), end = view.end_slot(node); slot < end; ++slot) {
        const Node head = view.head(node, slot);
        by_tail[count] = {node, head, slot, view.reverse(node, slot)};
        count += head > node && head < view.end_node() ? 1 : 0;
      }
    }
    // Edges that follow each other should share no node, or each would wait for the last.
    constexpr std::size_t streams = 8;
    const std::size_t length = count / streams;
    edges_.assign(by_tail.begin(), by_tail.begin() + count);
    for (std::size_t index = 0; index < streams * length; ++index)
      edges_[index] = by_tail[index % streams * length + index / streams];
  }

  void run() const {
    constexpr int sweeps = 3;
    const View view = view_;
    const C rounder = choose_rounder();
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      for (const Edge edge : edges_) {
        const C at_tail = view.excess(edge.tail);
        const C at_head = view.excess(edge.head);
        const C forward = view.residual(edge.tail, edge.forward);
        const C backward = view.residual(edge.head, edge.backward);
        C amount = wanted(at_tail, at_head, rounder);
        amount = amount > -backward ? amount : -backward;
        amount = amount < forward ? amount : forward;
        view.residual(edge.tail, edge.forward) = forward - amount;
        view.residual(edge.head, edge.backward) = backward + amount;
        view.excess(edge.tail) = at_tail - amount;
        view.excess(edge.head) = at_head + amount;
      }
    }
  }

 private:
  struct Edge {
    Node tail;
    Node head;
    Slot forward;
    Slot backward;
  };

  /// Seven eighths of the difference: more than would even it out, which spreads faster.
  static C wanted(C at_tail, C at_head, C rounder) {
    if constexpr (std::is_floating_point_v<C>) {
      return (at_tail - at_head) * C{0.875} + rounder - rounder;
    } else {
      constexpr C most = std::numeric_limits<C>::max() / 2;
      const C half = std::clamp<C>((at_tail >> 1) - (at_head >> 1), -most, most);
      return half + half - half / 4;
    }
  }

  /// Adding this and taking it away leaves a multiple of a power of two, somewhat below the usual capacity.
  /// So numbers that added up without rounding, such as whole ones, still do, and ties stay ties.
  C choose_rounder() const {
    if constexpr (std::is_floating_point_v<C>) {
      constexpr int bits_of_an_amount = 8;
      constexpr std::size_t samples = 16;
      C usual = 0;
      for (std::size_t index = 0; index < edges_.size(); index += edges_.size() / samples + 1) {
        const Edge edge = edges_[index];
        usual = std::max(usual,
                         view_.residual(edge.tail, edge.forward) + view_.residual(edge.head, edge.backward));
      }
      const int exponent = std::ilogb(std::max(usual, std::numeric_limits<C>::min())) - bits_of_an_amount;
      return std::ldexp(C{1.5}, std::min(exponent + std::numeric_limits<C>::digits,
                                         std::numeric_limits<C>::max_exponent - 2));
    }
    return 0;
  }

  View view_;
  std::vector<Edge> edges_;
};

}  // namespace mrfcut::detail
