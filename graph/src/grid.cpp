#include "mrfcut/graph/grid.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstdlib>
#include <numeric>

#include "mrfcut/support/errors.hpp"

namespace mrfcut {
namespace {

constexpr int max_rank = 16;
constexpr std::size_t max_offsets = 1024;
constexpr std::int64_t max_sites = std::int64_t{1} << 30;

Site count_sites(const std::vector<int>& shape) {
  if (shape.empty() || shape.size() > max_rank) {
    throw InvalidInput(fmt::format("a grid has 1 to {} axes, not {}", max_rank, shape.size()));
  }
  std::int64_t count = 1;
  for (const int extent : shape) {
    if (extent < 0) throw InvalidInput(fmt::format("the grid {} has a negative side", fmt::join(shape, "x")));
    count *= extent;
    if (count > max_sites) {
      throw TooLarge(fmt::format("the grid {} has more than {} sites", fmt::join(shape, "x"), max_sites));
    }
  }
  return static_cast<Site>(count);
}

// The steps of at most `reach` along each axis that are no multiple of a shorter one, without their
// opposites.
std::vector<Offset> coprime_offsets(int rank, int reach) {
  std::vector<Offset> offsets;
  Offset step(rank, 0);
  while (true) {
    int axis = rank - 1;
    for (; axis >= 0 && step[axis] == reach; --axis) step[axis] = -reach;
    if (axis < 0) return offsets;
    ++step[axis];
    if (std::accumulate(step.begin(), step.end(), 0, std::gcd<int, int>) == 1) offsets.push_back(step);
  }
}

std::vector<Offset> named_offsets(int rank, Neighbours neighbours) {
  const int count = static_cast<int>(neighbours);
  if (neighbours == Neighbours::axes || count == 2 * rank) {
    std::vector<Offset> offsets(rank, Offset(rank, 0));
    for (int k = 0; k < rank; ++k) offsets[k][rank - 1 - k] = 1;
    return offsets;
  }
  if ((rank == 2 && count == 8) || (rank == 3 && count == 26)) return coprime_offsets(rank, 1);
  if (rank == 2 && count == 16) return coprime_offsets(rank, 2);
  throw InvalidInput(fmt::format(
      "a {}D grid cannot have {} neighbours: use 4, 8 or 16 in 2D, and 6 or 26 in 3D", rank, count));
}

void check_site(Site site, Site count) {
  if (site < 0 || site >= count) {
    throw InvalidInput(fmt::format("site {} is outside a grid of {} sites", site, count));
  }
}

}  // namespace

Grid::Grid(std::vector<int> shape, Neighbours neighbours)
    : shape_(std::move(shape)), site_count_(count_sites(shape_)) {
  offsets_ = named_offsets(rank(), neighbours);
}

Grid::Grid(std::vector<int> shape, std::vector<Offset> offsets)
    : shape_(std::move(shape)), offsets_(std::move(offsets)), site_count_(count_sites(shape_)) {
  if (offsets_.size() > max_offsets) {
    throw TooLarge(fmt::format("a grid has at most {} offsets, not {}", max_offsets, offsets_.size()));
  }
  for (const Offset& offset : offsets_) {
    const auto refuse = [&](const std::string& why) {
      throw InvalidInput(fmt::format("the offset ({}) {}", fmt::join(offset, ", "), why));
    };
    if (offset.size() != shape_.size()) refuse(fmt::format("does not suit a grid of {} axes", rank()));
    if (std::ranges::all_of(offset, [](int step) { return step == 0; })) refuse("joins a site to itself");
    if (std::ranges::any_of(offset, [](std::int64_t step) { return std::abs(step) >= max_sites; })) {
      refuse("is longer than any grid");
    }
  }
}

Site Grid::site(const std::vector<int>& position) const {
  bool inside = position.size() == shape_.size();
  Site site = 0;
  for (int axis = 0; inside && axis < rank(); ++axis) {
    inside = position[axis] >= 0 && position[axis] < shape_[axis];
    if (inside) site = site * shape_[axis] + position[axis];
  }
  if (!inside) {
    throw InvalidInput(
        fmt::format("({}) is outside the grid {}", fmt::join(position, ", "), fmt::join(shape_, "x")));
  }
  return site;
}

std::vector<int> Grid::position(Site site) const {
  check_site(site, site_count_);
  std::vector<int> position(shape_.size());
  for (int axis = rank() - 1; axis >= 0; --axis) {
    position[axis] = site % shape_[axis];
    site /= shape_[axis];
  }
  return position;
}

std::optional<Site> Grid::neighbour(Site site, int offset) const {
  check_site(site, site_count_);
  if (offset < 0 || offset >= std::ssize(offsets_)) {
    throw InvalidInput(fmt::format("offset {} is not among the grid's {}", offset, offsets_.size()));
  }
  Site neighbour = 0;
  Site stride = 1;
  for (int axis = rank() - 1; axis >= 0; --axis) {
    const int coordinate = site % shape_[axis] + offsets_[offset][axis];
    if (coordinate < 0 || coordinate >= shape_[axis]) return std::nullopt;
    neighbour += coordinate * stride;
    stride *= shape_[axis];
    site /= shape_[axis];
  }
  return neighbour;
}

}  // namespace mrfcut
