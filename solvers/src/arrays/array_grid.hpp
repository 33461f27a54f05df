// Cuts a list of edges that joins the sites of a grid, numbered row by row. The capacities go straight onto
// tiles, in the narrowest type that holds them, and the tiles serve the next list of the same shape too.
#pragma once

#include <variant>

#include "arrays/array_numbers.hpp"
#include "hidden_grid/grid_finder.hpp"
#include "mrfcut/graph/detail/storage.hpp"
#include "mrfcut/solvers/detail/backend.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"

namespace mrfcut::detail {

template <Cost T>
class ArrayGrid {
 public:
  /// Returns false, with no cut, if the edges fit no grid or their numbers no type. The network must be
  /// `numbers`' own.
  bool solve(const NetworkArrays<T>& network, const ArrayNumbers<T>& numbers, bool single_precision,
             StopPoints stop, Monitor& monitor, std::vector<std::uint8_t>& source_side);
  std::vector<std::uint8_t> largest_source_side() const;

  std::string solver;      ///< The algorithm that finished.
  long double routed = 0;  ///< After a stop: how much excess had reached deficits.
  double largest_excess = 0;

 private:
  template <class C>
  struct Tiles {
    GridStorage<C> storage;
    std::unique_ptr<Engine> engine;
  };

  struct Column {
    std::ptrdiff_t place;  // Of its excess, from that of the row's first site.
    int lane;              // Likewise.
    Directions within;
  };

  void adopt(Grid shape);
  bool adopt_grid_of(const NetworkArrays<T>& network, Node first);
  bool write_and_cut(const NetworkArrays<T>& network, const ArrayNumbers<T>& numbers, bool single_precision,
                     StopPoints stop, Monitor& monitor);
  template <class C>
  GridView<C> cleared_tiles();
  /// Returns the largest sum on an arc, which may have been too large for C, or nothing if an edge does not
  /// fit the grid.
  template <class C>
  std::optional<double> write_edges(GridView<C> tiles, std::span<const std::pair<Node, Node>> edges,
                                    ArrayNumbers<T> numbers, StopPoints stop) const;
  template <class C>
  void cut(GridView<C> tiles, ArrayNumbers<T> numbers, double limit, Monitor& monitor);
  /// `member` is 1 for a source side, and 0 for a sink side.
  void list_sides(const NodeSet& side, std::uint8_t member, std::vector<std::uint8_t>& by_node) const;

  std::optional<HiddenGrid> grid_;
  std::vector<Node> row_starts_;
  std::vector<Column> columns_;
  std::vector<std::ptrdiff_t> opposites_;  // By lane and direction: from an excess to the opposite arc.
  Node nodes_ = 0;
  std::array<Sum<T>, HiddenGrid::most_leading_nodes> leading_excesses_{};
  std::variant<std::monostate, Tiles<std::int16_t>, Tiles<std::int32_t>, Tiles<std::int64_t>, Tiles<float>,
               Tiles<double>>
      tiles_;
  std::optional<AnyView> view_;
  NodeSet side_;
};

}  // namespace mrfcut::detail
