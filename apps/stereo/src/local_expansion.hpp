#pragma once

#include "mrfcut/moves/detail/series.hpp"
#include "surface.hpp"

namespace mrfcut::detail::stereo {

/// Lowers the surface's energy by local expansion moves, and returns what they did. Without a limit on
/// rounds, it ends once a round gains little. The result is the same for any number of threads.
Summary expand_locally(Surface& surface, const PlaneFeatures& features, Series& series);

}  // namespace mrfcut::detail::stereo
