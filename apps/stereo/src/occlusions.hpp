#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "cost_volume.hpp"
#include "mrfcut/moves/detail/series.hpp"

namespace mrfcut::detail::stereo {

/// The label of a left pixel that has no match.
inline constexpr Label occluded = -1;

/// Kolmogorov and Zabih's energy. An assignment is a left pixel and a label that leads to a right pixel.
struct OcclusionModel {
  int width;
  int height;
  DisparityRange range;
  std::span<const std::int16_t> costs;  ///< Paid by each active assignment.
  int occlusion_cost;                   ///< Paid by each left pixel that has none.
  /// Two neighbouring assignments of one label pay this if just one is active. The index is the higher of the
  /// contrasts between their left and their right pixels.
  std::array<int, 256> penalties;
  std::vector<std::uint8_t> left_contrasts;
  std::vector<std::uint8_t> right_contrasts;
  Missing left_missing = {};  ///< These pixels take no match away from others.
};

/// Chooses the model's parameters from the costs.
OcclusionModel make_occlusion_model(const ViewPair& views, DisparityRange range,
                                    std::span<const std::int16_t> costs, const StereoOptions& options);

struct Matching {
  std::vector<Label> labels;
  std::int64_t energy = 0;
  int rounds = 0;
  bool converged = false;
};

/// Expansion moves from `guess`, which may match a right pixel twice. They offer each label only near where
/// it is already held. With no guess, they start with all pixels occluded and offer each label everywhere.
Matching match_with_occlusions(const OcclusionModel& model, const std::vector<Label>& guess, Series& series);

}  // namespace mrfcut::detail::stereo
