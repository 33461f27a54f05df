// One visit to a block, by one thread.
#pragma once

#include "block_network.hpp"
#include "levels.hpp"
#include "mrfcut/solvers/solver.hpp"

namespace mrfcut::detail::regions {

/// What all visits of a cut share.
struct VisitContext {
  const Terms& terms;
  const Blocks& blocks;
  const BlockNodes& nodes;
  const Levels& levels;
  Store& store;
  Scale scale;
};

class Discharger {
 public:
  static std::unique_ptr<Discharger> make(const VisitContext& context);
  /// The most memory that one takes, with blocks of these sides.
  static double bytes(const Lattice& lattice, const Point& sides, int capacity_bytes);
  virtual ~Discharger() = default;

  /// The first visit writes the block's network, for the expansion of `alpha`. Excess is sent only to nodes
  /// below `height_limit`.
  virtual Visit visit(int block, Label alpha, Height height_limit, Monitor& monitor) = 0;
};

/// After a cut: gives `alpha` to the sites of a block that reach a deficit, and erases the block's part of
/// the cut from the store. Returns whether any label changed.
bool take_labels(const VisitContext& context, int block, Label alpha, const BlockLabels& labels);

}  // namespace mrfcut::detail::regions
