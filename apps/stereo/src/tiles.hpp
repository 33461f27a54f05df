#pragma once

#include "whole.hpp"

namespace mrfcut::detail::stereo {

/// A rough label for each block of `factor` x `factor` pixels.
struct Guide {
  int factor;
  int width;
  std::vector<Label> labels;

  Label at(int x, int y) const { return labels[static_cast<std::size_t>(y / factor) * width + x / factor]; }
};

/// Minimises the energy of whole disparities tile by tile, each over the labels near those that the guide has
/// in it. If the run is stopped, the other tiles keep the guide's labels, and the energy is infinite.
WholeMatch match_in_tiles(const ViewPair& views, DisparityRange range, const Guide& guide,
                          const StereoOptions& options, const Options& moves, Series& series);

}  // namespace mrfcut::detail::stereo
