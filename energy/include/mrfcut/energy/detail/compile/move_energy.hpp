#pragma once

#include <cstdint>
#include <vector>

#include "mrfcut/energy/detail/compile/binary_energy.hpp"
#include "mrfcut/energy/detail/compile/move.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// The whole of a move, with its terms on many sites.
template <class V>
struct MoveEnergy {
  BinaryEnergy<V> energy;
  std::vector<Site> sites;  ///< Those of the first variables, in order. The others are auxiliary.
  /// Terms that `energy` overestimates, though not where every site keeps its label.
  std::int64_t overestimated_terms = 0;
};

/// If `refuses`, a term that would be overestimated throws Unsupported.
template <class V>
MRFCUT_EXPORT MoveEnergy<V> compile(const Move<V>& move, bool refuses, StopPoints stop = {});

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
