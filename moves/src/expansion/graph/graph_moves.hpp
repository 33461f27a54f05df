#pragma once

#include "expansion/schedule.hpp"
#include "run/method.hpp"

namespace mrfcut::detail {

template <class V>
MethodPointer<V> make_graph_moves(const Schedule& schedule);

}  // namespace mrfcut::detail
