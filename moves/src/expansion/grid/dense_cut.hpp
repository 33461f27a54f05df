#pragma once

#include <memory>
#include <vector>

#include "expansion/grid/site_planes.hpp"
#include "expansion/patch.hpp"
#include "mrfcut/graph/detail/storage.hpp"
#include "run/run.hpp"

namespace mrfcut::detail {

/// The cut of an expansion as one whole grid network, on any back end.
template <class T>
class DenseCut {
 public:
  DenseCut(const Grid& grid, const PlaneShape& shape, MoveKernels<T> kernels);

  /// Overwrites `planes`. Returns false if the run is stopped.
  bool solve(RunControl& run, const MovePlanes<T>& move, const Patch<T>& patch, const SitePlanes<T>& planes,
             bool store_flows);

  const std::vector<Site>& source_side() const { return source_side_; }
  /// Under the flow of the last cut.
  T excess(Site site) const { return storage_.view().excess(storage_.view().layout().node(site)); }

 private:
  /// Calls `copy(site, node, count)` for runs of sites that lie together in a tile.
  template <class Copy>
  void for_each_run(const Copy& copy) const;
  void cut(RunControl& run, const Patch<T>& patch);

  PlaneShape shape_;
  MoveKernels<T> kernels_;
  GridStorage<T> storage_;
  std::unique_ptr<Engine> engine_;
  NodeSet side_;
  std::vector<Site> source_side_;
};

}  // namespace mrfcut::detail
