// Sequential tree-reweighted message passing (Kolmogorov 2006), with the lower bound that each pass gives.
//
// In its turn a node adds up its costs and incoming messages to a belief b, less its minimum m. To each of
// the neighbours that are still to come it sends min over k of (b(k) / n - incoming(k) + cost(k, l)), less
// that message's minimum d, where n is at least their number. Every labelling then costs no less than the sum
// of all m and d, whatever the messages were before.
#pragma once

#include <vector>

#include "messages/relaxation.hpp"

namespace mrfcut::detail {

/// Returns the bound, which rounding may have raised by relaxation.rounding.
double pass_relaxation(Relaxation& relaxation, bool backwards, StopPoints stop);

/// After a backward pass: each site's best label, given those of the earlier sites.
std::vector<Label> decode(const Relaxation& relaxation, StopPoints stop);

}  // namespace mrfcut::detail
