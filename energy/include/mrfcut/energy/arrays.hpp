// Reading arrays as users hold them. Each reader gives the numbers with the last axis fastest, and the shape.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <ranges>
#include <type_traits>
#include <vector>

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

using Shape = std::vector<std::int64_t>;

/// A shape or strides, from braces or from a container, in any integer types.
struct Extents {
  template <std::integral... Numbers>
  Extents(Numbers... numbers) : values{static_cast<std::int64_t>(numbers)...} {}
  template <std::ranges::range Numbers>
  Extents(const Numbers& numbers) : values(std::ranges::begin(numbers), std::ranges::end(numbers)) {}

  Shape values;
};

template <class T>
concept Number = std::is_arithmetic_v<T> && !std::same_as<T, char> && sizeof(T) <= sizeof(double);

/// The narrowest element type of costs that holds every T. The largest value of an unsigned type stays
/// finite.
template <class T, std::size_t Bytes = std::is_signed_v<T> ? sizeof(T) : 2 * sizeof(T)>
using Stored = std::conditional_t<
    std::is_floating_point_v<T>, T,
    std::conditional_t<Bytes <= 2, std::int16_t, std::conditional_t<Bytes <= 4, std::int32_t, std::int64_t>>>;

[[noreturn]] void refuse_array(const char* why);
/// The number of entries. Throws InvalidInput unless this describes an array. Empty strides become those of
/// entries that follow each other.
std::size_t check_layout(const void* data, const Shape& shape, Shape& strides);

template <class T>
struct FlatArray {
  std::vector<Stored<T>> values;
  Shape shape;

  void append(T value) {
    values.push_back(static_cast<Stored<T>>(value));
    if constexpr (std::is_unsigned_v<T> && sizeof(T) == sizeof(Stored<T>)) {
      if (values.back() < 0) refuse_array("holds a number beyond 63 bits");
    }
  }
};

template <Number T>
FlatArray<T> read_strided(const T* data, Shape shape, Shape strides) {
  FlatArray<T> flat;
  const std::size_t size = check_layout(data, shape, strides);
  flat.values.reserve(size);
  const auto read = [&](const auto& self, std::int64_t first, std::size_t axis) -> void {
    for (std::int64_t index = 0; index < shape[axis]; ++index) {
      if (axis + 1 == shape.size()) {
        flat.append(data[first + index * strides[axis]]);
      } else {
        self(self, first + index * strides[axis], axis + 1);
      }
    }
  };
  if (size > 0) read(read, 0, 0);
  flat.shape = std::move(shape);
  return flat;
}

template <class Array>
concept EigenArray = Number<typename Array::Scalar>;

template <class Array>
concept OpenCvArray = requires(const Array& array) {
  array.dims + array.depth() + array.channels() + array.size[0] + array.step[0];
  static_cast<const void*>(array.data);
};

/// The numbers of a C array or a container, which may be nested.
template <class Array>
struct Innermost : std::type_identity<Array> {};
template <std::ranges::range Array>
requires(!std::same_as<std::ranges::range_value_t<Array>, Array>) struct Innermost<Array>
    : Innermost<std::ranges::range_value_t<Array>> {
};

template <class Array>
concept NestedArray = !EigenArray<Array> && !OpenCvArray<Array> && std::ranges::sized_range<const Array> &&
                      Number<typename Innermost<Array>::type>;

template <class Array>
concept AnyArray = EigenArray<Array> || OpenCvArray<Array> || NestedArray<Array>;

template <class T, class Rows>
void read_rows(const Rows& rows, std::size_t axis, FlatArray<T>& flat) {
  if (flat.shape.size() == axis) flat.shape.push_back(std::ranges::ssize(rows));
  if (flat.shape[axis] != std::ranges::ssize(rows)) refuse_array("has rows of different lengths");
  for (const auto& item : rows) {
    if constexpr (Number<std::ranges::range_value_t<Rows>>) {
      flat.append(item);
    } else {
      read_rows(item, axis + 1, flat);
    }
  }
}

/// Returns `use(flat)`, for the FlatArray of whatever element type the array has.
template <NestedArray Array, class Use>
auto read_array(const Array& array, const Use& use) {
  FlatArray<typename Innermost<Array>::type> flat;
  flat.values.reserve(std::ranges::size(array));
  read_rows(array, 0, flat);
  return use(std::move(flat));
}

template <EigenArray Array, class Use>
auto read_array(const Array& array, const Use& use) {
  const auto& dense = array.eval();
  FlatArray<typename Array::Scalar> flat{{}, {dense.rows(), dense.cols()}};
  flat.values.reserve(dense.size());
  for (std::ptrdiff_t row = 0; row < dense.rows(); ++row) {
    for (std::ptrdiff_t column = 0; column < dense.cols(); ++column) flat.append(dense(row, column));
  }
  return use(std::move(flat));
}

/// The channels are the last axis.
template <OpenCvArray Array, class Use>
auto read_array(const Array& array, const Use& use) {
  const auto read_as = [&]<class T>(T) {
    Shape shape;
    Shape strides;
    for (int axis = 0; axis < array.dims; ++axis) {
      shape.push_back(array.size[axis]);
      strides.push_back(static_cast<std::int64_t>(array.step[axis] / sizeof(T)));
    }
    shape.push_back(array.dims == 0 ? 0 : array.channels());
    strides.push_back(1);
    return use(read_strided(static_cast<const T*>(static_cast<const void*>(array.data)), shape, strides));
  };
  // The depths are numbered from CV_8U to CV_64F.
  const int depth = array.depth();
  if (depth < 0 || depth > 6) refuse_array("has a type of number that cannot be read");
  return depth == 0   ? read_as(std::uint8_t{})
         : depth == 1 ? read_as(std::int8_t{})
         : depth == 2 ? read_as(std::uint16_t{})
         : depth == 3 ? read_as(std::int16_t{})
         : depth == 4 ? read_as(std::int32_t{})
         : depth == 5 ? read_as(float{})
                      : read_as(double{});
}

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
