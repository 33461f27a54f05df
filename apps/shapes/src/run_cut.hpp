#pragma once

#include <chrono>

#include "mrfcut/graph/detail/cuts.hpp"
#include "mrfcut/shapes/cut_options.hpp"

namespace mrfcut::detail {

struct FinishedCut {
  NodeSet source_side;  // Empty if the run was stopped.
  PlanarCutSummary summary;
};

/// `start` is when the building of the network began.
FinishedCut run_cut(const AnyView& network, const PlanarCutOptions& options,
                    std::chrono::steady_clock::time_point start);

}  // namespace mrfcut::detail
