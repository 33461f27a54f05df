// The flows within one block.
#pragma once

#include "mrfcut/solvers/detail/backend.hpp"

namespace mrfcut::detail::regions {

class BlockSolver {
 public:
  explicit BlockSolver(const AnyView& network) : network_(network) {}

  /// Finds a maximum flow. Gives the nodes that are undecided, which include the `held` ones, and the sinks.
  void solve(const NodeSet& held, NodeSet& live, NodeSet& sinks, Monitor& monitor);
  /// Pushes the excess of the live nodes to their deficits, which do not move, and gives those that still
  /// reach one. Reads no tile without live nodes. It may leave excess that has far to go.
  void absorb(const NodeSet& live, bool pushes, NodeSet& reaching, Monitor& monitor);
  /// The same for paths of any length. All tiles must be valid.
  void absorb_by_trees(const NodeSet& live, NodeSet& reaching, Monitor& monitor);

 private:
  AnyView network_;
};

}  // namespace mrfcut::detail::regions
