// Minimises a submodular function of binary variables by one cut, on the storage that suits it.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "binary/cut_problem.hpp"
#include "expansion/graph/stored_flows.hpp"
#include "mrfcut/energy/detail/compile/pair_rule.hpp"
#include "run/cut_network.hpp"

namespace mrfcut::detail {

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
  void lay_out_general(const CutProblem<V>& problem);
  void lay_out_grid(const CutProblem<V>& problem, double range);
  /// Of the edge's forward arc.
  template <class View>
  Slot slot(const CutProblem<V>& problem, std::size_t edge) const {
    return View::is_grid ? 2 * terms_.pairs[problem.edges[edge].pair].offset : general_.slot(edge);
  }
  template <class View>
  double read_flows(const View& view, const CutProblem<V>& problem, StoredFlows<V>* flows) const;

  const TermIndex<V>& terms_;

  StopPoints stop_;
  CutLimits<V> limits_;
  std::vector<Node> nodes_;  // Of each variable.
  std::vector<std::uint8_t> ones_;

  CutNetwork<V> general_;
  CutNetwork<V> grid_;
  std::vector<Node> grid_nodes_;  // Of each site.
};

}  // namespace mrfcut::detail
