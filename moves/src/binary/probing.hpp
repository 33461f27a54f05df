#pragma once

#include <optional>
#include <vector>

#include "binary/contraction.hpp"
#include "mrfcut/moves/quadratic.hpp"
#include "run/run.hpp"

namespace mrfcut::detail {

template <class V>
struct Contraction {
  BinaryEnergy<V> energy;  ///< With an infinite cost against each implication.
  std::vector<Image> images;
};

/// The probe step of solve_qpbo() alone. Returns nothing if every labelling is infinite.
template <class V>
std::optional<Contraction<V>> contract_by_probing(RunControl& run, BinaryEnergy<V> energy,
                                                  const ProbeRules& rules);

}  // namespace mrfcut::detail
