// Preflow and pseudoflow algorithms move every excess until it is absorbed or cut off, and never move a
// deficit. Where excess outweighs deficit, they do far less on the reversed network, which has the same flow.
#pragma once

#include <optional>
#include <utility>

#include "mrfcut/solvers/detail/backend.hpp"

namespace mrfcut::detail {

/// Exchanges the source with the sink, and each arc with its opposite, for as long as it lives.
template <NetworkView View>
class Reversal {
 public:
  /// A stop leaves it half done.
  Reversal(const View& view, Monitor& monitor) : view_(view), end_(view.first_node()) {
    constexpr Node nodes_between_polls = 1 << 12;
    while (end_ < view.end_node() && !monitor.should_stop()) {
      const Node first = std::exchange(end_, end_ + std::min(nodes_between_polls, view.end_node() - end_));
      reverse(first);
    }
  }
  Reversal(const Reversal&) = delete;
  Reversal& operator=(const Reversal&) = delete;
  ~Reversal() { reverse(view_.first_node()); }

 private:
  void reverse(Node first) const {
    const View view = view_;
    for (Node node = first; node < end_; ++node) {
      view.excess(node) = -view.excess(node);
      for (Slot slot = view.first_slot(node), end = view.end_slot(node); slot < end; ++slot) {
        if (view.head(node, slot) > node)
          std::swap(view.residual(node, slot), view.reverse_residual(node, slot));
      }
    }
  }

  View view_;
  Node end_;
};

/// Runs an algorithm in the direction in which the lesser amount travels.
template <class View, class Algorithm>
class Oriented {
 public:
  explicit Oriented(const View& view) : view_(view), algorithm_(view) {}

  void solve(const Request& request, Monitor& monitor) {
    double balance = 0;
    for (Node node = view_.first_node(); node < view_.end_node(); ++node) {
      balance += static_cast<double>(view_.excess(node));
    }
    std::optional<Reversal<View>> reversal;
    if (balance > 0) reversal.emplace(view_, monitor);
    if (!monitor.stopped()) algorithm_.solve(request, monitor);
  }

 private:
  View view_;
  Algorithm algorithm_;
};

}  // namespace mrfcut::detail
