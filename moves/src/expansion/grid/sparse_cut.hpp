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

namespace mrfcut::detail {

template <class T>
class SparseCut {
 public:
  SparseCut(const PlaneShape& shape, std::span<const Site> steps, MoveKernels<T> kernels);

  /// `strips` must include all that hold excess. Gives up after expanding `budget` nodes, and then returns
  /// false. Either way it stores the flow.
  bool solve(const MovePlanes<T>& move, std::span<const int> strips, std::int64_t budget);

  const std::vector<Site>& source_side() const { return source_side_; }
  /// The strips in which excess is left, in order.
  const std::vector<int>& strips_with_excess() const { return strips_with_excess_; }
  const MoveNetwork<T>& network() const { return network_; }

  std::int64_t paths = 0;
  std::int64_t nodes_touched = 0;

 private:
  /// `parent` is a direction, or one of these.
  static constexpr std::uint8_t no_tree = 255;
  static constexpr std::uint8_t root = 254;
  static constexpr std::uint8_t orphan = 253;

  struct TreeNode {
    std::uint32_t checked = 0;  ///< When its path to a root was last known to be whole.
    std::uint16_t depth = 0;    ///< As of then. It only ranks parents, so it may wrap.
    std::uint8_t parent = no_tree;
    bool active = false;
  };

  T& excess(Site site) const { return network_.excess(site); }
  T& residual(Site site, int direction) const { return network_.residual(site, direction); }
  int directions() const { return network_.directions(); }
  Site step(int direction) const { return network_.step(direction); }

  void activate(Site site);
  void expand(Site site);
  void augment(Site last, int direction);
  void make_orphan(Site site);
  void adopt(Site site);
  int depth_if_rooted(Site site);
  void collect();

  MoveNetwork<T> network_;
  std::vector<TreeNode> node_memory_;
  TreeNode* nodes_;
  std::uint32_t time_ = 0;

  std::vector<Site> roots_;
  std::vector<Site> touched_;
  std::vector<Site> active_;
  std::vector<Site> orphans_;
  std::vector<Site> source_side_;
  std::vector<int> strips_with_excess_;
};

}  // namespace mrfcut::detail
