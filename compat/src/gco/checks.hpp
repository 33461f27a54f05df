// The errors of GCoptimization, and sums that cannot overflow in silence.
#pragma once

#include <fmt/format.h>

#include <cmath>

#include "bridge/gco_optimizer.hpp"
#include "mrfcut/energy/sites.hpp"
#include "mrfcut/support/detail/compiler.hpp"

namespace mrfcut::compat::gco {

template <class... Values>
[[noreturn]] MRFCUT_COLD MRFCUT_NEVER_INLINE void fail(const char* text, Values... values) {
  throw GCException(fmt::format(fmt::runtime(text), values...));
}

/// `kind` is "site" or "label".
inline void check_index(const char* call, const char* kind, int index, int count) {
  if (index < 0 || index >= count) fail("{}: {} {} is out of range: there are {}", call, kind, index, count);
}

template <class V>
V plus(V a, V b) {
  if constexpr (std::is_integral_v<V>) {
    V sum = 0;
    if (detail::add_overflows(a, b, sum)) fail("the energy overflows 64 bits at {} + {}", a, b);
    return sum;
  } else {
    return a + b;
  }
}

template <class V>
V minus(V a, V b) {
  if constexpr (std::is_integral_v<V>) {
    V difference = 0;
    if (detail::subtract_overflows(a, b, difference)) fail("the energy overflows 64 bits at {} - {}", a, b);
    return difference;
  } else {
    return a - b;
  }
}

template <class T>
Sum<T> weighted(T weight, T cost) {
  if constexpr (std::is_same_v<T, std::int64_t>) {
    T product = 0;
    if (detail::multiply_overflows(weight, cost, product))
      fail("the weight {} times the smooth cost {} overflows 64 bits", weight, cost);
    return product;
  } else {
    return static_cast<Sum<T>>(weight) * cost;
  }
}

/// Whether a <= b, but for what rounding to T may have done to their parts.
template <class T>
bool is_at_most(Sum<T> a, Sum<T> b) {
  if constexpr (std::is_integral_v<T>) {
    return a <= b;
  } else {
    return a <= b + 4 * std::numeric_limits<T>::epsilon() * std::abs(b);
  }
}

template <class T>
bool is_same_cost(Sum<T> a, Sum<T> b) {
  return is_at_most<T>(a, b) && is_at_most<T>(b, a);
}

}  // namespace mrfcut::compat::gco
