// Whether unary costs are convex in the label, and where they are lowest.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "mrfcut/energy/detail/model.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// The relative error of a cost that took a few operations to work out. 0 for integers.
template <class V>
double cost_precision(const Model<V>& model) {
  if (std::is_integral_v<V>) return 0;
  return 4 * (model.single_precision ? std::numeric_limits<float>::epsilon()
                                     : std::numeric_limits<double>::epsilon());
}

/// How much of the slope between two neighbouring costs, of `count` in all, may be rounding.
template <class V>
V slope_rounding(V from, V to, std::size_t count, double precision) {
  if constexpr (std::is_integral_v<V>) {
    return 0;
  } else {
    return precision * (std::abs(from) + std::abs(to) + static_cast<double>(count) * std::abs(to - from));
  }
}

/// The first of the labels with the lowest cost.
template <class V>
Label cheapest_label(std::span<const V> costs) {
  return static_cast<Label>(std::ranges::min_element(costs) - costs.begin());
}

struct ConvexUnaries {
  std::vector<Label> cheapest;  ///< At each site.
  double error = 0;             ///< How far rounding puts the sum of the costs from a convex one.
};

/// Nothing if the costs of some site are not convex. Forbidden labels may lie at both ends. After a stop,
/// sites are left out.
template <class V>
MRFCUT_EXPORT std::optional<ConvexUnaries> convex_unaries(const Model<V>& model, const StopRule& stop_rule);

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
