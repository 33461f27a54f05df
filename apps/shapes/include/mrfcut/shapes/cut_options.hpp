#pragma once

#include <functional>
#include <string>

#include "mrfcut/solvers/registry.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// How a contour or a matching finds its cuts. Every solver gives the same result.
struct PlanarCutOptions {
  SolverChoice solver = "planar";
  Registry registry = {};
  /// 0 sets no limit.
  int threads = 0;
  /// Asked now and then, maybe from several threads. Once it says yes, the result is valid but not the best.
  std::function<bool()> should_stop = nullptr;
};

/// The work behind a contour or a matching.
struct PlanarCutSummary {
  std::string solver;
  Counters counters;
  /// Spent on building networks and finding flows, summed over all threads.
  double flow_seconds = 0;
  bool stopped = false;

  PlanarCutSummary& operator+=(const PlanarCutSummary& other);
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
