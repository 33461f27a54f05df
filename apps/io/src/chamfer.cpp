#include "mrfcut/io/detail/chamfer.hpp"

#include <algorithm>
#include <numbers>

namespace mrfcut::detail {

void spread_distances(std::span<float> distances, int width) {
  constexpr float diagonal = std::numbers::sqrt2_v<float>;
  // The second sweep runs over the picture turned by half a circle, and turns it back.
  for (int sweep = 0; sweep < 2; ++sweep) {
    for (std::size_t first = 0; first < distances.size(); first += width) {
      float* row = &distances[first];
      if (first > 0) {
        const float* before = row - width;
        for (int x = 0; x < width; ++x) row[x] = std::min(row[x], before[x] + 1);
        for (int x = 1; x < width; ++x) row[x] = std::min(row[x], before[x - 1] + diagonal);
        for (int x = 1; x < width; ++x) row[x - 1] = std::min(row[x - 1], before[x] + diagonal);
      }
      for (int x = 1; x < width; ++x) row[x] = std::min(row[x], row[x - 1] + 1);
    }
    std::ranges::reverse(distances);
  }
}

}  // namespace mrfcut::detail
