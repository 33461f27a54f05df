#include "lattice.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace mrfcut::detail::restoration {

Lattice::Lattice(const Image& image, const std::array<double, 3>& spacing)
    : size{image.width, image.height, image.depth} {
  // Beyond this ratio, an edge has no weight to speak of.
  constexpr double longest_side = 1e4;
  double finest = std::numeric_limits<double>::infinity();
  for (int axis = 0; axis < 3; ++axis) {
    if (size[axis] > 1) finest = std::min(finest, spacing[axis]);
  }
  for (int axis = 0; axis < 3; ++axis) {
    // Headers hold equal sides to a few digits.
    if (size[axis] > 1 && spacing[axis] > 1.001 * finest)
      sides[axis] = std::min(spacing[axis] / finest, longest_side);
  }
}

std::size_t Lattice::stride(int axis) const { return axis == 0 ? 1 : stride(axis - 1) * size[axis - 1]; }

bool Lattice::is_even() const { return std::ranges::max(sides) == 1; }

double Lattice::dimensions() const {
  double sum = 0;
  for (int axis = 0; axis < 3; ++axis) sum += size[axis] > 1 ? 1 / (sides[axis] * sides[axis]) : 0;
  return std::max(sum, 1.0);
}

Slices Lattice::slices() const {
  std::array axes{0, 1, 2};
  std::ranges::stable_sort(axes, {}, [&](int axis) { return std::pair(size[axis] == 1, sides[axis]); });
  if (size[axes[1]] == 1) return {4, size[axes[0]] / 4, 1, {1, 4, 0}};
  return {size[axes[0]], size[axes[1]], size[axes[2]], {stride(axes[0]), stride(axes[1]), stride(axes[2])}};
}

std::vector<float> blurred(std::vector<float> values, const Lattice& lattice) {
  for (int axis = 0; axis < 3; ++axis) {
    const double spread = 1 / lattice.sides[axis];
    const int size = lattice.size[axis];
    const int reach = std::min(static_cast<int>(3 * spread), size - 1);
    if (reach == 0) continue;
    std::vector<float> kernel;
    float total = 0;
    for (int step = -reach; step <= reach; ++step)
      total += kernel.emplace_back(std::exp(-step * step / (2 * spread * spread)));
    const std::size_t stride = lattice.stride(axis);
    std::vector<float> sums(values.size());
    for (std::size_t first = 0; first < values.size(); first += stride * size) {
      for (int place = 0; place < size; ++place) {
        for (int step = -reach; step <= reach; ++step) {
          const float* from = &values[first + stride * std::clamp(place + step, 0, size - 1)];
          float* to = &sums[first + stride * place];
          for (std::size_t index = 0; index < stride; ++index)
            to[index] += kernel[step + reach] * from[index];
        }
      }
    }
    std::ranges::transform(sums, values.begin(), [&](float sum) { return sum / total; });
  }
  return values;
}

}  // namespace mrfcut::detail::restoration
