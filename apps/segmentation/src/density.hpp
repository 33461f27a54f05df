#pragma once

#include <memory>
#include <vector>

#include "colours.hpp"
#include "mrfcut/segmentation/segment.hpp"

namespace mrfcut::detail::segmentation {

/// How likely each colour is in one class.
class Density {
 public:
  virtual ~Density() = default;
  /// Minus the logarithm of the density at each pixel of a batch.
  virtual void costs(const float* planes, int count, float* out) const = 0;
};

/// By class, from class 1. Null for a class with no samples.
using Densities = std::vector<std::unique_ptr<Density>>;

/// The samples from which a density of this kind gains no more.
int samples_wanted(const SegmentOptions& options);

std::unique_ptr<Density> fit_density(const Samples& samples, int channels, const SegmentOptions& options);
std::unique_ptr<Density> fit_mixture(const Samples& samples, int channels, int components);

/// The cost of a colour unlike any sample. That it is the same for all classes leaves such a colour to the
/// other terms, rather than to whichever density happens to have the longer tail.
float cost_of_strange_colour(int channels);

}  // namespace mrfcut::detail::segmentation
