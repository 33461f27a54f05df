#pragma once

#include "strategy.hpp"

namespace mrfcut::detail {

/// Runs `moves`. Unless they prove their result, TRW-S then raises a lower bound and offers better labels,
/// until the gap is closed, is small enough, or stalls.
template <class V>
StrategyPointer<V> with_lower_bound(StrategyPointer<V> moves);

}  // namespace mrfcut::detail
