// The general moves, for strategies that find labellings of their own.
#pragma once

#include <span>
#include <vector>

#include "general/terms.hpp"

namespace mrfcut::detail {

/// Neither function raises the energy of `labels`. Both heed the run's time limit and cancellation, and add
/// to its counts of moves, but count no round and report no progress.
template <class V>
class Improver {
 public:
  Improver(RunControl& run, const Model<V>& model) : run_(run), terms_(model, run.options.resources.memory) {}

  /// Makes these moves until none gains.
  std::vector<Label> improve(std::vector<Label> labels, Moves moves = Moves::automatic) const;
  /// Takes each site's label from one or the other. The result is no worse than `proposal` either.
  std::vector<Label> fuse(std::vector<Label> labels, std::span<const Label> proposal) const;

 private:
  RunControl& run_;
  Terms<V> terms_;
};

}  // namespace mrfcut::detail
