#pragma once

#include <vector>

#include "planes.hpp"

namespace mrfcut::detail::restoration {

/// How the known samples of one channel lie.
struct Spread {
  SampleRange whole;
  SampleRange usual;  ///< Without hot pixels and the rarest values.
  double grain;       ///< The median difference between near pixels that differ, or 0.
};

std::vector<Spread> measure_spreads(const Image& image, const Missing& holes);

/// The holes, and the pixels that lie more than `spans` times the usual range outside it.
Missing holes_and_outliers(const Image& image, Missing holes, const std::vector<Spread>& spreads,
                           double spans);

/// Brings the samples that lie more than `spans` times the usual range outside it to the ends of the range of
/// the others, so that they take up no levels. Returns their places in `image.samples`.
std::vector<std::size_t> clamp_extremes(Image& image, const Missing& holes, std::vector<Spread>& spreads,
                                        double spans);

}  // namespace mrfcut::detail::restoration
