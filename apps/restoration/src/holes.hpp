#pragma once

#include <vector>

#include "problem.hpp"

namespace mrfcut::detail::restoration {

/// Levels that keep the known pixels, and minimise the prior over the missing ones. The weight and the data
/// costs of `terms` play no part.
std::vector<int> fill_holes(const Plane& plane, const Graph& graph, const Terms& terms, Series& series);

/// Fills the missing pixels of `levels` again, under a quadratic prior. A linear one fills them with flat
/// blocks, and this with slopes, which lie nearer to the truth.
void smooth_holes(const Plane& plane, const Graph& graph, std::vector<int>& levels, Series& series);

}  // namespace mrfcut::detail::restoration
