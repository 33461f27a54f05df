#pragma once

#include <optional>
#include <span>
#include <vector>

#include "cost_volume.hpp"
#include "mrfcut/energy/energy.hpp"
#include "mrfcut/moves/detail/series.hpp"

namespace mrfcut::detail::stereo {

/// A step of more disparities than this costs no more.
inline constexpr int largest_step = 4;

/// The cost of a step of one disparity on each edge of the 4-connected grid.
std::vector<std::int16_t> whole_weights(const View& view, double smoothness);

/// The energy of whole disparities. It borrows the costs.
Energy<int> whole_energy(int width, int height, std::span<const std::int16_t> costs,
                         std::vector<std::int16_t> weights);

/// A part of a run that did no work and proved nothing, but has this to say.
Summary remark(const char* sentence);

struct WholeMatch {
  std::vector<Label> labels;
  std::int64_t energy = 0;
  std::optional<std::int64_t> lower_bound = {};
};

/// Minimises that energy, in tiles if it is large and the moves allow that. `moves` stand in for those of the
/// options, and the series gives the time limit. Throws Abandoned if the run must stop before it has labels.
WholeMatch match_whole(const ViewPair& views, DisparityRange range, const StereoOptions& options,
                       Options moves, Series& series);

}  // namespace mrfcut::detail::stereo
