// mrfcut in place of maxflow's energy.h. Terms become capacities as in Kolmogorov and Zabih (2004). A
// variable is 0 on the source's side.
#pragma once

#include <array>

#include "graph.h"

template <class captype, class tcaptype, class flowtype>
class Energy : public Graph<captype, tcaptype, flowtype> {
  using Number = typename Energy::FlowGraph::Number;
  using Wide = typename Energy::FlowGraph::Wide;

 public:
  using GraphT = Graph<captype, tcaptype, flowtype>;
  using Var = int;
  using Value = captype;
  using TotalValue = flowtype;

  Energy(int var_num_max = 0, int edge_num_max = 0, void (*err_function)(const char*) = nullptr)
      : GraphT(var_num_max, edge_num_max, err_function) {}

  /// Returns the first new variable.
  Var add_variable(int num = 1) { return this->add_node(num); }

  void add_constant(Value E) { constant_ = checked(checked(constant_) + checked(E)); }
  void add_term1(Var x, Value E0, Value E1) { this->stored_capacities().add_terminals(x, E1, E0); }

  /// The first digit is x. It needs E00 + E11 <= E01 + E10.
  void add_term2(Var x, Var y, Value E00, Value E01, Value E10, Value E11) {
    add_pair(x, y, checked(E00), checked(E01), checked(E10), checked(E11));
  }

  /// It must meet that condition whichever variable is held, at either value. It may add a variable.
  void add_term3(Var x, Var y, Var z, Value E000, Value E001, Value E010, Value E011, Value E100, Value E101,
                 Value E110, Value E111) {
    add_triple({{x, y, z}}, {{checked(E000), checked(E001), checked(E010), checked(E011), checked(E100),
                              checked(E101), checked(E110), checked(E111)}});
  }

  TotalValue minimize() {
    const Wide cut = checked(this->stored_capacities().solve(nullptr), /*terms=*/2);
    return this->template narrow<TotalValue>(cut + constant_, "the minimum energy");
  }
  /// A variable that may have either value gets 0.
  int get_var(Var x) const { return this->what_segment(x); }

  void reset() {
    GraphT::reset();
    constant_ = 0;
  }

 private:
  /// Refuses a whole number of which so many might overflow their sum.
  template <class Given>
  Wide checked(Given cost, int terms = 32) const {
    const auto wide = static_cast<Wide>(cost);
    const Wide most = std::numeric_limits<Wide>::max() / terms;
    if (std::is_integral<Given>::value && sizeof(Given) == 8 && (wide > most || wide < -most)) {
      mrfcut::compat::bridge::fail(this->stored_capacities().error_function(),
                                   mrfcut::compat::bridge::Fault::overflow,
                                   "the cost " + std::to_string(cost) + " is too large for sums in 64 bits");
    }
    return wide;
  }

  /// Floating-point terms are judged by the graph, which knows what rounding can explain.
  void require_submodular(Var x, Var y, Wide slack) const {
    if (std::is_integral<Wide>::value && slack < 0) {
      this->refuse("the term on variables " + std::to_string(x) + " and " + std::to_string(y) +
                   " is not submodular: E00 + E11 exceeds E01 + E10 by " + std::to_string(-slack));
    }
  }

  void add_pair(Var x, Var y, Wide e00, Wide e01, Wide e10, Wide e11) {
    mrfcut::compat::bridge::Capacities<Number>& network = this->stored_capacities();
    if (x == y) return network.add_terminals(x, e11, e00);
    const Wide forward = e01 - e00;
    const Wide backward = e10 - e11;
    require_submodular(x, y, forward + backward);
    // What one arc lacks is taken from the other, and made up for at the terminals.
    const Wide shift = forward < 0 ? forward : backward < 0 ? -backward : 0;
    network.add_edge(x, y, capacity(forward - shift), capacity(backward + shift));
    network.add_terminals(x, e11, e00 + shift);
    if (shift != 0) network.add_terminals(y, 0, -shift);
  }

  Number capacity(Wide wide) const {
    return std::is_same<Number, std::int32_t>::value && wide > INT32_MAX
               ? this->template narrow<Number>(wide, "the capacity that a term needs")
               : static_cast<Number>(wide);
  }

  /// The term is a polynomial in the variables or, if its cubic coefficient would be positive, in their
  /// complements. Then c * a * b * d is the least of c * u * (a + b + d - 2) over a new variable u.
  void add_triple(const std::array<Var, 3>& variables, const std::array<Wide, 8>& costs) {
    for (const Var variable : variables) this->stored_capacities().check_node(variable);
    const Wide cubic = costs[7] - costs[6] - costs[5] - costs[3] + costs[4] + costs[2] + costs[1] - costs[0];
    const bool flip = cubic > 0;
    const auto cost = [&](std::size_t bits) { return costs[flip ? 7 - bits : bits]; };
    const auto pair_coefficient = [&](std::size_t first) {
      const std::size_t a = 4 >> first;
      const std::size_t b = 4 >> (first + 1) % 3;
      return cost(a | b) - cost(a) - cost(b) + cost(0);
    };
    const auto add_single = [&](Var a, Wide without, Wide with) {
      this->stored_capacities().add_terminals(a, flip ? without : with, flip ? with : without);
    };
    const auto add_product = [&](Var a, Var b, Wide c) { add_pair(a, b, flip ? c : 0, 0, 0, flip ? 0 : c); };

    for (std::size_t at = 0; at < 3; ++at)
      require_submodular(variables[at], variables[(at + 1) % 3], -pair_coefficient(at));
    add_single(variables[0], cost(0), cost(0));
    for (std::size_t at = 0; at < 3; ++at) {
      add_single(variables[at], 0, cost(4 >> at) - cost(0));
      add_product(variables[at], variables[(at + 1) % 3], pair_coefficient(at));
    }
    if (cubic == 0) return;
    const Wide c = flip ? -cubic : cubic;
    const Var helper = add_variable();
    add_single(helper, 0, -2 * c);
    for (const Var variable : variables) add_product(helper, variable, c);
  }

  Wide constant_ = 0;
};
