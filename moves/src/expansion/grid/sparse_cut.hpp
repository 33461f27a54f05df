// The cut of an expansion in which few sites hold excess, as they do once flows are reused.
//
// It is Boykov and Kolmogorov's search with the source trees alone: they grow from the excesses, and a path
// ends at any deficit. The network is computed strip by strip as the trees reach it, so the cost follows the
// part of the grid that they touch. The trees that are left at the end are the smallest source side.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "expansion/grid/move_network.hpp"
#include "mrfcut/support/detail/large_vector.hpp"

namespace mrfcut::detail {

template <class T>
class SparseCut {
 public:
  SparseCut(const PlaneShape& shape, std::span<const Site> steps, MoveKernels<T> kernels);

  /// `strips` must include all that hold excess without the patch. Gives up after expanding `budget` nodes,
  /// and then returns false. Either way the network holds a flow.
  bool solve(const MovePlanes<T>& move, std::span<const int> strips, const Patch<T>& patch,
             std::int64_t budget);

  const std::vector<Site>& source_side() const { return source_side_; }
  /// The strips in which excess is left, in order.
  const std::vector<int>& strips_with_excess() const { return strips_with_excess_; }
  MoveNetwork<T>& network() { return network_; }

  std::int64_t paths = 0;
  std::int64_t nodes_touched = 0;

 private:
  /// `parent` is a direction, or one of these.
  static constexpr std::uint8_t no_tree = 255;
  static constexpr std::uint8_t root = 254;
  static constexpr std::uint8_t orphan = 253;
  static constexpr std::uint8_t by_extra_arc = 252;

  struct TreeNode {
    std::uint32_t checked = 0;  ///< When its path to a root was last known to be whole.
    std::uint16_t depth = 0;    ///< As of then. It only ranks parents, so it may wrap.
    std::uint8_t parent = no_tree;
    bool active = false;
  };

  /// A node with arcs of the patch. Arc 2i follows its edge i, and arc 2i + 1 opposes it.
  struct PatchNode {
    Site site;
    int first_arc;
    int parent_arc;
  };
  struct ExtraArc {
    Site head;
    int next;
    T residual;
  };
  static constexpr int no_arc = -1;

  /// One arc out of a node, of either kind.
  struct Way {
    Site head;
    T& out;
    T& back;
    std::uint8_t direction;  ///< Or by_extra_arc.
    int arc;
  };

  // With `Patched` false, these compile to the grid's arcs alone.
  template <bool Patched>
  T& excess(Site site);
  template <bool Patched, class Visit>
  void for_each_way(Site site, const Visit& visit);
  template <bool Patched>
  Way way_up(Site site);
  template <bool Patched>
  bool search(std::int64_t budget);
  template <bool Patched>
  void expand(Site site);
  template <bool Patched>
  void augment(Site last, const Way& way);
  template <bool Patched>
  void adopt(Site site);
  template <bool Patched>
  int depth_if_rooted(Site site);

  Way along(Site site, int direction) const;
  Way along_extra(int arc);
  void set_parent(Site site, std::uint8_t direction, int arc);
  PatchNode& patch_node(Site site) { return patch_nodes_[patch_numbers_[site] - 1]; }
  void link_patch();
  void activate(Site site);
  void make_orphan(Site site);
  void collect();

  MoveNetwork<T> network_;
  Site guard_;
  Site first_extra_;  // The patch's own nodes follow the grid's.
  LargeVector<TreeNode> node_memory_;
  TreeNode* nodes_;
  std::uint32_t time_ = 0;

  Patch<T> patch_;
  std::vector<int> patch_numbers_;  // For each node: 1 more than its place in patch_nodes_, or 0.
  std::vector<PatchNode> patch_nodes_;
  std::vector<ExtraArc> extra_arcs_;

  std::vector<Site> roots_;
  std::vector<Site> touched_;
  std::vector<Site> active_;
  std::vector<Site> orphans_;
  std::vector<Site> source_side_;
  std::vector<int> strips_with_excess_;
};

}  // namespace mrfcut::detail
