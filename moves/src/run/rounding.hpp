#pragma once

#include "run/run.hpp"

namespace mrfcut::detail {

inline constexpr const char* drowned_note =
    "Huge costs drown the small ones in rounding, so the minimum is not proved. "
    "Write infinity for what is forbidden.";

struct Rounding {
  bool mattered = false;  ///< Huge costs may have misled the methods.
  bool changed_labels = false;
};

/// Follows the methods of a floating-point run, whose result has its energy. It adds to the tolerance what
/// huge costs may have hidden, solves again without them if that is much, and withdraws a proof whose
/// tolerance stays useless.
Rounding account_for_rounding(Run<double>& run, bool follows_small_edit);

/// Whether a proof within this tolerance says anything about the run's labels, whose energy is finite.
bool is_useful(const Run<double>& run, double tolerance);

}  // namespace mrfcut::detail
