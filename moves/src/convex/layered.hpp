#pragma once

#include <cstddef>

#include "mrfcut/energy/detail/analysis/convex_pairs.hpp"
#include "run/method.hpp"

namespace mrfcut::detail {

/// What is known of a layered graph before it is built.
struct LayeredPlan {
  /// Set if the graph is a grid with one more axis than this one.
  std::shared_ptr<const Placement> placement;
  /// The offsets of that grid, but for the last, which leads up a column. Each is one of the first grid's,
  /// with the difference at a hinge.
  std::vector<std::pair<int, Label>> offsets;
  double nodes = 0;
  double edges = 0;
  double bytes = 0;                   ///< With an estimate of a back end's own.
  double ceiling = infinity<double>;  ///< No minimum cut pays this much, so it stands for all larger numbers.
  double range = 0;                   ///< Of its numbers, as for CutNetwork::prepare().
  bool has_room_for_edits = false;    ///< Whether the budget also holds what following an edit takes.
};

/// Throws TooLarge if the graph would exceed `memory` or the machine's, and Overflow if its numbers would not
/// fit.
template <class V>
LayeredPlan plan_layers(const Model<V>& model, const ConvexPairs<V>& pairs, std::size_t memory);

/// With `keeps_flow`, and room for it, the method of a later plan can inherit the flow.
template <class V>
MethodPointer<V> make_layered(const LayeredPlan& plan, bool keeps_flow);

}  // namespace mrfcut::detail
