// The two terms of the energy of Boykov and Jolly (2001), in 16-bit integers.
#pragma once

#include <span>

#include "mrfcut/energy/costs.hpp"
#include "nearness.hpp"

namespace mrfcut::detail::segmentation {

/// Label and class count in opposite directions. So of two labels the object has 1, and loses ties.
inline int label_of(SeedClass seed_class, int class_count) { return class_count - seed_class; }

Grid grid_of(const Image& image, const SegmentOptions& options);

/// By pixel and label. `nearness` may be null, and `binding` empty; where it has a class, it forbids the
/// others.
Costs region_costs(const Colours& colours, const Densities& densities, const Nearness* nearness,
                   std::span<const SeedClass> binding);

/// Potts weights that fall as the colours of two neighbours differ.
class Boundary {
 public:
  /// Takes its measure of a usual difference from these colours.
  Boundary(const Colours& colours, const SegmentOptions& options);

  const Grid& grid() const { return grid_; }
  Costs weights(const Colours& colours) const;

 private:
  Grid grid_;
  float beta_;
  std::vector<float> strengths_;  // By offset.
};

}  // namespace mrfcut::detail::segmentation
