#pragma once

#include "run/method.hpp"

namespace mrfcut::detail {

/// The start for terms that are far from metric, on any graph. It hands on its labels, unless its bound
/// proves them to be a minimum. It takes about `steps` at most, each of a nanosecond.
template <class V>
MethodPointer<V> make_message_passing(double steps);

}  // namespace mrfcut::detail
