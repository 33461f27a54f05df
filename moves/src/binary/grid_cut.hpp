#pragma once

#include "run/method.hpp"

namespace mrfcut::detail {

/// For two labels and a grid part. It leaves an energy that is not submodular to the next method.
template <class V>
MethodPointer<V> make_grid_cut();

}  // namespace mrfcut::detail
