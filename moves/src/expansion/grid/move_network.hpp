// The network of one expansion, of which only the strips that are asked for get computed.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "expansion/grid/site_planes.hpp"
#include "expansion/patch.hpp"

namespace mrfcut::detail {

template <class T>
class MoveNetwork {
 public:
  MoveNetwork(const PlaneShape& shape, std::span<const Site> steps, MoveKernels<T> kernels);

  /// Starts a move, whose excess must lie within `strips` and the patch, and lets vector code cancel most of
  /// that excess. The patch is left with its residuals.
  void open(const MovePlanes<T>& move, std::span<const int> strips, Patch<T>& patch);
  /// The strips that held excess after open(), in order.
  const std::vector<int>& unsettled() const { return unsettled_; }
  const std::vector<int>& loaded() const { return loaded_; }
  /// A bit for each site of a loaded strip.
  std::uint32_t sites_with_excess(int strip) const {
    return kernels_.sites_with_excess(move_, strip, values_);
  }

  /// A site's numbers are valid once its strip is loaded.
  void load(int strip) {
    if (is_loaded_[strip] == 0) compute(strip);
  }
  int directions() const { return static_cast<int>(steps_.size()); }
  Site step(int direction) const { return steps_[direction]; }
  T& excess(Site site) const { return values_[site]; }
  T& residual(Site site, int direction) const { return values_[(direction + 1) * plane_ + site]; }

  /// Writes the flows to the move's planes.
  void store_flows() const;
  /// Room for a whole network, which open() does not rely on keeping.
  const SitePlanes<T>& planes() const { return planes_; }

 private:
  void compute(int strip);
  void add(Patch<T>& patch);
  void widen_unsettled();
  bool is_widened(Site site) const { return widened_[strip_of(site) + guard_strips_] != 0; }
  void list_runs(int offset);
  void diffuse();

  MoveKernels<T> kernels_;
  MovePlanes<T> move_{};
  std::vector<Site> steps_;  ///< For each direction.
  SitePlanes<T> planes_;
  T* values_;
  std::ptrdiff_t plane_;
  int guard_strips_;

  std::vector<std::uint8_t> is_loaded_;
  std::vector<int> loaded_;
  std::vector<int> unsettled_;
  std::vector<std::uint8_t> widened_;
  std::vector<std::vector<Site>> runs_;  ///< The even and the odd ones of each offset.
};

}  // namespace mrfcut::detail
