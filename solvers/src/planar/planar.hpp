#pragma once

#include "mrfcut/solvers/solver.hpp"

namespace mrfcut::detail {

/// Whether this is the planar back end, which cannot resume: a flow that edits have left unbalanced would
/// look like sources and sinks all over the network.
bool solves_afresh(const Solver& solver);

}  // namespace mrfcut::detail
