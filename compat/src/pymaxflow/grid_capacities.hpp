#pragma once

#include <array>
#include <optional>

#include "bridge/array_graph.hpp"
#include "mrfcut/graph/grid.hpp"
#include "pymaxflow/narrow_array.hpp"

namespace mrfcut::compat::bridge {

/// The capacities of a graph whose nodes are the sites of one grid, as the arrays of an energy in which label
/// 1 is the sink's side. Each call that adds says how much it took, and leaves the rest to a general graph.
template <class T>
class GridCapacities {
 public:
  struct Cut {
    T flow;
    std::vector<std::int32_t> sides;  ///< With the smallest sink side.
  };

  explicit GridCapacities(std::size_t sites) : sites_(sites) {}

  /// How many capacities were added since the last cut().
  std::size_t edits() const { return edits_; }

  bool add_terminals(std::size_t site, T source, T sink);
  /// These return the number of sites, from the first on, that they have served.
  std::size_t add_terminals(Column source, Column sink);
  std::size_t add_edges(const GridEdges<T>& edges);

  /// Nothing if the numbers are too large for an energy, or if no cut is finite.
  std::optional<Cut> cut();
  /// Adds the nodes and all capacities to an empty graph.
  void list(FlowGraph<T, T, T>& graph) const;

 private:
  enum Direction { both, forward, backward };

  template <class Number>
  std::optional<Cut> cut_in();
  void list_edges(std::size_t offset, FlowGraph<T, T, T>& graph) const;

  std::size_t sites_;
  std::vector<int> shape_;  // Empty until there are edges.
  std::vector<Offset> offsets_;
  NarrowArray<T> terminals_{true};  // For each site, the capacity to the sink and that from the source.
  std::array<NarrowArray<T>, 3> weights_;  // By Direction: offsets x sites.
  std::size_t edits_ = 0;
};

/// How many edges a box that is not periodic has along an offset.
std::int64_t count_edges(const std::vector<int>& shape, const Offset& offset);

}  // namespace mrfcut::compat::bridge
