// What the kernels of the tiled back end work on, and the table of those kernels.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "mrfcut/support/detail/buffer.hpp"
#include "tiled/stencil.hpp"
#include "tiled/sweeper.hpp"

namespace mrfcut::detail::tiled {

/// An estimate of a node's distance from a deficit.
using Height = std::int16_t;
/// The height of a node from which no path to a deficit is known. It leaves room to add a few steps.
inline constexpr Height unreached = 32'700;

/// The stencil of a grid, or null if its neighbours are not the 4 or 8 of 2D, or the 6 or 26 of 3D.
const Stencil* find_stencil(const Grid& grid);
/// The same for a grid that may have other offsets too.
const Stencil* largest_stencil_within(const Grid& grid);

/// What a kernel reads or writes. Notes go with heights.
enum Use : unsigned {
  own_excess = 1,
  own_arcs = 2,
  own_heights = 4,
  facing_excess = 8,  ///< Of the adjacent tiles.
  facing_arcs = 16,   ///< Those that come from the adjacent tiles.
  near_heights = 32,  ///< Of the adjacent tiles.
};

/// The first of a tile's notes: its live nodes, and those with a deficit.
inline constexpr int live_note = 0;
inline constexpr int deficits_note = 1;
/// Until the survey, the nodes that folding has settled as sinks.
inline constexpr int sinks_note = 3;

/// A network's tiles, with the solver's notes on each. Directions are the stencil's.
struct Tiles {
  /// From a tile to an adjacent one, in each array.
  struct Distance {
    std::ptrdiff_t tiles, bytes, heights, notes;
  };

  Tiles(const TileLayout& layout, const Stencil& neighbourhood, void* network, std::size_t capacity_bytes);

  /// The largest distance between adjacent tiles.
  int reach() const;
  /// The lines of some arrays, as bits of Use.
  Footprint footprint(unsigned uses) const;

  const Stencil& stencil;
  std::byte* blocks;
  std::ptrdiff_t vector_bytes;
  std::ptrdiff_t block_bytes;
  std::ptrdiff_t note_count;  ///< The words of bits that each tile has; Tile names them.
  /// Where a block holds the residuals of each direction.
  std::array<std::ptrdiff_t, max_directions> slot{};
  std::array<Distance, max_directions> adjacent{};

  Buffer<std::byte> memory;  ///< Behind the four arrays, so that they share huge pages.
  Height* heights;           ///< For each node.
  Bits* notes;
  Bits* side;      ///< For each tile: the nodes that the last flood has reached.
  float* balance;  ///< For each tile: about the sum of its live excesses.

  TileSet alive;     ///< Has live nodes.
  TileSet pending;   ///< Awaits a visit by the kernel that is running.
  TileSet deferred;  ///< Awaits a fold, or has heights from the ceiling up, which it has not passed on.
  TileSet holding;   ///< May have live excess.
  TileSet touched;   ///< Has had its heights or its flow changed.

  /// The greatest height that matters in this round.
  Height ceiling = 0;
  /// Whether each node that can reach a deficit has a height.
  bool complete = false;
};

/// The steps of the algorithm, for one capacity type, stencil and instruction set.
struct Kernels {
  Kernel revive, settle, fold, reverse, diffuse, survey;  // prepare-inl.hpp
  Kernel reset_heights, prune, regain, relabel;           // relabel-inl.hpp
  Kernel activate, push;                                  // push-inl.hpp
  Kernel seed_side, flood, flood_back;                    // flood-inl.hpp
  /// Whether a tile takes too many vectors for the registers, which makes each step much slower.
  bool in_memory;
};

/// For capacities of that size and kind, and the best instruction set that the machine has.
Kernels choose_kernels(const Stencil& stencil, std::size_t bytes, bool floating);

}  // namespace mrfcut::detail::tiled
