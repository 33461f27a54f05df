#pragma once

#include "run/run.hpp"

namespace mrfcut::detail {

/// Labels for an energy that only differences tie down: each pair of a spanning forest gets the difference
/// that it likes best. `cheapest` holds the labels that the special sites like.
template <class V>
std::vector<Label> labels_along_trees(const Model<V>& model, const ConvexPairs<V>& terms,
                                      std::span<const Label> cheapest, StopPoints stop);

}  // namespace mrfcut::detail
