#pragma once

#include "elimination/factor_graph.hpp"
#include "elimination/order.hpp"
#include "run/method.hpp"

namespace mrfcut::detail {

/// The best labelling among candidate labels for each site, by eliminating one variable after another.
template <class V>
class Elimination {
 public:
  /// Finds an order, which is quick.
  Elimination(const TermIndex<V>& terms, Lists<Label> candidates, EliminationLimits limits, StopPoints stop);

  /// Whether the order keeps within the limits.
  bool is_affordable() const { return order_.has_value(); }
  /// Needs that. Throws Overflow if a sum of integers leaves 64 bits.
  std::vector<Label> solve(StopPoints stop) const;

 private:
  Site sites_;
  std::optional<Label> reach_;
  FactorGraph<V> graph_;
  std::optional<std::vector<int>> order_;
};

/// The exact method for tiny and tree-like energies. Null if it would exceed the limits.
template <class V>
MethodPointer<V> make_elimination(Run<V>& run, EliminationLimits limits);

}  // namespace mrfcut::detail
