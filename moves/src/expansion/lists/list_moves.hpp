#pragma once

#include "expansion/schedule.hpp"
#include "run/method.hpp"

namespace mrfcut::detail {

/// Expansions and swaps on a model that suits a ListGraph. Null, with a note, if its numbers do not fit.
template <class V>
MethodPointer<V> make_list_moves(Run<V>& run, const Schedule& schedule);

}  // namespace mrfcut::detail
