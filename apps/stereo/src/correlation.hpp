#pragma once

#include <optional>
#include <vector>

#include "views.hpp"

namespace mrfcut::detail::stereo {

/// The normalised correlations of a patch of one grey view with those around the same place in another.
class Correlations {
 public:
  static constexpr int radius = 4;

  /// The patch must lie inside the view, even when it is moved up or down by `vertical_reach`.
  Correlations(const View& from, Pixel at, const View& to, int reach, int vertical_reach);

  /// The best place, if it scores at least `least`, and if all others, but for those beside it, fall short of
  /// 1 by `lead` times as much.
  std::optional<Pixel> clear_peak(float least, float lead) const;
  /// Whether all eight neighbours of the place have scores.
  bool surrounds(Pixel at) const;
  double score(int x, int y) const { return scores_[(y - top_) * columns_ + x - first_]; }

 private:
  int first_;
  int top_;
  int columns_;
  std::vector<float> scores_;
};

}  // namespace mrfcut::detail::stereo
