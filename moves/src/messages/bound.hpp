#pragma once

#include "run/run.hpp"

namespace mrfcut::detail {

/// Makes the user's moves from these labels.
using Improve = std::function<std::vector<Label>(std::vector<Label>)>;

/// Raises a lower bound by TRW-S, and improves the labels that it suggests, until the gap closes or stalls.
template <class V>
void close_gap(Run<V>& run, const Improve& improve);

}  // namespace mrfcut::detail
