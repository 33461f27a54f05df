#pragma once

#include "run/method.hpp"

namespace mrfcut::detail {

/// For an energy whose terms on two sites are convex, or priors on a difference. With `keeps_flow`, the
/// method of a later plan can inherit the flow.
template <class V>
MethodPointer<V> make_jump(bool keeps_flow);

}  // namespace mrfcut::detail
