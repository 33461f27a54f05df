#pragma once

#include "run/method.hpp"

namespace mrfcut::detail {

/// Whether the numbers of the moves fit the types that the vector code has.
template <class V>
bool fits_grid_moves(const GridPart<V>& grid);

template <class V>
MethodPointer<V> make_grid_moves(const GridPart<V>& grid, const Options& options);

}  // namespace mrfcut::detail
