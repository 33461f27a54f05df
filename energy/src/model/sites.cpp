#include "mrfcut/energy/sites.hpp"

#include <fmt/format.h>

#include "mrfcut/energy/detail/placement.hpp"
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
  const auto wrapped = [](std::int64_t coordinate, int side) {
    return static_cast<int>((coordinate % side + side) % side);
  };
  const int length = detail::row_length(grid);
  for (const Offset& offset : grid.offsets()) {
    for (Site first = 0; first < grid.site_count(); first += length) {
      std::vector<int> position = grid.position(first);
      for (int axis = 0; axis < grid.rank(); ++axis) {
        position[axis] = wrapped(std::int64_t{position[axis]} + offset[axis], grid.shape()[axis]);
      }
      const Site other_first = grid.site(position) - position.back();
      for (int column = 0, other = position.back(); column < length;
           ++column, other = other + 1 == length ? 0 : other + 1) {
        edges.emplace_back(first + column, other_first + other);
      }
    }
  }
  return detail::SitesAccess::placed(Sites(grid.site_count(), std::move(edges)), grid, {},
                                     /*is_periodic=*/true);
}

Sites Sites::masked(const Grid& grid, std::span<const std::uint8_t> mask) {
  if (std::ssize(mask) != grid.site_count()) {
    throw InvalidInput(
        fmt::format("a mask of {} entries does not suit a grid of {} sites", mask.size(), grid.site_count()));
  }
  std::vector<Site> numbers(mask.size());
  std::vector<Site> places;
  places.reserve(mask.size() - std::ranges::count(mask, 0));
  for (Site place = 0; place < grid.site_count(); ++place) {
    numbers[place] = static_cast<Site>(places.size());
    if (mask[place] != 0) places.push_back(place);
  }
  const auto count = static_cast<Site>(places.size());
  std::vector<SitePair> edges;
  edges.reserve(places.size() * grid.offsets().size());
  for (int offset = 0; offset < std::ssize(grid.offsets()); ++offset) {
    for (int row = 0; row < detail::row_count(grid); ++row) {
      const detail::EdgeRun run = detail::edge_run(grid, row, offset);
      for (Site p = run.begin; p < run.end; ++p) {
        if (mask[p] != 0 && mask[p + run.step] != 0) edges.emplace_back(numbers[p], numbers[p + run.step]);
      }
    }
  }
  return detail::SitesAccess::placed(Sites(count, std::move(edges)), grid, std::move(places));
}

std::vector<Site> Sites::places() const {
  std::vector<Site> places(placement_ ? count_ : 0);
  for (Site site = 0; site < std::ssize(places); ++site) places[site] = placement_->place_of(site);
  return places;
}

std::vector<Site> Sites::numbers() const {
  return placement_ ? placement_->sites_at_places(count_) : std::vector<Site>();
}

}  // namespace mrfcut
