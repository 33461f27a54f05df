// Geodesic distances on a grid of cells.
#pragma once

#include "colours.hpp"
#include "mrfcut/graph/grid.hpp"

namespace mrfcut::detail::segmentation {

/// By edge: what a step costs every class, for its length and its change of colour. `texture` is taken off
/// the latter.
std::vector<float> step_costs(const Grid& grid, const Samples& colours, const Image& image,
                              float texture = 0);

/// Lowers each distance to that of any path from another cell. A step also pays for its change in `chances`.
void spread_distances(const Grid& grid, std::span<const float> steps, std::span<const float> chances,
                      std::vector<float>& distances);

}  // namespace mrfcut::detail::segmentation
