#pragma once

#include "density.hpp"

namespace mrfcut::detail::segmentation {

/// Scores are scaled to this usual gap between the best class and the next, so their temperature is no
/// matter.
inline constexpr float usual_margin = 8;
/// In nats. A colour may mislead, so it cannot speak against a class by more.
inline constexpr float highest_colour_cost = 5;

/// For each pixel, the class whose channel is lowest.
std::vector<SeedClass> cheapest_classes(const Image& costs);

/// A cost for each pixel and class, held as the channels of an image.
class Evidence {
 public:
  explicit Evidence(const Scores& scores);

  void add_colours(const Colours& colours, const Densities& densities, float weight);
  /// Blurs the costs as far as they are noisy from pixel to pixel. A cut alone would leave a ragged boundary.
  void calm(const std::array<double, 3>& spacing, double strength);

  int class_count() const { return costs_.channels; }
  const Image& costs() const { return costs_; }
  float cost(Site site, int index) const {
    return costs_.samples[static_cast<std::size_t>(site) * costs_.channels + index];
  }
  /// The variance of the noise that neighbours do not share.
  double white_noise() const;

 private:
  float typical_margin() const;
  void blur(int axis, float share);

  Image costs_;
};

}  // namespace mrfcut::detail::segmentation
