#pragma once

#include <cstdint>
#include <iosfwd>

#include "mrfcut/solvers/registry.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// Every field has a default. Later releases only append fields.
struct ConformanceOptions {
  int random_networks = 200;
  std::uint32_t seed = 0;
  /// For one network. It ends only a solver that asks Monitor::should_stop().
  double seconds = 10;
  Registry registry = {};
};

struct Conformance {
  int solved = 0;
  int refused = 0;  ///< Networks for which the solver threw Unsupported.
  bool passed = false;
};

/// Runs a solver on hard and on random networks, with integers and with floating point, from nothing and from
/// earlier flows, and checks each result by its certificate. Writes one line to `log` if all are right. Else
/// it shrinks the first network that went wrong as far as it can, and writes the fault and that network as
/// DIMACS.
Conformance check_solver(const SolverChoice& solver, std::ostream& log,
                         const ConformanceOptions& options = {});

}  // namespace mrfcut
MRFCUT_END_EXPORT
