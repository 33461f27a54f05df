#pragma once

#include "run/method.hpp"

namespace mrfcut::detail {

/// For an energy whose terms on two sites are convex.
template <class V>
MethodPointer<V> make_jump();

}  // namespace mrfcut::detail
