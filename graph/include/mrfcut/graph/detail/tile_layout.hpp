// How the sites of a grid are numbered as nodes.
//
// The grid is cut into tiles of 32 sites: 4 x 8 in 2D, 2 x 4 x 4 on the last three axes of a higher rank.
// Node = 32 * tile + lane; tiles, and the lanes in one, count with the last axis fastest. A tile is one
// vector of 16-bit lanes, and keeps neighbours close in the cache for the scalar algorithms too.
//
// Direction 2k follows offset k, and direction 2k + 1 is its opposite. A step from any lane of a real tile
// lands on a valid node, since guard tiles lie before and after the real ones. Where the grid has no such
// edge, the step lands on padding or wraps into another row, and both of its arcs stay at capacity zero.
#pragma once

#include <cstdint>
#include <vector>

#include "mrfcut/graph/grid.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

inline constexpr int tile_lanes = 32;
inline constexpr int tile_shift = 5;

inline int tile_of(Node node) { return node >> tile_shift; }
inline int lane_of(Node node) { return node & (tile_lanes - 1); }

class TileLayout {
 public:
  explicit TileLayout(Grid grid);

  const Grid& grid() const { return grid_; }
  int directions() const { return 2 * static_cast<int>(grid_.offsets().size()); }
  /// The sides of one tile, and the number of tiles along each axis.
  const std::vector<int>& tile_shape() const { return tile_shape_; }
  const std::vector<int>& tiles_along() const { return tiles_along_; }

  /// The real tiles are first_tile() <= tile < end_tile(); tile_count() includes the guards.
  int first_tile() const { return guard_tiles_; }
  int end_tile() const { return guard_tiles_ + real_tiles_; }
  int tile_count() const { return real_tiles_ + 2 * guard_tiles_; }
  Node node_count() const { return tile_count() * tile_lanes; }

  /// What to add to a node to reach its neighbour, at [lane * directions() + direction].
  const Node* steps() const { return steps_.data(); }

  /// The node of the first site of a row; node_in_row() gives the others.
  Node row_start(int row) const;
  Node node_in_row(Node row_start, int column) const {
    return row_start + ((column >> width_shift_) << tile_shift) + (column & ((1 << width_shift_) - 1));
  }
  Node node(Site site) const;
  /// `node` must not be padding.
  Site site(Node node) const;

 private:
  int tile_step(int lane, int direction, int& target_lane) const;

  Grid grid_;
  std::vector<int> tile_shape_;
  std::vector<int> tiles_along_;
  std::vector<Node> steps_;
  int width_shift_ = 0;
  int real_tiles_ = 0;
  int guard_tiles_ = 1;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
