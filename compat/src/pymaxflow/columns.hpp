// Reads the caller's arrays in pieces that stay in the cache.
#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "bridge/array_graph.hpp"
#include "mrfcut/support/detail/compiler.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::compat::bridge {

inline constexpr std::size_t piece_size = 512;

/// Calls `visit(first, count)` for each piece, until that returns false. Returns where it stopped.
template <class Visit>
std::size_t while_pieces(std::size_t begin, std::size_t end, const Visit& visit) {
  for (std::size_t first = begin; first < end; first += piece_size) {
    if (!visit(first, std::min(piece_size, end - first))) return first;
  }
  return end;
}

template <class Visit>
void for_each_piece(std::size_t begin, std::size_t end, const Visit& visit) {
  for (std::size_t first = begin; first < end; first += piece_size)
    visit(first, std::min(piece_size, end - first));
}

/// Gives the entries of a column as T, times a factor.
template <class T>
class ColumnReader {
 public:
  explicit ColumnReader(Column column, T factor = 1) : column_(column), factor_(factor) {}

  /// At most one piece, which is valid until the next call.
  std::span<const T> read(std::size_t first, std::size_t count) {
    const std::span<const T> values = converted(first, count);
    if (factor_ == 1) return values;
    for (std::size_t at = 0; at < count; ++at) {
      if constexpr (std::is_floating_point_v<T>) {
        piece_[at] = values[at] * factor_;
      } else if (T product = 0; !detail::multiply_overflows(values[at], factor_, product)) {
        piece_[at] = product;
      } else {
        throw Overflow("a weight times an entry of the structure does not fit in 64 bits");
      }
    }
    return {piece_.data(), count};
  }

 private:
  std::span<const T> converted(std::size_t first, std::size_t count) {
    if (column_.type == Column::Type::uint8) return converted_from<std::uint8_t>(first, count);
    if (column_.type == Column::Type::int32) return converted_from<std::int32_t>(first, count);
    if (column_.type == Column::Type::int64) return converted_from<std::int64_t>(first, count);
    if (column_.type == Column::Type::float32) return converted_from<float>(first, count);
    return converted_from<double>(first, count);
  }

  template <class From>
  std::span<const T> converted_from(std::size_t first, std::size_t count) {
    const std::ptrdiff_t stride = column_.stride;
    const From* const values = static_cast<const From*>(column_.data) + std::ptrdiff_t(first) * stride;
    if constexpr (std::is_same_v<From, T>) {
      if (stride == 1) return {values, count};
    }
    if (stride == 1) {
      std::copy_n(values, count, piece_.begin());
    } else {
      for (std::size_t at = 0; at < count; ++at)
        piece_[at] = static_cast<T>(values[std::ptrdiff_t(at) * stride]);
    }
    return {piece_.data(), count};
  }

  Column column_;
  T factor_;
  std::array<T, piece_size> piece_;
};

}  // namespace mrfcut::compat::bridge
