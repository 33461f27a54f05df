// Slanted planes of disparity. Their numbers are fixed-point, so that energies are exact on every machine.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <vector>

#include "mrfcut/support/detail/compiler.hpp"

namespace mrfcut::detail::stereo {

inline constexpr int fraction_bits = 10;
inline constexpr int one_pixel = 1 << fraction_bits;
/// In larger images, the numbers of a steep plane could overflow.
inline constexpr int longest_side = 1 << 15;

/// The disparity origin + along * x + down * y.
struct Plane {
  std::int32_t origin = 0;
  std::int32_t along = 0;
  std::int32_t down = 0;

  std::int32_t at(int x, int y) const { return origin + along * x + down * y; }
  bool operator==(const Plane&) const = default;
};

/// The pixels with left <= x < right and top <= y < bottom.
struct Cell {
  int left = 0;
  int top = 0;
  int right = 0;
  int bottom = 0;

  int width() const { return right - left; }
  int height() const { return bottom - top; }
  bool empty() const { return left >= right || top >= bottom; }
  bool contains(int x, int y) const { return x >= left && x < right && y >= top && y < bottom; }
  Cell grown(int margin) const { return {left - margin, top - margin, right + margin, bottom + margin}; }
  Cell within(const Cell& other) const {
    return {std::max(left, other.left), std::max(top, other.top), std::min(right, other.right),
            std::min(bottom, other.bottom)};
  }
};

template <class Visit>
MRFCUT_ALWAYS_INLINE inline void for_each_pixel(Cell cell, const Visit& visit) {
  for (int y = cell.top; y < cell.bottom; ++y) {
    for (int x = cell.left; x < cell.right; ++x) visit(x, y);
  }
}

/// A value for each pixel of a cell. Each row has room for a vector to run past its end.
template <class T>
class Field {
 public:
  static constexpr int spare_columns = 32;

  Field() = default;
  /// All values are 0.
  explicit Field(const Cell& cell) { cover(cell); }

  /// Moves to another cell, and leaves the values unspecified.
  void cover(const Cell& cell) {
    cell_ = cell;
    stride_ = cell.width() + spare_columns;
    values_.resize(std::max(values_.size(), static_cast<std::size_t>(stride_ * cell.height())));
  }

  const Cell& cell() const { return cell_; }
  std::ptrdiff_t stride() const { return stride_; }
  T& operator()(int x, int y) { return values_[(y - cell_.top) * stride_ + x - cell_.left]; }
  const T& operator()(int x, int y) const { return values_[(y - cell_.top) * stride_ + x - cell_.left]; }

 private:
  Cell cell_;
  std::ptrdiff_t stride_ = 0;
  std::vector<T> values_;
};

}  // namespace mrfcut::detail::stereo
