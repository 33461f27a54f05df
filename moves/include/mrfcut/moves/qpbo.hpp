#pragma once

#include <optional>
#include <vector>

#include "mrfcut/moves/options.hpp"
#include "mrfcut/moves/result.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// The steps of Rother, Kolmogorov, Lempitsky and Szummer (2007) that may follow the cut.
struct QpboSteps {
  bool probe = false;    ///< Decide more sites, by trying both labels at each undecided one.
  bool improve = false;  ///< Lower the energy of `labels` at the sites that stay undecided.
};

/// `labels` has the decided labels, and elsewhere those of the start or of the improve step. Without probing,
/// its energy is never above that of the start.
template <class Value>
struct QpboResult : Result<Value> {
  /// The partial labelling: one minimum of the energy has all of these labels.
  std::vector<std::optional<Label>> decided;
};

/// Roof duality, for any energy of two labels; more throw Unsupported. A submodular one is decided whole. Of
/// the options it reads the solver, the seed, the start's labels (else all 0), the limits on time and the
/// resources.
template <Cost T>
MRFCUT_EXPORT QpboResult<Sum<T>> qpbo(const Energy<T>& energy, QpboSteps steps = {},
                                      const Options& options = {});

}  // namespace mrfcut
MRFCUT_END_EXPORT
