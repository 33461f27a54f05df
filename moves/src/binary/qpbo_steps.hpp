#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "mrfcut/energy/detail/compile/binary_energy.hpp"
#include "run/run.hpp"

namespace mrfcut::detail {

struct QpboPlan {
  Node most_probed = 0;  ///< Probe if no more variables than this are undecided.
  bool improve = false;
  std::uint64_t seed = 0;  ///< Of the order in which improving fixes variables.
};

struct QpboOutcome {
  /// One minimum has all these values.
  std::vector<std::optional<bool>> decided;
  /// A value for every variable, which agrees with `decided`. Without probing, its energy is not above that
  /// of all zeros.
  std::vector<std::uint8_t> values;
  bool optimal = false;     ///< Of `values`.
  bool infeasible = false;  ///< Every labelling is proved infinite.
};

/// The variables from `site_count` on are auxiliary, so 0 is not a value to fall back on for them.
template <class V>
QpboOutcome solve_qpbo(RunControl& run, const SolverChoice& solver, BinaryEnergy<V> energy, Node site_count,
                       const QpboPlan& plan);

}  // namespace mrfcut::detail
