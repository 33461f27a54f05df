#pragma once

#include <optional>
#include <span>
#include <vector>

#include "mrfcut/support/detail/lists.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"

namespace mrfcut::detail {

struct EliminationLimits {
  double steps;  ///< A step reads one cost.
  double bytes;
};

/// An order in which to eliminate the variables, if one within the limits is found. Variable v has
/// `states[v]` states, and each of `scopes` lists the variables of one term. For each state of its one
/// neighbour, a leaf needs to try at most `leaf_window` of its own.
std::optional<std::vector<int>> elimination_order(std::span<const int> states, const Lists<int>& scopes,
                                                  double leaf_window, EliminationLimits limits,
                                                  StopPoints stop);

}  // namespace mrfcut::detail
