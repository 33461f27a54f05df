#pragma once

#include "run/run.hpp"

namespace mrfcut::detail {

struct Rounding {
  bool mattered = false;  ///< Huge costs may have misled the methods.
  bool changed_labels = false;
};

/// Follows the methods of a floating-point run, whose result has its energy. It adds to the tolerance what
/// huge costs may have hidden, solves again without them if that is much, and withdraws a proof whose
/// tolerance stays useless.
Rounding account_for_rounding(Run<double>& run);

}  // namespace mrfcut::detail
