#pragma once

#include "strategy.hpp"

namespace mrfcut::detail {

/// One exact cut that keeps nothing for a later run. Null unless the model is a grid of two labels with one
/// finite, submodular prior and no negative weight.
template <class V>
StrategyPointer<V> make_grid_cut(const Model<V>& model, const Options& options);

}  // namespace mrfcut::detail
