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
  explicit Reversal(const View& view) : view_(view) { reverse(); }
  Reversal(const Reversal&) = delete;
  Reversal& operator=(const Reversal&) = delete;
  ~Reversal() { reverse(); }

 private:
  void reverse() const {
    const View view = view_;
    for (Node node = view.first_node(); node < view.end_node(); ++node) {
      view.excess(node) = -view.excess(node);
      for (Slot slot = view.first_slot(node), end = view.end_slot(node); slot < end; ++slot) {
        if (view.head(node, slot) > node)
          std::swap(view.residual(node, slot), view.reverse_residual(node, slot));
      }
    }
  }

  View view_;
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
    if (balance > 0) reversal.emplace(view_);
    algorithm_.solve(request, monitor);
  }

 private:
  View view_;
  Algorithm algorithm_;
};

}  // namespace mrfcut::detail
