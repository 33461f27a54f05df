// The maximum flow of a move on lists, by source trees as in grid/sparse_cut.hpp.
#pragma once

#include "expansion/lists/list_network.hpp"

namespace mrfcut::detail {

struct ListTreeNode {
  static constexpr std::int32_t no_tree = 0;
  static constexpr std::int32_t root = -1;
  static constexpr std::int32_t orphan = -2;

  std::int32_t parent;      ///< One more than the arc that leads to it, or one of the above.
  std::uint32_t checked;    ///< When its path to a root was last known to be whole.
  std::int32_t depth : 30;  ///< As of then.
  std::uint32_t active : 1;
  std::uint32_t is_prepared : 1;  ///< Its neighbours have been prefetched.
};

/// Searches of disjoint ranges of nodes may run at once.
template <class T>
class ListSearch {
  using Amount = NodeSum<T>;

 public:
  ListSearch(ListNetwork<T>& network, ListTreeNode* trees)
      : network_(network), graph_(network.graph), trees_(trees) {}

  /// Forgets the last move, whose nodes must have been unloaded, and keeps to the nodes from `begin` up to
  /// `end`.
  void open(Node begin, Node end);
  /// Loads the node, unless it is loaded or holds the move's label. Returns whether it takes part.
  bool load(Suspect suspect);
  /// The same for those within its range. If it `plants`, each that has excess becomes a root.
  void load_all(std::span<const Suspect> suspects, bool plants);
  /// Takes over the nodes and trees of a search in a part of its range.
  void merge(ListSearch& part);
  /// Grows the trees until they meet no more deficits, and then returns true. Gives up after about `steps`.
  bool grow(std::int64_t steps);
  /// Drops the trees, so that the flows may change.
  void drop_trees();

  std::span<const Node> loaded() const { return loaded_; }
  bool is_in_tree(Node node) const { return trees_[node].parent != ListTreeNode::no_tree; }

  std::int64_t paths = 0;
  std::int64_t work = 0;

 private:
  void plant(Node node);
  void prefetch_around(Node node);
  void expand(Node node);
  void augment(Node last, std::int32_t arc);
  void adopt(Node node);
  int depth_if_rooted(Node node);
  void activate(Node node);
  Node parent_of(Node node) const { return graph_.ends[trees_[node].parent - 1].head; }
  bool is_inside(Node node) const { return static_cast<std::uint32_t>(node - begin_) < size_; }

  ListNetwork<T>& network_;
  const ListGraph& graph_;
  ListTreeNode* trees_;
  Node begin_ = 0;
  std::uint32_t size_ = 0;
  std::uint32_t time_ = 1;
  std::vector<Node> loaded_;
  std::vector<Node> active_;
  std::size_t next_active_ = 0;
  std::vector<Node> at_border_;  // Those that have had an open arc out of the range.
  std::vector<Node> orphans_;
};

}  // namespace mrfcut::detail
