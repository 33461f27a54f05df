#pragma once

#include <vector>

#include "noise.hpp"
#include "problem.hpp"

namespace mrfcut::detail::restoration {

/// What is known of the planes before they are restored.
struct Setting {
  const RestoreOptions& options;
  const Lattice& lattice;
  Grid grid;
  std::vector<PlaneStatistics> statistics;
};

/// Minimises each plane's energy, and replaces its levels. Sets the weight, energy and bound of the result.
/// Returns whether the known pixels were smoothed at all.
bool restore_planes(std::vector<Plane>& planes, const Setting& setting, Series& series,
                    RestoreResult& result);

}  // namespace mrfcut::detail::restoration
