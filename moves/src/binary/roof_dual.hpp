#pragma once

#include <cstdint>
#include <optional>
#include <span>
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

/// How a network of floating-point costs keeps rounding errors from deciding ties. The last two include the
/// second.
enum class TieGuard {
  none,             ///< The costs stay as they are, so a summary has only the flow's errors to account for.
  drop_tiny_pairs,  ///< As roof_form does.
  margins,          ///< Each node's excess is lowered by more than rounding can leave there.
  rounded_costs,    ///< Costs are rounded to twelve digits of a typical one. Their sums are then exact.
};

/// Rounding can leave a tiny excess that decides a tie. Taking this share of the costs behind each node from
/// its excess removes that, and can only shrink the source's side.
inline constexpr double margin_for_ties = 0x1p-46;

/// For a network that is pinned many times. Each margin is the root of a search tree, which a pin then
/// disturbs widely: only a small network can afford that.
inline TieGuard guard_under_pins(Node variables) {
  constexpr Node most_with_margins = 4096;
  return variables <= most_with_margins ? TieGuard::margins : TieGuard::rounded_costs;
}

/// The sum of the magnitudes of those costs that are finite.
inline double finite_size(const std::array<double, 2>& costs) {
  return (costs[0] == infinity<double> ? 0 : std::abs(costs[0])) +
         (costs[1] == infinity<double> ? 0 : std::abs(costs[1]));
}

/// The normal form, less a remainder that rounding explains, since even that would join two variables. A huge
/// row or column is a hard constraint, and excuses nothing in the rest of the table.
template <class V>
inline NormalForm<V> roof_form(const PairTable<V>& table) {
  NormalForm<V> form = normal_form(table);
  PairTable<V>& left = form.remainder;
  if constexpr (std::is_floating_point_v<V>) {
    const V size =
        std::min({finite_size({table.neither, table.second}), finite_size({table.first, table.both}),
                  finite_size({table.neither, table.first}), finite_size({table.second, table.both})});
    if (left.neither + left.second + left.first + left.both <= submodular_tolerance * size) left = {};
  }
  form.submodular = left.neither == 0 && left.both == 0;
  return form;
}

/// The capacities of a literal's node, from what it costs for the literal to fail and to hold.
template <class V>
Terminals<V> terminals_of(V fails, V holds, V margin) {
  if (fails == infinity<V> || holds == infinity<V>)
    return {fails == infinity<V> ? fails : 0, holds == infinity<V> ? holds : 0};
  const V excess = subtract_costs(fails, holds) - margin;
  return {std::max<V>(excess, 0), std::max<V>(-excess, 0)};
}

/// The doubled network of a binary energy, and its cut. It may be constrained and solved again.
template <class V>
class RoofDual {
 public:
  RoofDual(RunControl& run, const SolverChoice& solver, const BinaryEnergy<V>& energy,
           TieGuard guard = TieGuard::none);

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
  /// The improve step: solves, and pins each variable that is undecided at its turn to 0, with one cut for
  /// each `batch` of them. Returns those variables, or nothing if a solve fails.
  std::optional<std::vector<Node>> pin_to_zero(std::span<const Node> order, std::size_t batch);

  /// Twice the energy that it was made from, in the terms that the flow leaves. It must be solved, and not
  /// constrained.
  BinaryEnergy<V> twice_residual(BinaryEnergy<V> energy) const;

 private:
  void add(const typename BinaryEnergy<V>::Pair& pair);
  NormalForm<V> form_of(const PairTable<V>& table) const {
    return guard_ == TieGuard::none ? normal_form(table) : roof_form(table);
  }
  V rounded(V cost) const;
  void set_terminals(Node variable, std::array<V, 2> costs);

  RunControl& run_;
  TieGuard guard_;
  FlowOptions options_;
  std::vector<std::array<V, 2>> unaries_;
  Network<V> network_;
  V flow_ = 0;
  double grain_ = 0;                    // If above 0, capacities are multiples of it.
  std::optional<double> least_margin_;  // Set if rounding must not decide ties.
};

}  // namespace mrfcut::detail
