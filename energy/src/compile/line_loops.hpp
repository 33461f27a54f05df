// Vector loops that turn a line of costs into a line of a network's numbers.
#pragma once

#include <cstdint>
#include <tuple>
#include <type_traits>

namespace mrfcut::detail {

/// From costs of type T to numbers of type C.
template <class T, class C>
struct LineLoops {
  /// Sets excesses[i] to costs[2 * i] - costs[2 * i + 1], held within the limit. Costs may be infinite.
  void (*excesses)(const T* costs, int count, C limit, C* excesses);
  /// Sets capacities[i] to factor * min(weights[i], ceiling).
  void (*capacities)(const T* weights, int count, C ceiling, C factor, C* capacities);
};

/// Other costs are widened first.
template <class T, class C>
inline constexpr bool has_line_loops = std::is_integral_v<T> == std::is_integral_v<C> &&
                                       sizeof(T) >= sizeof(C);

using AllLineLoops = std::tuple<LineLoops<std::int16_t, std::int16_t>, LineLoops<std::int32_t, std::int16_t>,
                                LineLoops<std::int32_t, std::int32_t>, LineLoops<std::int64_t, std::int16_t>,
                                LineLoops<std::int64_t, std::int32_t>, LineLoops<std::int64_t, std::int64_t>,
                                LineLoops<float, float>, LineLoops<double, float>, LineLoops<double, double>>;

/// For the best instruction set that the machine has.
AllLineLoops choose_line_loops();

}  // namespace mrfcut::detail
