#pragma once

#include <array>
#include <span>
#include <vector>

#include "density.hpp"

namespace mrfcut::detail::segmentation {

/// A cost for each pixel and class that grows with the geodesic distance from the class's seeds.
class Nearness {
 public:
  Nearness(const Colours& colours, const Densities& densities, std::span<const SeedClass> seeds,
           double weight);

  /// Adds to the planes of a batch, one for each class. Its pixels start at `column` of a row.
  void add_to(int row, int column, int count, float* planes) const;

 private:
  std::array<int, 3> size_;  // Of the image, along x, y and z.
  int step_;                 // The side of a cell, in pixels.
  std::array<int, 3> cells_;
  std::vector<std::vector<float>> costs_;  // By class and cell.
};

}  // namespace mrfcut::detail::segmentation
