#pragma once

#include <cstddef>

#include "exact/convex_pairs.hpp"
#include "strategy.hpp"

namespace mrfcut::detail {

/// What is known of a layered graph before it is built.
struct LayeredPlan {
  bool is_grid = false;
  double nodes = 0;
  double edges = 0;
  double bytes = 0;  ///< With an estimate of a back end's own.
  double range = 0;  ///< Of its numbers, as for FixedNetwork::prepare().
};

/// Throws TooLarge if the graph would exceed `memory` or the machine's, and Overflow if its numbers would not
/// fit.
template <class V>
LayeredPlan plan_layers(const Model<V>& model, const ConvexPairs<V>& pairs, std::size_t memory);

template <class V>
StrategyPointer<V> make_layered(ConvexPairs<V> pairs, const LayeredPlan& plan);

}  // namespace mrfcut::detail
