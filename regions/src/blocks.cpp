#include "blocks.hpp"

#include <fmt/format.h>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::regions {
namespace {

constexpr Cuboid adjacent_places{{-1, -1, -1}, {2, 2, 2}};
constexpr int own_place = Blocks::seams_of_a_block;
/// Every rank keeps about a kilobyte for each block of the grid.
constexpr std::int64_t most_blocks = 1 << 20;

Point divided_up(const Point& a, const Point& b) {
  return {(a[0] + b[0] - 1) / b[0], (a[1] + b[1] - 1) / b[1], (a[2] + b[2] - 1) / b[2]};
}

}  // namespace

Blocks::Blocks(const Lattice& lattice, const Point& sides, int ranks)
    : lattice_(lattice), sides_(sides), places_{{}, divided_up(lattice.sites().high, sides)} {
  if (places_.size() > most_blocks) {
    throw TooLarge(fmt::format("the grid would have {} blocks, and the limit is {}: make them larger",
                               places_.size(), most_blocks));
  }
  // The blocks of each colour are dealt out in turn. Then a part of the volume in which much flow is left
  // keeps all ranks busy.
  owners_.resize(places_.size());
  for (int dealt = 0, own_colour = 0; own_colour < colour_count(); ++own_colour) {
    for (int block = 0; block < count(); ++block) {
      if (colour(block) == own_colour) owners_[block] = dealt++ % ranks;
    }
  }
}

Cuboid Blocks::box(int block) const {
  const Point place = places_.site(block);
  const Point low{place[0] * sides_[0], place[1] * sides_[1], place[2] * sides_[2]};
  return Cuboid{low, low + sides_} & lattice_.sites();
}

std::vector<Blocks::Neighbour> Blocks::neighbours(int block) const {
  std::vector<Neighbour> all;
  const Point place = places_.site(block);
  for (const Point& step : lattice_.steps()) {
    if (!places_.contains(place + step)) continue;
    const auto other = static_cast<int>(places_.index(place + step));
    const std::int64_t ahead = std::abs(adjacent_places.index(step) - own_place) - 1;
    all.push_back({other, std::int64_t{std::min(block, other)} * seams_of_a_block + ahead, other < block});
  }
  return all;
}

std::array<int, 2> Blocks::ends(std::int64_t seam) const {
  const auto lower = static_cast<int>(seam / seams_of_a_block);
  const Point step = adjacent_places.site(own_place + 1 + seam % seams_of_a_block);
  return {lower, lower + static_cast<int>(places_.index(step))};
}

int Blocks::colour(int block) const {
  const auto [z, y, x] = places_.site(block);
  return static_cast<int>(lattice_.has_diagonals() ? z % 2 * 4 + y % 2 * 2 + x % 2 : (z + y + x) % 2);
}

Point even_sides(const Point& shape, const Point& largest) {
  Point sides{};
  for (int axis = 0; axis < 3; ++axis) {
    const std::int64_t length = std::max<std::int64_t>(shape[axis], 1);
    const std::int64_t count = (length - 1) / largest[axis] + 1;
    sides[axis] = (length - 1) / count + 1;
  }
  return sides;
}

}  // namespace mrfcut::detail::regions
