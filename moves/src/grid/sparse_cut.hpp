// The cut of an expansion in which few sites hold excess, as they do once flows are reused.
//
// It is Boykov and Kolmogorov's search with the source trees alone: they grow from the excesses, and a path
// ends at any deficit. The network is computed strip by strip as the trees reach it, so the cost follows the
// part of the grid that they touch. The trees that are left at the end are the smallest source side.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "grid/site_planes.hpp"

namespace mrfcut::detail {

template <class T>
class SparseCut {
 public:
  SparseCut(const PlaneShape& shape, std::span<const Site> steps, MoveKernels<T> kernels);

  /// `strips` must include all that hold excess. Gives up, with a valid flow, after expanding `budget` nodes.
  bool solve(const MovePlanes<T>& move, std::span<const int> strips, std::int64_t budget);
  /// Writes the flows of the last solve to the move's planes.
  void store_flows() const;

  const std::vector<Site>& source_side() const { return source_side_; }
  /// The strips in which excess is left, in order.
  const std::vector<int>& strips_with_excess() const { return strips_with_excess_; }
  /// Room for a whole network, which no solve relies on keeping.
  const SitePlanes<T>& network() const { return network_; }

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

  T& excess(Site site) const { return values_[site]; }
  T& residual(Site site, int direction) const { return values_[(direction + 1) * plane_ + site]; }
  int directions() const { return static_cast<int>(steps_.size()); }

  std::uint32_t load(int strip);
  void activate(Site site);
  void expand(Site site);
  void augment(Site last, int direction);
  void make_orphan(Site site);
  void adopt(Site site);
  int depth_if_rooted(Site site);
  void collect();

  MoveKernels<T> kernels_;
  const MovePlanes<T>* move_ = nullptr;
  std::vector<Site> steps_;  ///< For each direction.
  SitePlanes<T> network_;
  T* values_;
  std::ptrdiff_t plane_;
  std::vector<TreeNode> node_memory_;
  TreeNode* nodes_;
  std::uint32_t time_ = 0;

  std::vector<std::uint8_t> is_loaded_;
  std::vector<int> loaded_;
  std::vector<Site> roots_;
  std::vector<Site> touched_;
  std::vector<Site> active_;
  std::vector<Site> orphans_;
  std::vector<Site> source_side_;
  std::vector<int> strips_with_excess_;
};

}  // namespace mrfcut::detail
