#pragma once

#include "run/run.hpp"

namespace mrfcut::detail {

/// A few sweeps of TRW-S, which set the run's labels and, if asked for and within the budget, its first
/// flows. Returns false where it cannot help, does not fit the memory budget, or is stopped. The labels do
/// not depend on `with_flows`, on the threads or on the instruction set.
template <class V>
bool warm_start(Run<V>& run, bool with_flows);

/// The same for a model that suits a ListGraph. The flows are laid out as ListMessages::flows.
template <class V>
bool warm_start_on_lists(Run<V>& run, bool with_flows);

}  // namespace mrfcut::detail
