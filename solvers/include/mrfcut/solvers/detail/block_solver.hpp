// `tiled` on one block of a larger network, whose arcs to other blocks the caller keeps.
#pragma once

#include <memory>

#include "mrfcut/graph/detail/cuts.hpp"
#include "mrfcut/solvers/solver.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

namespace tiled {
class Preflow;
}

class BlockSolver {
 public:
  /// For a grid that `tiled` takes. Its numbers may be replaced between any two calls.
  explicit BlockSolver(const AnyView& network);
  ~BlockSolver();

  /// Folds the network, and pushes most of its flow. Gives the nodes that folding left undecided, which
  /// include the `held` ones, and those that it settled as sinks.
  void solve(const NodeSet& held, NodeSet& live, NodeSet& sinks, Monitor& monitor);

  // In the next three no deficit moves, and `reaching` receives the live nodes that reach one in the end.
  // No residual path may lead from a live node through others to a deficit.

  /// Moves no flow. The tiles without live nodes may hold anything.
  void find_reaching(const NodeSet& live, NodeSet& reaching, Monitor& monitor);
  /// First pushes the excess of the live nodes, but for any that has very far to go.
  void absorb(const NodeSet& live, NodeSet& reaching, Monitor& monitor);
  /// Pushes all that is left, by `bk`. Every tile must be valid.
  void absorb_by_trees(const NodeSet& live, NodeSet& reaching, Monitor& monitor);

 private:
  AnyView network_;
  std::unique_ptr<tiled::Preflow> preflow_;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
