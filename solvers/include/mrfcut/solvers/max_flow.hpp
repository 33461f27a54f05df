#pragma once

#include <optional>
#include <stop_token>
#include <string>

#include "mrfcut/graph/network.hpp"
#include "mrfcut/solvers/registry.hpp"

namespace mrfcut {

/// Every field has a default. Later releases only append fields.
struct FlowOptions {
  /// A run that is stopped gives a cut and bounds, and the next one resumes from it.
  struct Limits {
    std::optional<double> seconds = {};
    /// Stop once a cut is proved this close to the minimum. Solvers that offer no early cuts run to the end.
    std::optional<double> gap_percent = {};
    std::stop_token cancel = {};
  };

  SolverChoice solver = "auto";
  int threads = 0;  ///< 0 for all of the caller's task arena.
  Limits limits = {};
  Registry registry = {};
};

enum class FlowStop { converged, gap, time_limit, cancelled };

template <class Number>
struct FlowResult {
  /// The maximum flow, which is infinity if no cut is finite. After an early stop, a lower bound on it.
  Number flow = 0;
  /// The capacity of the network's cut: the same as `flow` or, after an early stop, an upper bound.
  Number cut = 0;
  FlowStop stop = FlowStop::converged;
  std::string solver;  ///< The algorithm that did the work.
  Counters counters;
  double seconds = 0;
};

/// Finds a maximum flow and a minimum cut, which stay in the network. It resumes from the flow that the
/// network holds, and `bk` and `auto` from their search trees too. Throws Unsupported if the solver cannot
/// take the network, and Overflow if sums of capacities do not fit in 64 bits.
template <Cost T>
FlowResult<Sum<T>> max_flow(Network<T>& network, const FlowOptions& options = {});

}  // namespace mrfcut
