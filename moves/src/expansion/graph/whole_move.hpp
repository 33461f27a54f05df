#pragma once

#include "expansion/graph/cutter.hpp"
#include "mrfcut/energy/detail/compile/move_energy.hpp"

namespace mrfcut::detail {

/// Truncates what is not submodular. `flows` may be null.
template <class V>
CutProblem<V> cut_problem(const MoveEnergy<V>& compiled, const StoredFlows<V>* flows, StopPoints stop = {});

/// Solves a move on any terms, with one network for all its sites. `seed` is for QPBO.
template <class V>
MoveOutcome solve_whole_move(RunControl& run, const Move<V>& move, NonSubmodular policy, Cutter<V>& cutter,
                             StoredFlows<V>* flows, std::uint64_t seed);

}  // namespace mrfcut::detail
