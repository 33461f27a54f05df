#pragma once

#include "run/method.hpp"

namespace mrfcut::detail {

/// For an energy whose terms on two sites are convex, or priors on a difference.
template <class V>
MethodPointer<V> make_jump();

}  // namespace mrfcut::detail
