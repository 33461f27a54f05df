// mrfcut in place of maxflow's energy.h. A variable is 0 on the source's side.
#pragma once

#include "bridge/binary_terms.hpp"
#include "graph.h"

template <class captype, class tcaptype, class flowtype>
class Energy : public Graph<captype, tcaptype, flowtype> {
 public:
  using GraphT = Graph<captype, tcaptype, flowtype>;
  using Var = int;
  using Value = captype;
  using TotalValue = flowtype;

  Energy(int var_num_max = 0, int edge_num_max = 0, void (*err_function)(const char*) = nullptr)
      : GraphT(var_num_max, edge_num_max, err_function) {}

  /// Returns the first new variable.
  Var add_variable(int num = 1) { return this->add_node(num); }

  void add_constant(Value E) {
    const auto terms = terms_of(this->mrfcut_graph_);
    mrfcut_constant_ = terms.checked(mrfcut_constant_ + terms.checked(E, 2), 2);
  }
  void add_term1(Var x, Value E0, Value E1) {
    using mrfcut::compat::bridge::widened;
    using Wide = decltype(mrfcut_constant_);
    this->mrfcut_graph_.add_terminals(x, widened<Wide>(E1), widened<Wide>(E0));
  }

  /// The first digit is x. It needs E00 + E11 <= E01 + E10.
  void add_term2(Var x, Var y, Value E00, Value E01, Value E10, Value E11) {
    terms_of(this->mrfcut_graph_).add_pair(x, y, E00, E01, E10, E11);
  }

  /// It must meet that condition whichever variable is held, at either value. It may add a variable.
  void add_term3(Var x, Var y, Var z, Value E000, Value E001, Value E010, Value E011, Value E100, Value E101,
                 Value E110, Value E111) {
    const std::array<Value, 8> costs{{E000, E001, E010, E011, E100, E101, E110, E111}};
    terms_of(this->mrfcut_graph_).add_triple({{x, y, z}}, costs);
  }

  TotalValue minimize() {
    auto& graph = this->mrfcut_graph_;
    const auto minimum = terms_of(graph).checked(graph.solve(nullptr), 2) + mrfcut_constant_;
    return mrfcut::compat::bridge::narrowed<TotalValue>(minimum, "the minimum energy",
                                                        graph.error_function());
  }
  /// A variable that may have either value gets 0.
  int get_var(Var x) const { return this->what_segment(x); }

  void reset() {
    GraphT::reset();
    mrfcut_constant_ = 0;
  }

 private:
  typename decltype(Energy::mrfcut_graph_)::Wide mrfcut_constant_ = 0;
};
