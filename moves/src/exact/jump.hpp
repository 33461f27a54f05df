#pragma once

#include <optional>

#include "exact/convex_pairs.hpp"
#include "exact/convexity.hpp"
#include "strategy.hpp"

namespace mrfcut::detail {

/// Exact if it is given convex unary costs, else a descent.
template <class V>
StrategyPointer<V> make_jump(ConvexPairs<V> pairs, std::optional<ConvexUnaries> unaries);

}  // namespace mrfcut::detail
