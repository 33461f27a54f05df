// Boxes of sites. Within this module every grid has three axes, z, y and x, of which the first may be flat.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace mrfcut::detail::regions {

using Point = std::array<std::int64_t, 3>;

inline Point operator+(const Point& a, const Point& b) { return {a[0] + b[0], a[1] + b[1], a[2] + b[2]}; }
inline Point operator-(const Point& a) { return {-a[0], -a[1], -a[2]}; }
inline Point operator-(const Point& a, const Point& b) { return a + -b; }
inline std::int64_t volume(const Point& sides) { return sides[0] * sides[1] * sides[2]; }

/// The sites from `low` up to, but not including, `high`.
struct Cuboid {
  Point low{};
  Point high{};

  std::int64_t side(int axis) const { return std::max<std::int64_t>(high[axis] - low[axis], 0); }
  Point sides() const { return {side(0), side(1), side(2)}; }
  std::int64_t size() const { return volume(sides()); }
  bool contains(const Point& site) const {
    return site[0] >= low[0] && site[0] < high[0] && site[1] >= low[1] && site[1] < high[1] &&
           site[2] >= low[2] && site[2] < high[2];
  }

  /// The place of a site in an array over the box.
  std::int64_t index(const Point& site) const {
    return ((site[0] - low[0]) * side(1) + site[1] - low[1]) * side(2) + site[2] - low[2];
  }
  Point site(std::int64_t index) const {
    return low + Point{index / side(2) / side(1), index / side(2) % side(1), index % side(2)};
  }

  Cuboid shifted(const Point& step) const { return {low + step, high + step}; }
  Cuboid grown() const { return {low - Point{1, 1, 1}, high + Point{1, 1, 1}}; }
  Cuboid operator&(const Cuboid& other) const {
    Cuboid common;
    for (int axis = 0; axis < 3; ++axis) {
      common.low[axis] = std::max(low[axis], other.low[axis]);
      common.high[axis] = std::min(high[axis], other.high[axis]);
    }
    return common;
  }

  /// Calls `visit(first site)` for each row, of side(2) sites.
  template <class Visit>
  void for_each_row(const Visit& visit) const {
    for (std::int64_t z = low[0]; z < high[0] && low[2] < high[2]; ++z) {
      for (std::int64_t y = low[1]; y < high[1]; ++y) visit(Point{z, y, low[2]});
    }
  }

  /// The box in parts of at most so many sites, or of one row.
  std::vector<Cuboid> parts(std::int64_t most_sites) const {
    std::vector<Cuboid> all;
    if (size() == 0) return all;
    const std::int64_t rows = std::max<std::int64_t>(most_sites / side(2), 1);
    const std::int64_t slices = std::max<std::int64_t>(rows / side(1), 1);
    for (std::int64_t z = low[0]; z < high[0]; z += slices) {
      for (std::int64_t y = low[1]; y < high[1]; y += rows)
        all.push_back(*this & Cuboid{{z, y, low[2]}, {z + slices, y + rows, high[2]}});
    }
    return all;
  }
};

}  // namespace mrfcut::detail::regions
