#pragma once

#include "strategy.hpp"

namespace mrfcut::detail {

/// One exact cut that a Minimizer resumes after each edit. Null unless the energy has two labels, and
/// submodular terms on at most two sites.
template <class V>
StrategyPointer<V> make_live_cut(const Model<V>& model, const Options& options);

}  // namespace mrfcut::detail
