// Arrays of numbers as files store them.
#pragma once

#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "mrfcut/io/files.hpp"
#include "mrfcut/io/npy.hpp"

namespace mrfcut::detail::io {

/// Calls `work` with a zero of the C++ type that `type` stands for.
template <class Work>
decltype(auto) with_type(NumberType type, Work&& work) {
  // clang-format off
  switch (type) {
    case NumberType::uint8: return work(std::uint8_t{});
    case NumberType::int8: return work(std::int8_t{});
    case NumberType::uint16: return work(std::uint16_t{});
    case NumberType::int16: return work(std::int16_t{});
    case NumberType::uint32: return work(std::uint32_t{});
    case NumberType::int32: return work(std::int32_t{});
    case NumberType::uint64: return work(std::uint64_t{});
    case NumberType::int64: return work(std::int64_t{});
    case NumberType::float32: return work(float{});
    case NumberType::float64: break;
  }
  // clang-format on
  return work(double{});
}

/// For an integer type, rounded and clamped, with 0 for NaN.
template <class T>
T nearest_number(double value) {
  using Limits = std::numeric_limits<T>;
  if constexpr (std::is_integral_v<T>) {
    if (value >= static_cast<double>(Limits::max())) return Limits::max();
    if (!(value > static_cast<double>(Limits::min()))) return std::isnan(value) ? T{0} : Limits::min();
    return static_cast<T>(value + std::copysign(0.5, value));
  }
  return static_cast<T>(value);
}

std::size_t size_of(NumberType type);

/// NumPy's name, such as "uint8".
std::string name_of(NumberType type);

/// NumPy's letter for a type: 'u', 'i' or 'f'.
char kind_of(NumberType type);

/// How a file holds each number.
struct Encoding {
  /// The type in memory.
  NumberType type;
  /// The bytes in the file. They differ from those in memory for half floats and long doubles.
  std::size_t size;
  std::endian order;
};

/// The encoding of `size` bytes of NumPy's `kind`. Throws InvalidInput if there is none.
Encoding encoding_of(char kind, std::size_t size, std::endian order = std::endian::native);

void reverse_bytes(void* numbers, std::size_t count, std::size_t size);

/// Turns one number of a file, in this machine's byte order, into the encoding's type.
void decode_number(const Encoding& encoding, const char* in, char* out);

/// Reads an array, once the file is known to be able to hold it. `file_axes` lists the axes in the file's
/// order, slowest first; without it, that is the array's own order.
NdArray read_numbers(InputFile& file, const std::vector<std::int64_t>& shape, const Encoding& encoding,
                     const std::vector<int>& file_axes = {});

/// The numbers of an array of `shape`, with its axes in this `order`, slowest first. Only the size of the
/// result counts, and not its shape: it is `numbers` itself if none of them moves.
NdArray transposed(const NdArray& numbers, const std::vector<std::int64_t>& shape,
                   const std::vector<int>& order);

/// A copy in another shape of the same size.
NdArray reshaped(const NdArray& numbers, const std::vector<std::int64_t>& shape);

/// Throws InvalidInput if a header promises more `bytes` than the `most` that its file can hold.
void require_bytes(double bytes, double most);

std::string_view bytes_of(const NdArray& array);

/// "(2, 3)", as NumPy shows a shape.
std::string shape_text(const std::vector<std::int64_t>& shape);

/// "[1, 2]": the position of an array's number `index`. If the array is part of another, it starts at
/// `begin`.
std::string position_text(const std::vector<std::int64_t>& shape, std::size_t index,
                          const std::vector<std::int64_t>& begin = {});

/// The message for a number that a type cannot hold.
std::string misfit_text(double number, const std::string& position, NumberType type);

}  // namespace mrfcut::detail::io
