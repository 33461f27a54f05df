#pragma once

#include <cstdint>
#include <type_traits>

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// How a file stores each number.
enum class NumberType { uint8, int8, uint16, int16, uint32, int32, uint64, int64, float32, float64 };

/// The NumberType of a C++ type.
template <class T>
constexpr NumberType number_type_of() {
  static_assert(std::is_arithmetic_v<T> && sizeof(T) <= 8);
  if (std::is_floating_point_v<T>) return sizeof(T) == 4 ? NumberType::float32 : NumberType::float64;
  const int log_size = sizeof(T) == 8 ? 3 : sizeof(T) / 2;
  return static_cast<NumberType>(2 * log_size + (std::is_signed_v<T> ? 1 : 0));
}

constexpr bool is_integer(NumberType type) {
  return type != NumberType::float32 && type != NumberType::float64;
}

}  // namespace mrfcut
MRFCUT_END_EXPORT
