#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "mrfcut/energy/detail/compile/binary_energy.hpp"
#include "mrfcut/solvers/max_flow.hpp"
#include "run/run.hpp"

namespace mrfcut::detail {

inline Node node_of(Literal literal) { return 2 * literal.variable + (literal.value ? 1 : 0); }

/// Calls `visit(from, to, forward, backward)` for the four edges that stand for the remainder of a normal
/// form.
template <class V, class Visit>
void for_each_roof_edge(Node first, Node second, PairTable<V> remainder, const Visit& visit) {
  for (const bool value : {false, true}) {
    const Literal a{first, true};
    const Literal b{second, value};
    visit(node_of(a), node_of(!b), remainder.at(true, value), remainder.at(false, !value));
    visit(node_of(b), node_of(!a), remainder.at(true, value), remainder.at(false, !value));
  }
}

/// The doubled network of a binary energy, and its cut. It may be constrained and solved again.
template <class V>
class RoofDual {
 public:
  RoofDual(RunControl& run, const SolverChoice& solver, const BinaryEnergy<V>& energy);

  /// False if that proves every labelling infinite, or if the run is stopped. Then no value means anything.
  bool solve();
  /// Twice the lower bound, up to a constant.
  V flow() const { return flow_; }
  /// Giving the decided variables these values raises the energy of no labelling.
  std::optional<bool> value(Node variable) const;
  /// The variables whose value the last solve may have changed. Some appear twice.
  std::vector<Node> changed() const;

  /// Makes the literal hold, until its variable is pinned anew or released.
  void pin(Literal literal);
  void release(Node variable);
  /// Makes it cost this much for both literals to hold.
  void add(Literal a, Literal b, V cost);

 private:
  void add(const typename BinaryEnergy<V>::Pair& pair);
  void set_terminals(Node variable, std::array<V, 2> costs);

  RunControl& run_;
  FlowOptions options_;
  std::vector<std::array<V, 2>> unaries_;
  Network<V> network_;
  V flow_ = 0;
};

}  // namespace mrfcut::detail
