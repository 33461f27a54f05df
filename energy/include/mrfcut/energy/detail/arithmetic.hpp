// Sums and products of costs that keep infinity, and never overflow in silence.
#pragma once

#include <cmath>
#include <cstdint>
#include <type_traits>

#include "mrfcut/graph/numbers.hpp"
#include "mrfcut/support/detail/compiler.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// No finite cost, weight included, is larger in magnitude. So a handful of costs add up with no check.
template <class V>
inline constexpr V largest_cost = std::is_integral_v<V> ? static_cast<V>(std::int64_t{1} << 60) : V{};
template <>
inline constexpr double largest_cost<double> = 1e280;

[[noreturn]] void throw_sum_overflow();

template <class V, class T>
V widen_cost(T cost) {
  return cost == infinity<T> ? infinity<V> : static_cast<V>(cost);
}

template <class V>
V add_costs(V a, V b) {
  if constexpr (std::is_integral_v<V>) {
    if (a == infinity<V> || b == infinity<V>) return infinity<V>;
    V sum = 0;
    if (add_overflows(a, b, sum) || sum == infinity<V>) throw_sum_overflow();
    return sum;
  } else {
    return a + b;
  }
}

/// `b` is finite.
template <class V>
V subtract_costs(V a, V b) {
  return add_costs<V>(a, -b);
}

template <class V>
double as_double(V cost) {
  return cost == infinity<V> ? infinity<double> : static_cast<double>(cost);
}

/// For a weight and a prior whose finite products have been checked against largest_cost.
template <class V>
V weigh(V weight, V prior) {
  if (weight == 0 || prior == 0) return 0;
  return weight == infinity<V> || prior == infinity<V> ? infinity<V> : weight * prior;
}

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
