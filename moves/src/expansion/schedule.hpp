// The order of the moves, which is the same on a grid and on a graph.
#pragma once

#include "run/run.hpp"

namespace mrfcut::detail {

/// What to do with a term that is not submodular. `automatic` has been resolved in both fields.
struct Policies {
  NonSubmodular regular;
  NonSubmodular hard;  ///< In fusions and while there are violations, where truncation achieves little.

  bool operator==(const Policies&) const = default;
};

struct Schedule {
  Moves moves;
  Policies policies;
  bool is_small;  ///< The energy can afford the built-in fusions under `auto`.
  bool is_tiny;   ///< With terms on many sites, it gets other moves even if every expansion is exact.
};

/// The moves on one storage. Each round returns whether another one may lower the energy.
class MoveSet {
 public:
  virtual ~MoveSet() = default;

  virtual bool expansion_round() = 0;
  /// Whether other moves have nothing to add, once no expansion gains.
  virtual bool expansion_suffices() = 0;
  virtual bool swap_round() = 0;
  virtual bool fusion_round() { return false; }
};

/// Makes rounds of moves until none gains, or the run's limits end them.
void follow_schedule(RunControl& run, Moves moves, MoveSet& set);

}  // namespace mrfcut::detail
