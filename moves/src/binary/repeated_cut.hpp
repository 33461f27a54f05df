#pragma once

#include <array>
#include <optional>

#include "binary/cut_problem.hpp"
#include "mrfcut/solvers/max_flow.hpp"
#include "run/cut_network.hpp"

namespace mrfcut::detail {

/// Cuts one problem after another on the same edges, in memory that it keeps. No cut depends on the earlier
/// ones.
template <class V>
class RepeatedCut {
 public:
  /// The problem has its edges. On a grid, the `pair` of each is its offset.
  RepeatedCut(CutProblem<V> shape, const std::optional<Grid>& grid, bool single_precision);

  CutProblem<V> problem;

  /// Returns false, with no cut, where huge floating-point costs would drown the others.
  bool solve(const FlowOptions& options, Monitor& monitor);
  bool is_one(Node variable) const { return side_->contains(nodes_[variable]); }
  /// Whether the flow has left room on an edge's forward arc, and on its backward one. Not for a grid.
  std::array<bool, 2> open_arcs(std::size_t edge);

 private:
  enum class Precision { single, twice, not_enough };

  Precision precision_needed(double range) const;
  template <class C>
  CutNetwork<V>& fill_grid();

  std::optional<Grid> grid_;
  bool single_precision_;
  CutLimits<V> limits_;
  std::vector<Node> nodes_;
  std::array<CutNetwork<V>, 3> networks_;  // For numbers of 2, 4 and 8 bytes. A general network is the last.
  const NodeSet* side_ = nullptr;
};

}  // namespace mrfcut::detail
