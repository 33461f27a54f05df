// The graph behind mrfcut.compat.maxflow: a FlowGraph that also takes whole arrays.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "export.hpp"
#include "flow_graph.hpp"

MRFCUT_COMPAT_BEGIN_EXPORT
namespace mrfcut {
namespace compat {
namespace bridge {

/// Capacities in the caller's memory. For a graph of integers, they must fit in int64 once truncated.
struct Column {
  enum class Type { uint8, int32, int64, float32, float64 };

  const void* data;
  std::ptrdiff_t stride;  ///< In entries. It is 0 where one number stands for all.
  Type type;
};

struct NodeIds {
  const std::int64_t* data;
  std::size_t size;
};

/// The edges from each position p of a box to p + offset, with the capacity weights[p] * factor.
template <class T>
struct GridEdges {
  std::vector<int> shape;
  std::vector<int> offset;
  std::vector<bool> is_periodic;  ///< By axis.
  Column weights;
  T factor;
  bool is_symmetric;  ///< Otherwise the reverse capacities are 0.
};

template <class T>
struct Residuals {
  std::vector<int> ends;  ///< The tail and the head of each arc in turn.
  std::vector<T> arcs;
  std::vector<T> terminals;  ///< From the source, less that to the sink.
};

template <class T>
class GridCapacities;

/// T is int64 or double. Adding skips loops and the id -1. Other bad ids throw std::runtime_error, and change
/// nothing.
///
/// While all edges of a large graph are those of one grid, it stays in narrow arrays for minimize(). The
/// first call that does not suit those moves it into the FlowGraph.
template <class T>
class ArrayGraph {
 public:
  /// The counts are hints.
  ArrayGraph(int nodes, int edges);
  ArrayGraph(const ArrayGraph& other);
  ArrayGraph& operator=(const ArrayGraph&) = delete;
  ~ArrayGraph();

  int node_count() const { return nodes_; }
  std::int64_t arc_count() const { return 2 * edges_; }
  bool is_grid() const { return grid_ != nullptr; }

  void reset();
  /// Returns the first new node.
  int add_nodes(std::int64_t count);
  void add_edge(std::int64_t from, std::int64_t to, T forward, T backward);
  void add_terminals(std::int64_t node, T source, T sink);

  void add_edges(NodeIds from, NodeIds to, Column forward, Column backward);
  void add_terminals(NodeIds nodes, Column source, Column sink);
  /// `nodes` has the node at each position, in the one shape that all of `edges` have.
  void add_grid_edges(NodeIds nodes, const std::vector<GridEdges<T>>& edges);

  T solve(bool reuse_trees);
  /// Whether the node is on the sink's side in every minimum cut of the last solve().
  bool is_sink(std::int64_t node) const;
  void find_sides(NodeIds nodes, std::uint8_t* sides) const;
  Residuals<T> residuals();

  /// Returns false for -1.
  bool check_node(std::int64_t node) const;
  void check_nodes(NodeIds nodes) const;

 private:
  bool has(std::int64_t node) const { return node >= 0 && node < nodes_; }
  [[noreturn]] void refuse_node(std::int64_t node) const;
  bool are_all_in_order(NodeIds nodes) const;
  void list_edges(NodeIds nodes, const GridEdges<T>& edges, std::size_t first_position);
  void leave_grid();
  bool solve_grid();

  FlowGraph<T, T, T> list_;  // Empty while there is a grid.
  std::unique_ptr<GridCapacities<T>> grid_;
  std::vector<std::int32_t> grid_sides_;  // Of the last solve, if that was on the grid.
  T flow_ = 0;
  int nodes_ = 0;
  std::int64_t edges_ = 0;
  bool is_solved_ = false;
  int solves_after_small_edits_ = 0;
};

}  // namespace bridge
}  // namespace compat
}  // namespace mrfcut
MRFCUT_COMPAT_END_EXPORT
