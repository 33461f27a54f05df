#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "mrfcut/graph/detail/grid_rows.hpp"
#include "mrfcut/graph/detail/views.hpp"

namespace mrfcut::detail {

/// A grid whose site s is node s + first of a general network, and which has an edge for each of its edges.
struct HiddenGrid {
  std::shared_ptr<const TileLayout> layout;
  Node first = 0;                        ///< The nodes before it have no arcs.
  Node longest_step = 0;                 ///< The largest difference between the ends of an edge.
  std::vector<std::uint8_t> directions;  ///< At head - tail + longest_step.

  Slot direction(Node tail, Node head) const { return directions[head - tail + longest_step]; }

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
