#include "tiled/tiles.hpp"

#include <algorithm>
#include <span>

namespace mrfcut::detail::tiled {
namespace {

// The stencil's direction for an offset of a 2D or 3D grid, or the number of directions if it has none.
int direction_of(const Stencil& stencil, const Offset& offset) {
  Step step{};
  std::ranges::copy(offset, step.end() - offset.size());
  const auto first = stencil.steps.begin();
  return static_cast<int>(std::find(first, first + stencil.directions, step) - first);
}

/// Whether the grid has each of the stencil's offsets, or its opposite.
bool is_within(const Stencil& stencil, const Grid& grid) {
  if (grid.rank() != stencil.rank) return false;
  std::uint32_t pairs = 1U << stencil.directions / 2;
  for (const Offset& offset : grid.offsets()) pairs |= 1U << direction_of(stencil, offset) / 2;
  return pairs + 1 == 2U << stencil.directions / 2;
}

}  // namespace

const Stencil* largest_stencil_within(const Grid& grid) {
  for (const Stencil* stencil :
       {&stencil_of<2, 8>, &stencil_of<2, 4>, &stencil_of<3, 26>, &stencil_of<3, 6>}) {
    if (is_within(*stencil, grid)) return stencil;
  }
  return nullptr;
}

const Stencil* find_stencil(const Grid& grid) {
  const Stencil* stencil = largest_stencil_within(grid);
  return stencil != nullptr && stencil->directions == 2 * std::ssize(grid.offsets()) ? stencil : nullptr;
}

Tiles::Tiles(const TileLayout& layout, const Stencil& neighbourhood, void* network,
             std::size_t capacity_bytes)
    : stencil(neighbourhood),
      blocks(static_cast<std::byte*>(network)),
      vector_bytes(tile_lanes * capacity_bytes),
      block_bytes((layout.directions() + 1) * vector_bytes),
      note_count(stencil.directions + 2),
      memory(Buffer<std::byte>::populated(
          layout.tile_count() *
          (tile_lanes * sizeof(Height) + (note_count + 1) * sizeof(Bits) + sizeof(float)))),
      heights(reinterpret_cast<Height*>(memory.data())),
      notes(reinterpret_cast<Bits*>(heights + layout.node_count())),
      side(notes + std::ptrdiff_t{layout.tile_count()} * note_count),
      balance(reinterpret_cast<float*>(side + layout.tile_count())),
      alive(layout.tile_count()),
      pending(alive),
      deferred(alive),
      holding(alive),
      touched(alive) {
  std::fill_n(heights, layout.first_tile() * tile_lanes, unreached);
  std::fill(heights + std::ptrdiff_t{layout.end_tile()} * tile_lanes, heights + layout.node_count(),
            unreached);
  for (int own = 0; own < layout.directions(); ++own) {
    const int direction = direction_of(stencil, layout.grid().offsets()[own / 2]);
    if (direction < stencil.directions) slot[direction ^ (own & 1)] = (own + 1) * tile_lanes;
  }
  for (int d = 0; d < stencil.directions; ++d) {
    std::ptrdiff_t tiles = 0;
    for (int axis = 0; axis < stencil.rank; ++axis) {
      tiles = tiles * layout.tiles_along()[axis] + stencil.steps[d][3 - stencil.rank + axis];
    }
    adjacent[d] = {tiles, tiles * block_bytes, tiles * tile_lanes, tiles * note_count};
  }
}

Footprint Tiles::footprint(unsigned uses) const {
  constexpr std::ptrdiff_t line_bytes = 64;
  Footprint lines;
  const auto add = [&](unsigned use, const void* first, std::ptrdiff_t bytes, std::ptrdiff_t stride) {
    for (std::ptrdiff_t offset = 0; offset < bytes && (uses & use) != 0; offset += line_bytes) {
      lines.push_back({static_cast<const std::byte*>(first) + offset, stride});
    }
  };
  const std::ptrdiff_t note_bytes = note_count * sizeof(Bits);
  const std::ptrdiff_t height_bytes = tile_lanes * sizeof(Height);
  add(own_excess, blocks, vector_bytes, block_bytes);
  for (int d = 0; d < stencil.directions; ++d)
    add(own_arcs, blocks + slot[d] / tile_lanes * vector_bytes, vector_bytes, block_bytes);
  add(own_heights, heights, height_bytes, height_bytes);
  add(own_heights, notes, note_bytes, note_bytes);
  for (const Crossing& crossing : std::span(stencil.crossings).first(stencil.crossing_count)) {
    if (stencil.steps[crossing.neighbour][2] != 0) continue;  // The sweep itself passes along x.
    const Distance& distance = adjacent[crossing.neighbour];
    const std::byte* const block = blocks + distance.bytes;
    add(facing_arcs, block + slot[crossing.direction ^ 1] / tile_lanes * vector_bytes, vector_bytes,
        block_bytes);
    if (!crossing.last) continue;
    add(facing_excess, block, vector_bytes, block_bytes);
    add(near_heights, heights + distance.heights, height_bytes, height_bytes);
    add(near_heights, notes + distance.notes, note_bytes, note_bytes);
  }
  return lines;
}

int Tiles::reach() const { return static_cast<int>(std::ranges::max(adjacent, {}, &Distance::tiles).tiles); }

}  // namespace mrfcut::detail::tiled
