#include "mrfcut/energy/sites.hpp"

#include <fmt/core.h>

#include "mrfcut/graph/detail/grid_rows.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut {

Sites::Sites(Site count, std::vector<SitePair> edges) : count_(count), edges_(std::move(edges)) {
  if (count < 0) throw InvalidInput(fmt::format("the number of sites cannot be {}", count));
  for (std::size_t edge = 0; edge < edges_.size(); ++edge) {
    const auto [p, q] = edges_[edge];
    if (std::min(p, q) < 0 || std::max(p, q) >= count) {
      throw InvalidInput(
          fmt::format("edge {} joins sites {} and {}, but there are {} sites", edge, p, q, count));
    }
  }
}

Sites Sites::periodic(const Grid& grid) {
  std::vector<SitePair> edges;
  edges.reserve(grid.offsets().size() * grid.site_count());
  for (const Offset& offset : grid.offsets()) {
    for (Site site = 0; site < grid.site_count(); ++site) {
      std::vector<int> position = grid.position(site);
      for (int axis = 0; axis < grid.rank(); ++axis) {
        const int side = grid.shape()[axis];
        position[axis] = ((position[axis] + offset[axis]) % side + side) % side;
      }
      edges.emplace_back(site, grid.site(position));
    }
  }
  return Sites(grid.site_count(), std::move(edges));
}

Sites Sites::masked(const Grid& grid, std::span<const std::uint8_t> mask) {
  if (std::ssize(mask) != grid.site_count()) {
    throw InvalidInput(
        fmt::format("a mask of {} entries does not suit a grid of {} sites", mask.size(), grid.site_count()));
  }
  std::vector<Site> numbers(mask.size());
  Site count = 0;
  for (std::size_t site = 0; site < mask.size(); ++site) {
    if (mask[site] != 0) numbers[site] = count++;
  }
  std::vector<SitePair> edges;
  for (int offset = 0; offset < std::ssize(grid.offsets()); ++offset) {
    for (int row = 0; row < detail::row_count(grid); ++row) {
      const detail::EdgeRun run = detail::edge_run(grid, row, offset);
      for (Site p = run.begin; p < run.end; ++p) {
        if (mask[p] != 0 && mask[p + run.step] != 0) edges.emplace_back(numbers[p], numbers[p + run.step]);
      }
    }
  }
  return Sites(count, std::move(edges));
}

}  // namespace mrfcut
