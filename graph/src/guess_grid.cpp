#include "mrfcut/graph/detail/guess_grid.hpp"

#include <algorithm>
#include <cstdlib>

namespace mrfcut::detail {

// Takes the axes off the steps, the fastest first. The steps into the next row lie around the row's length.
std::optional<Grid> guess_grid(std::vector<Node> steps, Node sites, int longest) {
  constexpr int most_axes = 3;
  constexpr int shortest_axis = 5;  // A thinner grid would be mostly padding.
  std::vector<int> shape;
  std::vector<Offset> offsets(steps.size());
  while (steps.back() > longest) {
    if (std::ssize(shape) == most_axes - 1) return std::nullopt;
    const Node lowest = *std::ranges::upper_bound(steps, longest);
    const Node highest = *std::prev(std::ranges::upper_bound(steps, lowest + 2 * longest));
    const Node extent = lowest + (highest - lowest) / 2;
    for (std::size_t index = 0; index < steps.size(); ++index) {
      const Node rows = (steps[index] + extent / 2) / extent;
      const int along = steps[index] - rows * extent;
      if (std::abs(along) > longest) return std::nullopt;
      offsets[index].insert(offsets[index].begin(), along);
      steps[index] = rows;
    }
    shape.insert(shape.begin(), extent);
    sites = (sites + extent - 1) / extent;
  }
  shape.insert(shape.begin(), sites);
  if (shape.size() == 1 || std::ranges::min(shape) < shortest_axis) return std::nullopt;
  for (std::size_t index = 0; index < steps.size(); ++index) {
    offsets[index].insert(offsets[index].begin(), steps[index]);
  }
  return Grid(std::move(shape), std::move(offsets));
}

}  // namespace mrfcut::detail
