// A quadratic function of binary variables, up to a constant, and the larger terms that reduce to one.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "mrfcut/energy/detail/compile/pair_rule.hpp"
#include "mrfcut/graph/numbers.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// A variable, and one of its two values.
struct Literal {
  Node variable;
  bool value;

  Literal operator!() const { return {variable, !value}; }
};

/// Any cost may be infinite.
template <class V>
struct BinaryEnergy {
  struct Pair {
    Node first;
    Node second;
    PairTable<V> table;
    std::int32_t model_pair = no_pair;  ///< The model's pair from whose p to whose q it leads.
  };

  std::vector<std::array<V, 2>> unaries;
  std::vector<Pair> pairs;

  Node variable_count() const { return static_cast<Node>(unaries.size()); }
  Node add_variable();
  /// A cost that is paid where the literal holds.
  void add(Literal literal, V cost);
  /// A cost that is paid where both hold. Their variables differ.
  void add(Literal a, Literal b, V cost);
  /// min(cap, base + slope * the number of literals that fail), with an auxiliary variable. Returns the
  /// literal of that variable which picks the second branch. It is submodular if all literals have one value.
  Literal add_capped(V cap, V base, V slope, std::span<const Literal> literals);
  /// A cost that is paid where three or more variables are all 1.
  void add_product(std::span<const Node> variables, V cost);

  /// Sums the tables on the same two variables, since it is the sum that must be submodular.
  void merge_pairs(StopPoints stop);
  /// The sum, over all terms, of their highest less their lowest finite cost.
  V spread() const;
};

/// The highest less the lowest of the finite costs.
template <class V>
MRFCUT_EXPORT V finite_spread(std::span<const V> costs);

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
