#pragma once

#include "layer.hpp"

namespace mrfcut::detail::segmentation {

/// The farthest that an edge of the grid reaches. So many pixels around a cut's window keep their classes.
inline constexpr int edge_reach = 2;

/// The costs, by class from class 1, of a cut that mends `classes` where seeds contradict them. Empty if none
/// do. `trusted` has the colours that each class had before these seeds.
std::vector<Plane<float>> correction_costs(const Channels& frame, const ClassPlane& classes,
                                           const ClassPlane& seeds, const Densities& trusted, float reach,
                                           const SegmentOptions& options);

}  // namespace mrfcut::detail::segmentation
