// The choice of number type for a network: the narrowest that holds its sums.
#pragma once

#include <cstdint>
#include <type_traits>

#include "mrfcut/graph/numbers.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// Whether C holds every number up to `range`, which may have been rounded on its way into a double.
template <class C>
bool holds_range(double range) {
  return range * (1 + 1e-9) < static_cast<double>(infinity<C>);
}

/// Integer networks count in fractions of a cost, as far as T has room, or diffusion would drown in rounding.
template <class T>
double finest_unit(double range) {
  if constexpr (std::is_floating_point_v<T>) return 1;
  constexpr int finest = 16;
  int unit = 1;
  while (unit < finest && 2 * unit * range < infinity<T>) unit *= 2;
  return unit;
}

/// What the numbers at one node may add up to.
template <class C, class V = Sum<C>>
inline constexpr V room_in =
    static_cast<V>(std::numeric_limits<C>::max() / (std::is_integral_v<C> ? 1 : 1024) - 2);

/// Whether a product of two such numbers is far from both ends of a float's range.
inline bool is_moderate(double number) { return number > 1e-15 && number < 1e15; }

/// Calls `use(C{})` for the types that may stand for V, from the narrowest on, until it returns true.
template <class V, class Use>
bool try_widths(const Use& use) {
  if constexpr (std::is_integral_v<V>) {
    return use(std::int16_t{}) || use(std::int32_t{}) || use(V{});
  } else {
    return use(V{});
  }
}

/// Calls `use(C{})` for the narrowest type that holds the range, or else for V itself.
template <class V, class Use>
void with_narrowest(double range, const Use& use) {
  try_widths<V>([&]<class C>(C zero) {
    if (!std::is_same_v<C, V> && !holds_range<C>(range)) return false;
    use(zero);
    return true;
  });
}

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
