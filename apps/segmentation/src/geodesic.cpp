#include "geodesic.hpp"

#include "mrfcut/graph/detail/grid_rows.hpp"

namespace mrfcut::detail::segmentation {
namespace {

constexpr int sweep_pairs = 2;
/// What it costs to cross the whole image, and to go from black to white. A change from one class's colours
/// to another's costs 1 more.
constexpr float cost_of_length = 2;
constexpr float cost_of_colour = 3;

}  // namespace

std::vector<float> step_costs(const Grid& grid, const Samples& colours, const Image& image, float texture) {
  const auto length_of = [&](const std::vector<int>& steps) { return true_length(steps, image.spacing); };
  const int channels = image.channels;
  // Black to white is the same step in grey as in colour.
  const float gain = cost_of_colour / ColourScale::range / std::sqrt(static_cast<float>(channels));
  std::vector<float> costs(grid.offsets().size() * grid.site_count());
  for (int offset = 0; offset < std::ssize(grid.offsets()); ++offset) {
    const auto length =
        static_cast<float>(cost_of_length * length_of(grid.offsets()[offset]) / length_of(grid.shape()));
    for (int row = 0; row < row_count(grid); ++row) {
      const EdgeRun run = edge_run(grid, row, offset);
      for (Site cell = run.begin; cell < run.end; ++cell) {
        float squares = 0;
        for (int index = cell * channels; index < (cell + 1) * channels; ++index) {
          const float change = colours[index] - colours[index + run.step * channels];
          squares += change * change;
        }
        costs[offset * grid.site_count() + cell] =
            length + std::max(gain * std::sqrt(squares) - texture, 0.0F);
      }
    }
  }
  return costs;
}

void spread_distances(const Grid& grid, std::span<const float> steps, std::span<const float> chances,
                      std::vector<float>& distances) {
  const int rows = row_count(grid);
  for (int sweep = 0; sweep < 2 * sweep_pairs; ++sweep) {
    const int sign = sweep % 2 == 0 ? -1 : 1;  // Towards the cells that this sweep has passed.
    for (int turn = 0; turn < rows; ++turn) {
      // The first offset runs along the row, and so comes last.
      for (int offset = static_cast<int>(grid.offsets().size()) - 1; offset >= 0; --offset) {
        const EdgeRun run = edge_run(grid, sign < 0 ? turn : rows - 1 - turn, offset, sign);
        const int first_edge = offset * grid.site_count() + (sign < 0 ? run.step : 0);
        const auto relax = [&](Site cell) {
          const float step = steps[first_edge + cell] + std::abs(chances[cell] - chances[cell + run.step]);
          distances[cell] = std::min(distances[cell], distances[cell + run.step] + step);
        };
        if (sign > 0 && offset == 0) {
          for (Site cell = run.end - 1; cell >= run.begin; --cell) relax(cell);
        } else {
          for (Site cell = run.begin; cell < run.end; ++cell) relax(cell);
        }
      }
    }
  }
}

}  // namespace mrfcut::detail::segmentation
