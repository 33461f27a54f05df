// How the lanes of a tile meet their neighbours.
//
// Think of a tile as a torus: a step along a direction then only rotates its lanes. A step that wraps round
// really enters an adjacent tile, at the very lane that the rotation gives. So a vector of neighbours is a
// blend of a few tiles under constant masks, followed by one rotation.
#pragma once

#include <array>
#include <cstdint>

#include "mrfcut/graph/detail/tile_layout.hpp"

namespace mrfcut::detail::tiled {

/// One bit for each lane of a tile.
using Bits = std::uint32_t;
inline constexpr Bits all_lanes = ~Bits{0};

inline constexpr int max_directions = 26;
inline constexpr int max_crossings = 98;

/// Along z, y and x, each -1, 0 or 1. In 2D, z is 0.
using Step = std::array<int, 3>;

constexpr Step tile_sides(int rank) { return rank == 2 ? Step{1, 4, 8} : Step{2, 4, 4}; }
constexpr Step lane_strides(int rank) { return rank == 2 ? Step{32, 8, 1} : Step{16, 4, 1}; }

/// The arcs of one direction that end in one tile.
struct Crossing {
  int direction = 0;
  int neighbour = 0;  ///< The direction in which that tile lies.
  Bits heads = 0;     ///< The lanes of that tile at which the arcs end.
  int turn = 0;       ///< Rotating the bits of the heads right by this gives their tails.
  bool last = false;  ///< Whether no later crossing enters that tile.
};

/// A neighbourhood. Direction d ^ 1 is the opposite of d, and the directions along the axes come first.
struct Stencil {
  int rank = 0;
  int directions = 0;
  int crossing_count = 0;
  std::array<Step, max_directions> steps{};
  /// The lane that a step reaches from each lane, as indices for 16-bit and for 32-bit permutations.
  alignas(64) std::array<std::array<std::int16_t, tile_lanes>, max_directions> rotation16{};
  alignas(64) std::array<std::array<std::int32_t, tile_lanes>, max_directions> rotation32{};
  /// The arcs of each direction that stay in the tile.
  std::array<Crossing, max_directions> inside{};
  /// Sorted by neighbour.
  std::array<Crossing, max_crossings> crossings{};
  /// The crossings of direction d are by_direction[i], for starts[d] <= i < starts[d + 1].
  std::array<Crossing, max_crossings> by_direction{};
  std::array<int, max_directions + 1> starts{};

  constexpr Stencil(int grid_rank, int neighbours) : rank(grid_rank) {
    for (int length = 1; length <= rank && directions < neighbours; ++length) add_steps(length);
    for (int d = 0; d < directions; ++d) {
      for (int lane = 0; lane < tile_lanes; ++lane) {
        rotation32[d][lane] = rotation16[d][lane] = static_cast<std::int16_t>(land(lane, d).lane);
      }
      inside[d] = arcs_into(Step{}, d, 0);
    }
    for (int neighbour = 0; neighbour < directions; ++neighbour) add_crossings(neighbour);
    for (int d = 0; d < directions; ++d) {
      starts[d + 1] = starts[d];
      for (int i = 0; i < crossing_count; ++i) {
        if (crossings[i].direction == d) by_direction[starts[d + 1]++] = crossings[i];
      }
    }
  }

  /// The lanes from which a step stays in the tile.
  constexpr Bits inner(int direction) const { return inside[direction ^ 1].heads; }

 private:
  struct Landing {
    Step tile{};
    int lane = 0;
  };

  constexpr Landing land(int lane, int direction) const {
    Landing landing;
    for (int axis = 0; axis < 3; ++axis) {
      const int side = tile_sides(rank)[axis];
      const int stride = lane_strides(rank)[axis];
      const int coordinate = lane / stride % side + steps[direction][axis];
      landing.tile[axis] = coordinate < 0 ? -1 : coordinate / side;
      landing.lane += (coordinate + side) % side * stride;
    }
    return landing;
  }

  constexpr Crossing arcs_into(const Step& tile, int direction, int neighbour) const {
    Crossing crossing{direction, neighbour};
    for (int lane = 0; lane < tile_lanes; ++lane) {
      const Landing landing = land(lane, direction);
      if (landing.tile != tile) continue;
      crossing.heads |= 1U << landing.lane;
      crossing.turn = (landing.lane - lane) & (tile_lanes - 1);
    }
    return crossing;
  }

  // The pairs of opposite steps that move along `length` axes.
  constexpr void add_steps(int length) {
    for (int code = 14; code < (rank == 2 ? 18 : 27); ++code) {
      const int z = code / 9 - 1, y = code / 3 % 3 - 1, x = code % 3 - 1;
      if (z * z + y * y + x * x != length) continue;
      steps[directions++] = {z, y, x};
      steps[directions++] = {-z, -y, -x};
    }
  }

  constexpr void add_crossings(int neighbour) {
    const Step& tile = steps[neighbour];
    for (int d = 0; d < directions; ++d) {
      if (tile[0] * steps[d][0] + tile[1] * steps[d][1] + tile[2] * steps[d][2] !=
          tile[0] * tile[0] + tile[1] * tile[1] + tile[2] * tile[2]) {
        continue;
      }
      crossings[crossing_count++] = arcs_into(tile, d, neighbour);
    }
    crossings[crossing_count - 1].last = true;
  }
};

template <int Rank, int Neighbours>
inline constexpr Stencil stencil_of{Rank, Neighbours};

}  // namespace mrfcut::detail::tiled
