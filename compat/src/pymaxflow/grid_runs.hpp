// The edges of a box along one offset, row by row.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <numeric>
#include <vector>

namespace mrfcut::compat::bridge {

/// Calls `visit(p, q, count)` for each run of edges from the positions p, p + 1, ... to q, q + 1, ...
template <class Visit>
void for_each_run(const std::vector<int>& shape, const std::vector<int>& offset,
                  const std::vector<bool>& is_periodic, const Visit& visit) {
  const auto moved = [&](std::size_t axis, std::int64_t coordinate) {
    const std::int64_t to = coordinate + offset[axis];
    return is_periodic[axis] ? (to % shape[axis] + shape[axis]) % shape[axis] : to;
  };
  const std::size_t last = shape.size() - 1;
  const std::int64_t length = shape[last];
  const std::int64_t size = std::accumulate(shape.begin(), shape.end(), std::int64_t{1}, std::multiplies());
  std::vector<int> position(last);
  for (std::int64_t row = 0; row < size; row += length) {
    std::int64_t other_row = 0;
    bool is_inside = true;
    for (std::size_t axis = 0; axis < last && is_inside; ++axis) {
      const std::int64_t coordinate = moved(axis, position[axis]);
      is_inside = coordinate >= 0 && coordinate < shape[axis];
      other_row = (other_row + coordinate) * shape[axis + 1];
    }
    const auto visit_shifted = [&](std::int64_t shift) {
      const std::int64_t begin = std::max<std::int64_t>(0, -shift);
      const std::int64_t end = std::min(length, length - shift);
      if (is_inside && begin < end) visit(row + begin, other_row + begin + shift, end - begin);
    };
    visit_shifted(moved(last, 0));
    if (is_periodic[last]) visit_shifted(moved(last, 0) - length);
    for (std::size_t axis = last; axis-- > 0 && ++position[axis] == shape[axis];) position[axis] = 0;
  }
}

}  // namespace mrfcut::compat::bridge
