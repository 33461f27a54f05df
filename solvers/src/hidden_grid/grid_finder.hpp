#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "mrfcut/graph/detail/grid_rows.hpp"
#include "mrfcut/graph/detail/views.hpp"

namespace mrfcut::detail {

/// One bit for each direction of a grid.
using Directions = std::uint32_t;
inline constexpr std::uint8_t no_direction = std::numeric_limits<Directions>::digits - 1;

/// The differences between the ends of a sample of edges.
struct StepSample {
  /// Where sample number `sample` lies among `count` items. Multiples of the golden ratio keep in step with
  /// no row length.
  static std::size_t place(std::uint32_t sample, std::size_t count) {
    return std::uint64_t{sample * 0x9E3779B9U} * count >> 32;
  }

  /// False once there are more steps than 26 neighbours have.
  bool add(Node step) {
    constexpr std::size_t most_steps = 13;
    const auto at = std::ranges::lower_bound(rising, step);
    if (at == rising.end() || *at != step) rising.insert(at, step);
    return rising.size() <= most_steps;
  }

  std::vector<Node> rising;
};

/// A grid whose site s is node s + first of a general network, and which has an edge for each of its edges.
struct HiddenGrid {
  /// Padding must not take the grid beyond the numbers that nodes can have.
  static constexpr Node most_nodes = infinity<Node> / 8;
  /// The source and the sink of a DIMACS file may come before the sites.
  static constexpr Node most_leading_nodes = 2;

  explicit HiddenGrid(Grid grid);

  std::shared_ptr<const TileLayout> layout;
  Node first = 0;                        ///< The nodes before it have no arcs.
  Node longest_step = 0;                 ///< The largest difference between the ends of an edge.
  std::vector<std::uint8_t> directions;  ///< At head - tail + longest_step.
  /// For each coordinate along the last axis and the one before, the directions that stay inside on that
  /// axis.
  std::vector<Directions> by_column;
  std::vector<Directions> by_row;

  Slot direction(Node tail, Node head) const { return directions[head - tail + longest_step]; }
  Directions within_row(int row) const { return by_row[row % static_cast<int>(by_row.size())]; }

  /// Calls `visit(node of the network, node of the grid's storage)`. The last rows may lack nodes.
  template <class Visit>
  void for_each_node(Node node_count, const Visit& visit) const {
    const int length = row_length(layout->grid());
    for (Node row = 0, node = first; node < node_count; ++row) {
      const Node start = layout->row_start(row);
      for (int column = 0, end = std::min(length, node_count - node); column < end; ++column) {
        visit(node++, layout->node_in_row(start, column));
      }
    }
  }
};

/// The grid that a network numbers row by row, if there is one that suits `tiled`. It reads the ends of arcs
/// alone. Edges may be missing. With integer capacities they may be repeated too.
template <class C>
std::optional<HiddenGrid> find_grid(const GeneralView<C>& network);

}  // namespace mrfcut::detail
