// A network of any storage as a general one in 64 bits, for solvers that cannot work on it in place.
#pragma once

#include <numeric>
#include <utility>
#include <vector>

#include "mrfcut/graph/detail/grid_rows.hpp"
#include "mrfcut/graph/detail/storage.hpp"

namespace mrfcut::detail {

/// Where the numbers of a copy lie in the original. The nodes of a grid's copy are its sites.
class CopyMap {
 public:
  /// The original's node for each of the copy's, but for the extra ones.
  const std::vector<Node>& nodes() const { return nodes_; }

  template <class Narrow, class C>
  void lay_out(const GeneralView<Narrow>& original, GeneralStorage<C>& copy) {
    const ResidualGraph<Narrow>& graph = original.graph;
    nodes_.resize(graph.excess.size());
    std::iota(nodes_.begin(), nodes_.end(), 0);
    slots_.resize(graph.arcs.size());
    std::iota(slots_.begin(), slots_.end(), 0);
    copy.excess.resize(nodes_.size());
    copy.outgoing.assign(graph.outgoing.begin(), graph.outgoing.end());
    for (const Arc<Narrow>& arc : graph.arcs) copy.arcs.push_back({arc.head, arc.reverse, C{0}});
  }

  /// `ends` are extra edges between the copy's nodes. Returns the slots of their forward arcs.
  template <class Narrow, class C>
  std::vector<Slot> lay_out(const GridView<Narrow>& original, GeneralStorage<C>& copy, Node extra_nodes = 0,
                            std::vector<std::pair<Node, Node>> ends = {}) {
    const TileLayout& layout = original.layout();
    const Grid& grid = layout.grid();
    std::vector<Slot> extra_slots(ends.size());
    std::vector<Slot> directions(ends.size(), no_slot);
    for (int row = 0; row < row_count(grid); ++row) {
      const Node start = layout.row_start(row);
      for (int column = 0; column < row_length(grid); ++column) {
        nodes_.push_back(layout.node_in_row(start, column));
      }
      for (int offset = 0; offset < layout.directions() / 2; ++offset) {
        const EdgeRun run = edge_run(grid, row, offset);
        for (Site site = run.begin; site < run.end; ++site) ends.emplace_back(site, site + run.step);
        directions.resize(ends.size(), 2 * offset);
      }
    }
    slots_.resize(2 * ends.size());
    copy.assign(
        grid.site_count() + extra_nodes, ends.size(), [&](std::size_t edge) { return ends[edge]; },
        [&](std::size_t edge, Slot slot) {
          if (edge < extra_slots.size()) extra_slots[edge] = slot;
          slots_[slot] = directions[edge];
          slots_[copy.arcs[slot].reverse] = directions[edge] + 1;
        });
    return extra_slots;
  }

  /// Calls `pair(number of the original, number of the copy)` for every excess and residual of the original.
  template <class View, class C, class Pair>
  void for_each_number(const View& original, GeneralStorage<C>& copy, const Pair& pair) const {
    for (std::size_t node = 0; node < nodes_.size(); ++node) {
      pair(original.excess(nodes_[node]), copy.excess[node]);
      for (Slot arc = copy.outgoing[node].begin; arc < copy.outgoing[node].end; ++arc) {
        if (slots_[arc] >= 0) pair(original.residual(nodes_[node], slots_[arc]), copy.arcs[arc].residual);
      }
    }
  }

 private:
  static constexpr Slot no_slot = -2;  // Its opposite is negative too.

  std::vector<Node> nodes_;
  std::vector<Slot> slots_;  // The original's, for each arc.
};

}  // namespace mrfcut::detail
