#pragma once

#include <span>

namespace mrfcut::detail::stereo {

struct Sample {
  double x;
  double y;
  double value;
};

/// The function value + along * x + down * y.
struct LinearFit {
  double value = 0;
  double along = 0;
  double down = 0;

  double error(const Sample& sample) const {
    return value + along * sample.x + down * sample.y - sample.value;
  }
};

/// One step of reweighted least squares with Tukey's biweight, in which samples further than `reach` from
/// `fit` have no say. `damping`, which is above 0, draws the slopes towards those of `fit`.
LinearFit refit(std::span<const Sample> samples, const LinearFit& fit, double reach, double damping);

}  // namespace mrfcut::detail::stereo
