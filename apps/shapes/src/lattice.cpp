#include "lattice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::shapes {

Lattice::Lattice(const CyclicCosts& costs) : costs_(costs) {
  if (rows() < 1 || columns() < 1 || std::ssize(costs.pairs) != std::int64_t{rows()} * columns()) {
    throw InvalidInput(fmt::format("{} costs do not fill a matching of {} by {} items, or it is empty",
                                   costs.pairs.size(), rows(), columns()));
  }
  if ((std::int64_t{rows()} + 4) * (std::int64_t{columns()} + 4) > 1 << 27) {
    throw TooLarge("a cyclic matching takes fewer than 2^27 pairs");
  }
  if (costs.stretch < 0) throw InvalidInput("the cost of stretching is negative");
  const auto negative = std::ranges::find_if(costs.pairs, [](std::int32_t value) { return value < 0; });
  if (negative != costs.pairs.end()) {
    const auto index = negative - costs.pairs.begin();
    throw InvalidInput(
        fmt::format("the pair ({}, {}) has a negative cost", index / columns(), index % columns()));
  }
}

int Lattice::crossing(const Walk& walk, int y) const {
  if (y < 0) return walk.back() - 2 * columns();
  return y == rows() ? walk.front() + 2 * columns() : walk[y];
}

/// Writes the least cost from (0, start) to (y, start + x) at row_at(y)[x].
template <class RowAt>
void Lattice::fill_rows(int start, const RowAt& row_at) const {
  const int width = columns();
  const std::int64_t stretch = costs_.stretch;
  std::vector<std::int32_t> above(width + 1);
  std::vector<std::int32_t> here(width + 1);
  for (int y = 0; y <= rows(); ++y) {
    std::swap(above, here);
    const auto first = costs_.pairs.begin() + static_cast<std::ptrdiff_t>(y % rows()) * width;
    std::rotate_copy(first, first + start, first + width, here.begin());
    here[width] = here[0];
    std::int64_t* best = row_at(y);
    if (y == 0) {
      best[0] = 0;
      for (int x = 0; x < width; ++x) best[x + 1] = best[x] + sideways_cost(0, start + x);
      continue;
    }
    const std::int64_t* before = row_at(y - 1);
    std::int64_t last = best[0] = before[0] + above[0] + here[0] + stretch;
    for (int x = 1; x <= width; ++x) {
      const std::int64_t own = here[x];
      const std::int64_t down = before[x] + above[x] + own + stretch;
      const std::int64_t diagonal = before[x - 1] + 2 * (above[x - 1] + own);
      last = best[x] = std::min(last + (here[x - 1] + own + stretch), std::min(down, diagonal));
    }
  }
}

std::int64_t Lattice::cheapest_cost(int start) const {
  std::vector<std::int64_t> best(2 * static_cast<std::size_t>(columns() + 1));
  const auto row_at = [&](int y) { return &best[y % 2 * (columns() + 1)]; };
  fill_rows(start, row_at);
  return row_at(rows())[columns()];
}

Walk Lattice::cheapest_walk(int start, bool leftmost) const {
  const Buffer<std::int64_t> best(static_cast<std::size_t>(rows() + 1) * (columns() + 1));
  const auto row_at = [&](int y) { return &best[static_cast<std::size_t>(y) * (columns() + 1)]; };
  fill_rows(start, row_at);
  Walk walk(rows());
  int x = columns();
  for (int y = rows() - 1; y >= 0; --y) {
    const auto is_taken = [&](int crossing) {
      return row_at(y)[crossing / 2] + crossing_cost(y, 2 * start + crossing) ==
             row_at(y + 1)[(crossing + 1) / 2];
    };
    int crossing = 2 * x;
    while (!is_taken(crossing)) --crossing;
    for (int other = crossing - 1; leftmost && other >= 0; --other) {
      const int entry = (other + 1) / 2;
      if (other % 2 == 0 &&
          row_at(y + 1)[entry] + sideways_cost(y + 1, start + entry) != row_at(y + 1)[entry + 1])
        break;
      if (is_taken(other)) crossing = other;
    }
    walk[y] = 2 * start + crossing;
    x = crossing / 2;
  }
  return walk;
}

CyclicMatching Lattice::matching(const Walk& walk) const {
  CyclicMatching result;
  for (int y = 0; y < rows(); ++y) {
    const int last = walk[y] >> 1;
    for (int x = (crossing(walk, y - 1) + 1) >> 1; x <= last; ++x) {
      result.pairs.emplace_back(y, wrap(x));
      result.cost += x < last ? sideways_cost(y, x) : crossing_cost(y, walk[y]);
    }
  }
  return result;
}

}  // namespace mrfcut::detail::shapes
