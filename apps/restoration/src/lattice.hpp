#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "mrfcut/io/image.hpp"

namespace mrfcut::detail::restoration {

/// The pixels as a stack of pictures, in which to measure noise.
struct Slices {
  int width;
  int height;
  int count;
  std::array<std::size_t, 3> strides;

  std::size_t index(int x, int y, int slice) const {
    return x * strides[0] + y * strides[1] + slice * strides[2];
  }
};

/// Where the pixels lie. Axes are in the order x, y, z.
struct Lattice {
  Lattice(const Image& image, const std::array<double, 3>& spacing);

  std::size_t stride(int axis) const;
  bool is_even() const;
  /// From 1 to 3, where a coarse axis counts for less.
  double dimensions() const;
  /// Along the two axes of the finest spacing. A signal is folded into rows of four.
  Slices slices() const;

  std::array<int, 3> size;
  /// The spacing, in units of the finest. It is 1 along an axis of a single pixel.
  std::array<double, 3> sides{1, 1, 1};
};

/// A Gaussian blur whose standard deviation is the finest spacing.
std::vector<float> blurred(std::vector<float> values, const Lattice& lattice);

}  // namespace mrfcut::detail::restoration
