#pragma once

#include <vector>

#include "graph.hpp"
#include "mrfcut/moves/detail/series.hpp"

namespace mrfcut::detail::restoration {

/// Joins each pixel to the few nearby whose patches in the `guides` are most like its own. `noise` is in
/// the guides' units. A pixel's links have shares of about 2 in all. It returns none if the run must stop.
std::vector<Link> link_alike_patches(const std::vector<std::vector<float>>& guides, const Lattice& lattice,
                                     double noise, Series& series);

}  // namespace mrfcut::detail::restoration
