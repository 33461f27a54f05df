#pragma once

#include "mrfcut/graph/detail/cuts.hpp"
#include "mrfcut/shapes/cut_options.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"

namespace mrfcut::detail::shapes {

struct FinishedCut {
  NodeSet source_side;  // Empty if the run was stopped.
  PlanarCutSummary summary;
};

/// `watch` was started when the building of the network began.
FinishedCut run_cut(const AnyView& network, const PlanarCutOptions& options, const Stopwatch& watch);

}  // namespace mrfcut::detail::shapes
