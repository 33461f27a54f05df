#pragma once

#include <vector>

#include "exact/convex_pairs.hpp"
#include "exact/fixed_network.hpp"

namespace mrfcut::detail {

/// Moves any sites by one shift, with a cut whose flow is kept for the next move.
template <class V>
class JumpMove {
 public:
  /// It works on run.result.labels, whose unary costs must be finite.
  JumpMove(Run<V>& run, const ConvexPairs<V>& terms);

  /// Makes the best move, with the fewest sites, and returns whether that lowered the energy.
  bool apply(Label shift);

 private:
  /// The capacities from a pair's p to its q, and back.
  struct Arcs {
    V forward;
    V backward;
  };

  V unary(Site site, Label label) const;
  void price_sites(Label shift);
  V price_pairs(Label shift);
  template <class View>
  Slot slot(std::size_t pair) const;
  void fill_network(V widest_edge);
  void keep_flows(Label shift);
  bool gain_is_real(const NodeSet& side, Label shift);

  Run<V>& run_;
  const ConvexPairs<V>& terms_;
  std::vector<Label>& labels_;
  const CostArray<V>* dense_;
  FixedNetwork<V> network_;
  std::vector<Node> nodes_;

  std::vector<V> held_;     // The unary cost of each site's label.
  std::vector<V> offered_;  // And of its label after the shift: infinite where it cannot go there.
  std::vector<V> costs_;    // Of moving each site, with its pairs' shares.
  std::vector<Arcs> arcs_;
  std::vector<V> shares_;  // Of each pair's p, in an upward move by `step_`.
  Label step_ = 0;
};

}  // namespace mrfcut::detail
