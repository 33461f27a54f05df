#include "lattice.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <functional>
#include <numeric>

#include "mrfcut/support/errors.hpp"

namespace mrfcut {

std::int64_t GridWindow::site_count() const {
  return std::accumulate(shape.begin(), shape.end(), std::int64_t{1}, std::multiplies<>());
}

namespace detail::regions {
namespace {

void check_grid(const StreamedEnergy& energy) {
  const std::string shape = fmt::format("{}", fmt::join(energy.shape, " x "));
  if (energy.shape.empty() || std::ranges::min(energy.shape) < 0)
    throw InvalidInput(fmt::format("a grid needs sides of 0 or more, not [{}]", shape));
  if (std::ranges::count_if(energy.shape, [](std::int64_t side) { return side != 1; }) > 3)
    throw Unsupported(fmt::format("regions take a grid of at most three axes, not {}", shape));
  if (std::accumulate(energy.shape.begin(), energy.shape.end(), 1.0, std::multiplies<double>()) > 0x1p48)
    throw TooLarge(fmt::format("the grid {} is over the limit of 2^48 sites", shape));
  for (const Offset& offset : energy.offsets) {
    if (offset.size() != energy.shape.size() || std::ranges::count(offset, 0) == std::ssize(offset)) {
      throw InvalidInput(fmt::format("the offset [{}] needs a number for each axis of the grid {}, not all 0",
                                     fmt::join(offset, ", "), shape));
    }
    if (std::ranges::min(offset) < -1 || std::ranges::max(offset) > 1) {
      throw Unsupported(
          fmt::format("regions take 4, 8, 6 or 26 neighbours, or some of them, and so not the offset [{}]",
                      fmt::join(offset, ", ")));
    }
  }
}

std::int64_t length_of(const auto& step) { return std::ssize(step) - std::ranges::count(step, 0); }

}  // namespace

Lattice::Lattice(const StreamedEnergy& energy) : user_rank_(energy.shape.size()) {
  check_grid(energy);
  for (int axis = static_cast<int>(user_rank_) - 1, own = 2; axis >= 0; --axis) {
    if (energy.shape[axis] != 1) user_axes_[own--] = axis;
  }
  if (user_axes_[0] >= 0) rank_ = 3;
  sites_.high = point(energy.shape, 1);

  for (int offset = 0; offset < std::ssize(energy.offsets); ++offset) {
    const Offset& given = energy.offsets[offset];
    const Point step = point({given.begin(), given.end()}, 0);
    if (length_of(step) != length_of(given)) continue;
    edges_.push_back({offset, step, 0});
    if (length_of(step) > 1) neighbours_ = rank_ == 3 ? Neighbours::twenty_six : Neighbours::eight;
  }
  const Grid any_block = grid({1, 1, 1});
  for (const Offset& offset : any_block.offsets()) {
    Point step{};
    std::ranges::copy(offset, step.end() - rank_);
    steps_.insert(steps_.end(), {step, -step});
  }
  for (Edges& edges : edges_)
    edges.direction = static_cast<int>(std::ranges::find(steps_, edges.step) - steps_.begin());
}

int Lattice::most_parallel_edges() const {
  std::vector<int> counts(steps_.size() / 2);
  for (const Edges& edges : edges_) ++counts[edges.direction / 2];
  return std::ranges::max(counts);
}

Grid Lattice::grid(const Point& sides) const {
  return Grid(std::vector<int>(sides.end() - rank_, sides.end()), neighbours_);
}

Point Lattice::point(const std::vector<std::int64_t>& values, std::int64_t elsewhere) const {
  Point own{};
  for (int axis = 0; axis < 3; ++axis)
    own[axis] = user_axes_[axis] < 0 ? elsewhere : values[user_axes_[axis]];
  return own;
}

GridWindow Lattice::window(const Cuboid& box) const {
  GridWindow window{std::vector<std::int64_t>(user_rank_, 0), std::vector<std::int64_t>(user_rank_, 1)};
  for (int axis = 0; axis < 3; ++axis) {
    if (user_axes_[axis] < 0) continue;
    window.begin[user_axes_[axis]] = box.low[axis];
    window.shape[user_axes_[axis]] = box.side(axis);
  }
  return window;
}

std::string Lattice::text(const Point& site) const {
  return fmt::format("[{}]", fmt::join(window({site, site}).begin, ", "));
}

}  // namespace detail::regions
}  // namespace mrfcut
