// The nodes and edges of a Network, by the numbers that its user knows.
#pragma once

#include <memory>
#include <vector>

#include "mrfcut/graph/detail/grid_rows.hpp"
#include "mrfcut/graph/detail/tile_layout.hpp"
#include "mrfcut/graph/network.hpp"
#include "mrfcut/support/detail/large_vector.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

struct Ends {
  Node from;
  Node to;
};

/// An edge, seen from one of its ends.
struct Incidence {
  EdgeId edge;
  Node other;
  bool outgoing;
};

class Topology {
 public:
  static constexpr EdgeId most_edges = (EdgeId{1} << 30) - 1;

  explicit Topology(Node nodes);
  explicit Topology(const Grid& grid);

  /// Null for a general network.
  const TileLayout* layout() const { return layout_.get(); }
  Node node_count() const { return node_count_; }
  EdgeId edge_count() const {
    return layout_ ? EdgeId{node_count_} * (layout_->directions() / 2) : std::ssize(ends_);
  }
  bool has_node(Node node) const {
    return node >= 0 && node < node_count_ && (free_nodes_.empty() || !removed_[node]);
  }
  bool has_edge(EdgeId edge) const;
  Ends ends(EdgeId edge) const;
  /// The node of the storage.
  Node stored(Node node) const { return layout_ ? layout_->node(node) : node; }
  Node unstored(Node node) const { return layout_ ? layout_->site(node) : node; }

  void reserve(EdgeId edges);
  Node add_node();
  /// The node must have no edges left.
  void remove_node(Node node);
  EdgeId add_edge(Node from, Node to);
  /// The usual case of add_edge(), inline. False, with nothing done, where there is more to it than to
  /// append.
  bool append_edge(Ends ends) {
    if (indexed_ || !free_edges_.empty() || !rotation_.empty()) return false;
    if (ends_.size() == ends_.capacity() || std::ssize(ends_) == most_edges) return false;
    ends_.push_back(ends);
    return true;
  }
  void remove_edge(EdgeId edge);

  /// Empty if there is none.
  const std::vector<std::vector<EdgeId>>& rotation() const { return rotation_; }
  void set_rotation(std::vector<std::vector<EdgeId>> edges_around);

  /// The edges at a node, with loops twice, valid until the next call. The first call indexes all edges.
  const std::vector<Incidence>& incident(Node node);

  /// Calls `visit(edge, from, to)` for all edges but loops.
  template <class Visit>
  void for_each_edge(const Visit& visit) const {
    for (EdgeId edge = 0; edge < std::ssize(ends_); ++edge) {
      const Ends ends = ends_[edge];
      if (ends.from != ends.to) visit(edge, ends.from, ends.to);
    }
    if (!layout_) return;
    const Grid& grid = layout_->grid();
    for (int row = 0, rows = row_count(grid); row < rows; ++row) {
      for (int offset = 0; offset < layout_->directions() / 2; ++offset) {
        const EdgeRun run = edge_run(grid, row, offset);
        const EdgeId first = EdgeId{offset} * node_count_;
        for (Site site = run.begin; site < run.end; ++site) visit(first + site, site, site + run.step);
      }
    }
  }

  /// Calls `visit(node, stored(node))` for all nodes.
  template <class Visit>
  void for_each_node(const Visit& visit) const {
    if (!layout_) {
      for (Node node = 0; node < node_count_; ++node) visit(node, node);
      return;
    }
    const int length = row_length(layout_->grid());
    for (int row = 0, rows = row_count(layout_->grid()); row < rows; ++row) {
      const Node start = layout_->row_start(row);
      for (int column = 0; column < length; ++column) {
        visit(row * length + column, layout_->node_in_row(start, column));
      }
    }
  }

 private:
  static constexpr std::int32_t none = -1;

  Node node_at(std::int32_t end) const { return end % 2 == 0 ? ends_[end / 2].from : ends_[end / 2].to; }
  void link(EdgeId edge);
  void list_grid_edges(Site site);

  std::shared_ptr<const TileLayout> layout_;
  Node node_count_;
  LargeVector<Ends> ends_;  // Both `none` for a removed edge.
  std::vector<bool> removed_;
  std::vector<Node> free_nodes_;
  std::vector<EdgeId> free_edges_;
  std::vector<std::vector<EdgeId>> rotation_;
  // A linked list for each node, of the ends of edges: 2 * edge at `from`, and 2 * edge + 1 at `to`.
  bool indexed_ = false;
  std::vector<std::int32_t> first_end_;
  std::vector<std::int32_t> next_end_;
  std::vector<Incidence> incident_;
  int row_of_runs_ = none;  // The sites of an edit tend to share a row.
  std::vector<EdgeRun> runs_;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
