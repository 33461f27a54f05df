#pragma once

#include "strategy.hpp"

namespace mrfcut::detail {

/// The moves `layered` and `jump`, which throw for an energy that they cannot take. Under `auto`, whichever
/// is exact and worth its cost, or null.
template <class V>
StrategyPointer<V> make_exact(const Model<V>& model, const Options& options);

}  // namespace mrfcut::detail
