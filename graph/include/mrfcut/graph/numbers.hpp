#pragma once

#include <concepts>
#include <cstdint>
#include <limits>
#include <type_traits>

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// The types of costs and capacities.
template <class T>
concept Cost = std::same_as<T, std::int32_t> || std::same_as<T, std::int64_t> || std::same_as<T, float> ||
    std::same_as<T, double>;

namespace detail {
// A class, since GCC and Clang mangle the bare expression differently, and could not link with each other.
template <class T>
struct SumOf : std::conditional<std::is_integral_v<T>, std::int64_t, double> {};
}  // namespace detail

/// The type of a sum of costs: an energy, a flow or a bound.
template <class T>
using Sum = typename detail::SumOf<T>::type;

/// The cost of what is forbidden. For an integer type, its maximum stands for infinity.
template <class T>
inline constexpr T infinity = std::numeric_limits<T>::has_infinity ? std::numeric_limits<T>::infinity()
                                                                   : std::numeric_limits<T>::max();

/// A node of a network, and a site of an energy. Both count from 0, row by row on a grid.
using Node = std::int32_t;
using Site = std::int32_t;

}  // namespace mrfcut
MRFCUT_END_EXPORT
