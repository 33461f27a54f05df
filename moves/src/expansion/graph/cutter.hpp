// Minimises a submodular function of binary variables by one cut, on the storage that suits it.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "expansion/graph/stored_flows.hpp"
#include "mrfcut/energy/detail/compile/pair_rule.hpp"
#include "run/cut_network.hpp"

namespace mrfcut::detail {

template <class V>
struct CutProblem {
  struct Edge {
    Node from;
    Node to;
    std::int32_t pair;  ///< The model's pair from whose p to whose q it leads, or no_pair.
    V forward;          ///< Paid if `from` is 1 and `to` is 0. May be infinite, like all costs here.
    V backward;
    V share;  ///< As split() gave it.
  };

  std::vector<V> costs;     ///< Of each variable being 1.
  std::vector<Site> sites;  ///< Those of the first variables. Any others are auxiliary.
  std::vector<Edge> edges;
};

template <class V>
class Cutter {
 public:
  explicit Cutter(const TermIndex<V>& terms) : terms_(terms) {}

  /// Returns the least of the minimisers, valid until the next call, and adds the flow to `flows`, if given.
  const std::vector<std::uint8_t>& solve(RunControl& run, const CutProblem<V>& problem,
                                         StoredFlows<V>* flows);
  /// The back end for a general network: the user's, unless the model has a grid and that takes nothing else.
  const SolverChoice& general_solver(RunControl& run) const {
    return terms_.model.grid ? run.solver_for(GeneralView<V>{}) : run.options.solver;
  }

 private:
  bool suits_grid(const RunControl& run, const CutProblem<V>& problem) const;
  double limit_capacities(const CutProblem<V>& problem);
  void lay_out_general(const CutProblem<V>& problem);
  void lay_out_grid(const CutProblem<V>& problem, double range);
  /// Of the edge's forward arc.
  template <class View>
  Slot slot(const CutProblem<V>& problem, std::size_t edge) const {
    return View::is_grid ? 2 * terms_.pairs[problem.edges[edge].pair].offset : general_.slot(edge);
  }
  template <class View>
  void fill(const View& view, const CutProblem<V>& problem) const;
  template <class View>
  double read_flows(const View& view, const CutProblem<V>& problem, StoredFlows<V>* flows) const;

  const TermIndex<V>& terms_;

  mutable StopPoints stop_;
  V ceiling_ = 0;              // No minimum cut pays this much.
  std::vector<double> spans_;  // The sum of the arcs at each variable, both ways.
  std::vector<Node> nodes_;    // Of each variable.
  std::vector<std::uint8_t> ones_;

  CutNetwork<V> general_;
  CutNetwork<V> grid_;
  std::vector<Node> grid_nodes_;  // Of each site.
};

}  // namespace mrfcut::detail
