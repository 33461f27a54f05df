// A frame and its classes at every scale, as tracking reads them.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "colours.hpp"

namespace mrfcut::detail::segmentation {

/// The pixels with left <= x < right and top <= y < bottom.
struct Window {
  int left = 0;
  int top = 0;
  int right = 0;
  int bottom = 0;

  int width() const { return right - left; }
  int height() const { return bottom - top; }
  bool empty() const { return right <= left || bottom <= top; }
  std::size_t size() const { return empty() ? 0 : static_cast<std::size_t>(width()) * height(); }
  bool holds(int x, int y) const { return x >= left && x < right && y >= top && y < bottom; }

  Window grown(int margin) const {
    return empty() ? *this : Window{left - margin, top - margin, right + margin, bottom + margin};
  }
  Window shifted(int x, int y) const { return {left + x, top + y, right + x, bottom + y}; }
  Window within(const Window& other) const {
    const Window common{std::max(left, other.left), std::max(top, other.top), std::min(right, other.right),
                        std::min(bottom, other.bottom)};
    return common.empty() ? Window{} : common;
  }
  Window joined(const Window& other) const {
    if (empty() || other.empty()) return empty() ? other : *this;
    return {std::min(left, other.left), std::min(top, other.top), std::max(right, other.right),
            std::max(bottom, other.bottom)};
  }
  /// What covers it in a picture that was halved so many times.
  Window halved(int times) const {
    return {left >> times, top >> times, ((right - 1) >> times) + 1, ((bottom - 1) >> times) + 1};
  }

  /// Calls `visit(x, y)` for each pixel, row by row.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (int y = top; y < bottom; ++y) {
      for (int x = left; x < right; ++x) visit(x, y);
    }
  }
};

/// A value for each pixel of a window, addressed by the coordinates of the whole picture.
template <class T>
struct Plane {
  Plane() = default;
  explicit Plane(const Window& extent, T value = {}) : window(extent), values(extent.size(), value) {}

  T& operator()(int x, int y) { return values[index(x, y)]; }
  const T& operator()(int x, int y) const { return values[index(x, y)]; }
  std::size_t index(int x, int y) const {
    return static_cast<std::size_t>(y - window.top) * window.width() + (x - window.left);
  }
  /// The value of the nearest pixel of the window.
  const T& nearest(int x, int y) const {
    return (*this)(std::clamp(x, window.left, window.right - 1),
                   std::clamp(y, window.top, window.bottom - 1));
  }

  Window window;
  std::vector<T> values;
};

/// A place between four pixels of a window, or else the nearest such place.
class Between {
 public:
  Between(const Window& window, float x, float y) {
    x = std::clamp(x - static_cast<float>(window.left), 0.0F, static_cast<float>(window.width() - 1));
    y = std::clamp(y - static_cast<float>(window.top), 0.0F, static_cast<float>(window.height() - 1));
    const int column = static_cast<int>(x);
    const int row = static_cast<int>(y);
    first_ = static_cast<std::size_t>(row) * window.width() + column;
    right_ = column + 1 < window.width() ? 1 : 0;
    down_ = row + 1 < window.height() ? window.width() : 0;
    across_ = x - static_cast<float>(column);
    along_ = y - static_cast<float>(row);
  }

  /// Interpolates `value_at(index of a pixel)`.
  template <class ValueAt>
  auto blend(const ValueAt& value_at) const {
    const auto row = [&](std::size_t at) {
      return value_at(at) + (value_at(at + right_) - value_at(at)) * across_;
    };
    const auto upper = row(first_);
    return upper + (row(first_ + down_) - upper) * along_;
  }
  template <class T>
  T of(const Plane<T>& plane) const {
    return blend([&](std::size_t at) { return plane.values[at]; });
  }

 private:
  std::size_t first_;
  int right_;
  int down_;
  float across_;
  float along_;
};

using Channels = std::vector<Plane<float>>;
using ClassPlane = Plane<SeedClass>;

/// Scaled colours. Each level has half the width and height of the one before, and the last is one pixel.
std::vector<Channels> pyramid_of(const Colours& colours);
/// The same for classes. A pixel that mixes them evenly has none.
std::vector<ClassPlane> pyramid_of(ClassPlane classes);

/// Where a class lies.
struct Extent {
  Window box;
  /// Four times the area over the length of the outline: the side of a square, or twice the width of a strip.
  float thickness = 0;
};

/// By class, from `no_class` on.
std::vector<Extent> extents_of(const ClassPlane& classes, int class_count);

/// The distance from each pixel to the nearest one whose share is above a half (or, with `above` false, is
/// not), by steps to the eight neighbours.
Plane<float> distances_to(const Plane<float>& shares, bool above);

}  // namespace mrfcut::detail::segmentation
