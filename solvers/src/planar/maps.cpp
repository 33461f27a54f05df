#include "planar/maps.hpp"

#include <fmt/format.h>

#include <numeric>

namespace mrfcut::detail::planar {
namespace {

/// The side of a square that runs along the offset, or 4 if there is none.
int side_along(const Offset& offset) {
  const std::array<Offset, 4> sides{{{0, 1}, {1, 0}, {0, -1}, {-1, 0}}};
  return static_cast<int>(std::ranges::find(sides, offset) - sides.begin());
}

}  // namespace

bool is_four_connected(const Grid& grid) {
  if (grid.offsets().size() != 2) return false;
  const int first = side_along(grid.offsets()[0]);
  const int second = side_along(grid.offsets()[1]);
  return first < 4 && second < 4 && first % 2 != second % 2;
}

GridMap::GridMap(const TileLayout& layout) : layout_(&layout) {
  const Grid& grid = layout.grid();
  if (!is_four_connected(grid)) {
    throw Unsupported(
        fmt::format("the planar solver takes only 2D grids whose 4 neighbours lie along the axes; this one "
                    "is {}D with {}",
                    grid.rank(), layout.directions()));
  }
  rows_ = grid.shape()[0];
  columns_ = grid.shape()[1];
  if ((std::int64_t{rows_} + 2 * margin) * (std::int64_t{columns_} + 1) > infinity<Dart> / 4) {
    throw TooLarge("the planar solver takes grids of fewer than 2^29 sites, their border included");
  }
  stride_ = columns_ + 1;
  corner_ = {0, 1, stride_ + 1, stride_};
  to_reverse_ = {2 - 4 * stride_, 6, 4 * stride_ - 2, -6};
  for (Slot slot = 0; slot < 4; ++slot) {
    side_of_slot_[slot] = side_along(grid.offsets()[slot / 2]) ^ (slot % 2 * 2);
  }
}

std::vector<Node> GridMap::frame() const {
  std::vector<Node> nodes;
  for (int column = 0; column < columns_; ++column) {
    nodes.push_back(node_at(-1, column));
    nodes.push_back(node_at(rows_, column));
  }
  for (int row = -1; row <= rows_ + 1; ++row) nodes.push_back(node_at(row, -1));
  return nodes;
}

std::string GridMap::describe(Node node) const {
  return fmt::format("row {}, column {}", node / stride_ - margin, column(node));
}

std::string RotationMap::describe(Node node) { return fmt::format("node {}", node); }

void RotationMap::trace_faces() {
  for (const ArcRange& range : outgoing_) {
    for (Dart dart = range.begin; dart < range.end; ++dart) {
      darts_[reverse(dart)].next = dart + 1 < range.end ? dart + 1 : range.begin;
    }
  }
  for (Dart first = 0; first < dart_count(); ++first) {
    if (darts_[first].next == no_dart || darts_[first].face != no_face) continue;
    const Face face = face_count();
    first_dart_.push_back(first);
    for_each_dart_around(face, [&](Dart dart) { darts_[dart].face = face; });
  }
}

/// Each connected part has nodes - edges + faces = 2, less 2 for each handle of the surface that it lies on.
void RotationMap::check_euler_formula() const {
  std::vector<Node> leader(node_count());
  std::iota(leader.begin(), leader.end(), 0);
  const auto find = [&](Node node) {
    while (leader[node] != node) node = leader[node] = leader[leader[node]];
    return node;
  };
  std::int64_t nodes = 0;
  std::int64_t darts = 0;
  std::int64_t merges = 0;
  for (Node node = 0; node < node_count(); ++node) {
    if (outgoing_[node].begin < outgoing_[node].end) ++nodes;
    for_each_dart_from(node, [&](Dart dart) {
      ++darts;
      if (head(dart) >= node) return;
      const Node first = find(node);
      const Node second = find(head(dart));
      if (first != second) ++merges;
      leader[std::max(first, second)] = std::min(first, second);
    });
  }
  const std::int64_t planar_faces = 2 * (nodes - merges) - nodes + darts / 2;
  if (face_count() != planar_faces) {
    throw Unsupported(fmt::format(
        "the rotation system is not a planar embedding: it has {} faces, and Euler's formula asks for {}",
        face_count(), planar_faces));
  }
}

}  // namespace mrfcut::detail::planar
