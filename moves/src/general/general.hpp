// The moves for any model on any back end.
#pragma once

#include "strategy.hpp"

namespace mrfcut::detail {

/// Takes every model. Throws Unsupported for the moves `layered` and `jump`.
template <class V>
StrategyPointer<V> make_general_moves(const Options& options);

}  // namespace mrfcut::detail
