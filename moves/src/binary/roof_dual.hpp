#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "mrfcut/energy/detail/compile/binary_energy.hpp"
#include "mrfcut/solvers/max_flow.hpp"
#include "run/run.hpp"

namespace mrfcut::detail {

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
  static Node node(Literal literal) { return 2 * literal.variable + (literal.value ? 1 : 0); }
  void add(const typename BinaryEnergy<V>::Pair& pair);
  void set_terminals(Node variable, std::array<V, 2> costs);

  RunControl& run_;
  FlowOptions options_;
  std::vector<std::array<V, 2>> unaries_;
  Network<V> network_;
  V flow_ = 0;
};

}  // namespace mrfcut::detail
