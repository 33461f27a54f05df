// Minimises a submodular function of binary variables by one cut, on the storage that suits it.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "general/flow_store.hpp"
#include "general/pair_table.hpp"
#include "mrfcut/graph/detail/storage.hpp"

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
  explicit Cutter(const Terms<V>& terms) : terms_(terms) {}

  /// Returns the least of the minimisers, valid until the next call, and adds the flow to `shares`, if given.
  const std::vector<std::uint8_t>& solve(RunControl& run, const CutProblem<V>& problem, Shares<V>* shares);
  /// The back end for a general network: the user's, unless the model has a grid and that takes nothing else.
  const SolverChoice& general_solver(RunControl& run);

 private:
  /// Where an edge's forward arc lies.
  struct Place {
    Node tail;
    Slot slot;
  };

  bool needs_grid(const RunControl& run);
  bool suits_grid(const RunControl& run, const CutProblem<V>& problem);
  double limit_capacities(const CutProblem<V>& problem);
  void lay_out_general(RunControl& run, const CutProblem<V>& problem);
  void lay_out_grid(RunControl& run, const CutProblem<V>& problem, double range);
  template <class C>
  void use_grid(RunControl& run);
  template <class View>
  void fill(const View& view, const CutProblem<V>& problem) const;
  template <class View>
  double read_flows(const View& view, const CutProblem<V>& problem, Shares<V>* shares) const;
  template <class Visit>
  void visit_network(const Visit& visit) const;

  const Terms<V>& terms_;
  std::optional<bool> grids_only_;  // Of the user's back end.

  V ceiling_ = 0;              // No minimum cut pays this much.
  std::vector<double> spans_;  // The sum of the arcs at each variable, both ways.
  AnyView network_;
  std::unique_ptr<Engine> engine_;
  std::vector<Node> nodes_;  // Of each variable.
  std::vector<Place> places_;
  NodeSet side_;
  std::vector<std::uint8_t> ones_;

  GeneralStorage<V> general_;
  std::unique_ptr<const TileLayout> layout_;
  std::vector<Node> grid_nodes_;  // Of each site.
  Buffer<std::byte> grid_memory_;
};

}  // namespace mrfcut::detail
