#pragma once

#include "cost_volume.hpp"

namespace mrfcut::detail::stereo {

/// How far to either side a match is sought when no range is given.
int usual_reach(int width);

/// The disparities from `first` up that the pair needs, with a margin. If `may_lower` is set, the range
/// starts below `first` where the pair needs that.
DisparityRange estimate_range(const ViewPair& views, int first, bool may_lower);

}  // namespace mrfcut::detail::stereo
