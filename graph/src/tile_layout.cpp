#include "mrfcut/graph/detail/tile_layout.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <cstdlib>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

std::vector<int> tile_shape_for(int rank) {
  if (rank == 1) return {32};
  if (rank == 2) return {4, 8};
  std::vector<int> shape(rank, 1);
  shape[rank - 3] = 2;
  shape[rank - 2] = shape[rank - 1] = 4;
  return shape;
}

void check_tile_count(std::int64_t tiles, const Grid& grid) {
  if (tiles * tile_lanes >= infinity<Node>) {
    throw TooLarge(fmt::format("the grid {} has too many nodes once padded", fmt::join(grid.shape(), "x")));
  }
}

}  // namespace

TileLayout::TileLayout(Grid grid) : grid_(std::move(grid)), tile_shape_(tile_shape_for(grid_.rank())) {
  width_shift_ = std::countr_zero(static_cast<unsigned>(tile_shape_.back()));
  real_tiles_ = 1;
  for (int axis = 0; axis < grid_.rank(); ++axis) {
    tiles_along_.push_back(grid_.shape()[axis] == 0 ? 0 : (grid_.shape()[axis] - 1) / tile_shape_[axis] + 1);
    real_tiles_ *= tiles_along_.back();
  }
  check_tile_count(real_tiles_, grid_);
  for (int lane = 0; lane < tile_lanes; ++lane) {
    for (int direction = 0; direction < directions(); ++direction) {
      int target_lane = 0;
      const int tiles = tile_step(lane, direction, target_lane);
      // One more, so that a whole vector can be loaded at any node that a step reaches.
      guard_tiles_ = std::max(guard_tiles_, std::abs(tiles) + 1);
      check_tile_count(real_tiles_ + std::int64_t{2} * guard_tiles_, grid_);
      steps_.push_back(tiles * tile_lanes + target_lane - lane);
    }
  }
}

int TileLayout::tile_step(int lane, int direction, int& target_lane) const {
  const Offset& offset = grid_.offsets()[direction / 2];
  const int sign = direction % 2 == 0 ? 1 : -1;
  int tiles = 0;
  int tile_stride = 1;
  int lane_stride = 1;
  target_lane = 0;
  for (int axis = grid_.rank() - 1; axis >= 0; --axis) {
    const int side = tile_shape_[axis];
    // An offset far longer than the grid has no edges. Shortening it keeps it so, and keeps the guards small.
    const int limit = tiles_along_[axis] * side;
    const int coordinate = lane / lane_stride % side + sign * std::clamp(offset[axis], -limit, limit);
    const int within = coordinate & (side - 1);
    tiles += (coordinate - within) / side * tile_stride;
    target_lane += within * lane_stride;
    tile_stride *= tiles_along_[axis];
    lane_stride *= side;
  }
  return tiles;
}

Node TileLayout::row_start(int row) const {
  int tile = guard_tiles_;
  int lane = 0;
  int tile_stride = tiles_along_.back();
  int lane_stride = tile_shape_.back();
  for (int axis = grid_.rank() - 2; axis >= 0; --axis) {
    const int coordinate = row % grid_.shape()[axis];
    row /= grid_.shape()[axis];
    tile += coordinate / tile_shape_[axis] * tile_stride;
    lane += coordinate % tile_shape_[axis] * lane_stride;
    tile_stride *= tiles_along_[axis];
    lane_stride *= tile_shape_[axis];
  }
  return tile * tile_lanes + lane;
}

Node TileLayout::node(Site site) const {
  const int length = grid_.shape().back();
  return node_in_row(row_start(site / length), site % length);
}

Site TileLayout::site(Node node) const {
  int tile = tile_of(node) - guard_tiles_;
  int lane = lane_of(node);
  Site site = 0;
  Site stride = 1;
  for (int axis = grid_.rank() - 1; axis >= 0; --axis) {
    site += (tile % tiles_along_[axis] * tile_shape_[axis] + lane % tile_shape_[axis]) * stride;
    stride *= grid_.shape()[axis];
    tile /= tiles_along_[axis];
    lane /= tile_shape_[axis];
  }
  return site;
}

}  // namespace mrfcut::detail
