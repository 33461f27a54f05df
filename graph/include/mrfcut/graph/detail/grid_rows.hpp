// Walking a grid row by row, which needs no division for each site. A row runs along the last axis.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <set>

#include "mrfcut/graph/grid.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

inline int row_length(const Grid& grid) { return grid.shape().back(); }
inline int row_count(const Grid& grid) {
  return grid.site_count() == 0 ? 0 : grid.site_count() / row_length(grid);
}

/// What each offset adds to a site's number; 0 for one that is too long to have edges.
inline std::vector<Site> linear_steps(const Grid& grid) {
  std::vector<Site> steps;
  for (const Offset& offset : grid.offsets()) {
    Site step = 0;
    bool has_edges = true;
    for (int axis = 0; has_edges && axis < grid.rank(); ++axis) {
      has_edges = std::abs(offset[axis]) < grid.shape()[axis];
      step = has_edges ? step * grid.shape()[axis] + offset[axis] : 0;
    }
    steps.push_back(step);
  }
  return steps;
}

/// Whether two offsets are equal or opposite, and so join the same pairs of sites.
inline bool has_parallel_offsets(const Grid& grid) {
  std::set<Offset> seen;
  for (Offset offset : grid.offsets()) {
    if (!seen.insert(offset).second) return true;
    for (int& step : offset) step = -step;
    seen.insert(offset);
  }
  return false;
}

/// The sites begin <= p < end of one row that have an edge along one offset. It leads to p + step.
struct EdgeRun {
  Site begin = 0;
  Site end = 0;
  Site step = 0;
};

/// `sign` is -1 for the edges that arrive along the offset.
inline EdgeRun edge_run(const Grid& grid, int row, int offset, int sign = 1) {
  const Offset& steps = grid.offsets()[offset];
  const int length = row_length(grid);
  const int along = sign * steps.back();
  if (along >= length || -along >= length) return {};
  EdgeRun run{row * length + std::max(0, -along), (row + 1) * length - std::max(0, along), along};
  Site stride = length;
  for (int axis = grid.rank() - 2; axis >= 0; --axis) {
    const int extent = grid.shape()[axis];
    const int coordinate = row % extent + sign * steps[axis];
    if (coordinate < 0 || coordinate >= extent) return {};
    run.step += sign * steps[axis] * stride;
    stride *= extent;
    row /= extent;
  }
  return run;
}

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
