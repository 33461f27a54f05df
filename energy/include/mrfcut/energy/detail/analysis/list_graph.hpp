// A model's graph as adjacency lists, for the vector code on graphs that are no grids.
//
// The sites are renumbered as nodes, so that neighbours are close. Each node has a row, with an entry for
// each of its labels. Under sparse costs those are the listed labels alone, and a map on each arc matches the
// two rows. Each edge has a row too, and one of its two nodes owns it.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "mrfcut/energy/detail/model.hpp"
#include "mrfcut/graph/detail/locality.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

class ListGraph {
 public:
  /// Rows and maps are padded to whole blocks, and are found by their first block.
  static constexpr int block = 16;
  /// In a map: the other node lacks this label.
  static constexpr int missing = 255;
  /// In place of a map: both nodes have the same labels.
  static constexpr std::uint32_t same_labels = 0;
  /// A buffer of rows ends in so many more entries, so that a kernel may read past a row.
  static constexpr std::size_t slack = 64;
  static int padded(int labels) { return (labels + block - 1) & -block; }

  /// The arcs of the edges that it owns come last.
  struct NodeInfo {
    std::int32_t first_arc;
    std::int32_t first_own_arc;
    std::uint32_t row;
    std::int32_t labels;
  };
  struct ArcEnds {
    Node head;
    std::int32_t reverse;
  };
  struct ArcRows {
    std::uint32_t row;  ///< The edge's, which is as long as the longer of its nodes'.
    std::uint32_t map;  ///< For each entry of the tail's row, that of the same label in the head's.
  };

  /// Why the terms of a model do not suit this storage, and what would change that. Empty if they do.
  template <class V>
  static std::string obstacle(const Model<V>& model);
  /// About the most that the maps and a row of costs for each node will take.
  template <class V>
  static double row_bytes(const Model<V>& model);

  template <class V>
  ListGraph(const Model<V>& model, StopPoints stop);

  Node node_count() const { return static_cast<Node>(nodes.size() - 1); }
  bool is_sparse() const { return sparse_labels_ != nullptr; }
  /// In order.
  std::span<const Label> labels_of(Node node) const {
    if (!is_sparse()) return all_labels_;
    return {sparse_labels_ + sparse_first_[order.originals[node]],
            static_cast<std::size_t>(nodes[node].labels)};
  }
  /// The entry of a label in a node's row, or a negative number.
  int entry_of(Node node, Label label) const;
  /// Whether the arc runs from the second site of the model's edge to its first.
  bool is_reversed(std::int32_t arc) const { return (model_ends[arc] & 1) != 0; }

  /// Calls `work(begin, end)` for the even bands on threads, and then for the odd ones; or the other way
  /// round. The owner of an edge is the one of its nodes that comes first in this order.
  void for_each_band(bool backwards, const std::function<void(Node, Node)>& work) const;

  Locality order;
  Buffer<NodeInfo> nodes;  ///< One more marks the end.
  Buffer<ArcEnds> ends;
  Buffer<ArcRows> rows;
  Buffer<std::uint32_t>
      model_ends;  ///< For each arc, twice the number of its edge in the model, and is_reversed().
  Buffer<std::uint8_t> maps;
  std::size_t node_entries = 0;  ///< In all rows of nodes, and of edges.
  std::size_t edge_entries = 0;
  int longest_row = 0;

 private:
  template <class V>
  void link(const Model<V>& model, StopPoints& stop);
  void lay_out_rows();
  void match_labels(Label label_count);

  const std::size_t* sparse_first_ = nullptr;
  const Label* sparse_labels_ = nullptr;
  std::vector<Label> all_labels_;
};

/// What the numbers of the moves on lists must hold. The costs of the prior count from its lowest.
struct ListRanges {
  template <class V>
  ListRanges(const Model<V>& model, const ListGraph& graph);

  /// Whether single precision holds the factor that takes usual costs to about 1.
  bool can_be_scaled() const { return usual_reach > 1e-30 && usual_reach < 1e30; }

  double lowest_prior = 0;
  double highest_prior = 0;  ///< Above the lowest.
  double usual_weight = 0;   ///< The median of those above 0, by a sample.
  double unary_step = 0;     ///< As usual_unary_step() gives it, for floating-point costs.
  double usual_reach = 0;    ///< What the edges of a site can cost, for nearly all sites.
  double reach = 0;          ///< For any site, and with the label costs that it can save.
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
