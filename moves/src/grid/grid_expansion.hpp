#pragma once

#include "strategy.hpp"

namespace mrfcut::detail {

/// Alpha-expansion in vector code. Null unless the model is a plain grid of three labels or more, the options
/// allow expansion with truncation, and the networks fit in 32 bits or are floating-point.
template <class V>
StrategyPointer<V> make_grid_expansion(const Model<V>& model, const Options& options);

}  // namespace mrfcut::detail
