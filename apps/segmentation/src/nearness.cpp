// Geodesic distances as a prior for a cut, after Price, Morse and Cohen (2010). A path pays for its length,
// for its changes of colour and, as in Bai and Sapiro (2007), for each change in how likely its colours are
// to be of the class. So colours that two classes share go to the seeds from which they can be reached, and a
// cut does not shrink to hug a stroke. The distances come from raster sweeps over a grid of cells, whose
// number is bounded.
#include "nearness.hpp"

#include <algorithm>
#include <cmath>

#include "mrfcut/graph/detail/grid_rows.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail::segmentation {
namespace {

constexpr double most_cells_in_picture = 20'000;
constexpr double most_cells_in_volume = 100'000;
constexpr int sweep_pairs = 2;
/// What it costs to cross the whole image, and to go from black to white. A change from one class's colours
/// to another's costs 1 more.
constexpr float cost_of_length = 2;
constexpr float cost_of_colour = 3;
/// Added to distances, so that their ratio stays finite near the seeds.
constexpr float least_distance = 0.1F;

/// Calls `visit(cell, first pixel, count)` for the pixels that each cell has in each row. Calls for one cell
/// come in order, on one thread.
template <class Visit>
void for_each_stretch(const std::array<int, 3>& size, const std::array<int, 3>& cells, int step,
                      const Visit& visit) {
  parallel_for(0, cells[1] * cells[2], pixels_for_each_task / (size[0] * step), [&](int begin, int end) {
    for (int band = begin; band < end; ++band) {
      const int top = band % cells[1] * step;
      const int front = band / cells[1] * step;
      for (int z = front; z < std::min(front + step, size[2]); ++z) {
        for (int y = top; y < std::min(top + step, size[1]); ++y) {
          for (int x = 0, cell = band * cells[0]; x < size[0]; x += step, ++cell) {
            visit(cell, (z * size[1] + y) * size[0] + x, std::min(step, size[0] - x));
          }
        }
      }
    }
  });
}

/// For each class and cell, the chance that the cell's colour is of that class.
std::vector<std::vector<float>> chances_of(const Samples& colours, int channels, const Densities& densities) {
  const int cells = static_cast<int>(colours.size()) / channels;
  const SegmentKernels kernels = segment_kernels();
  std::vector<std::vector<float>> chances(densities.size(), std::vector(cells + batch_size, infinity<float>));
  std::vector<float> planes(channels * batch_size);
  for (int first = 0; first < cells; first += batch_size) {
    const int count = std::min(batch_size, cells - first);
    kernels.load(&colours[first * channels], channels, count, 0, 1, planes.data());
    for (std::size_t index = 0; index < densities.size(); ++index) {
      if (densities[index]) densities[index]->costs(planes.data(), count, &chances[index][first]);
    }
  }
  for (int cell = 0; cell < cells; ++cell) {
    float lowest = infinity<float>;
    for (const auto& costs : chances) lowest = std::min(lowest, costs[cell]);
    float sum = 0;
    for (auto& costs : chances) sum += costs[cell] = std::exp(lowest - costs[cell]);
    for (auto& shares : chances) shares[cell] /= sum;
  }
  return chances;
}

/// By edge: what a step costs every class.
std::vector<float> step_costs(const Grid& grid, const Samples& colours, const Image& image) {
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
        costs[offset * grid.site_count() + cell] = length + gain * std::sqrt(squares);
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

int cell_side(const Image& image) {
  const double most = image.depth > 1 ? most_cells_in_volume : most_cells_in_picture;
  const auto cells = [&](int side) {
    const auto along = [side](int extent) { return std::ceil(static_cast<double>(extent) / side); };
    return along(image.width) * along(image.height) * along(image.depth);
  };
  int side = 1;
  while (cells(side) > most) ++side;
  return side;
}

}  // namespace

Nearness::Nearness(const Colours& colours, const Densities& densities, std::span<const SeedClass> seeds,
                   double weight)
    : size_{colours.image.width, colours.image.height, colours.image.depth},
      step_(cell_side(colours.image)),
      cells_() {
  for (int axis = 0; axis < 3; ++axis) cells_[axis] = (size_[axis] + step_ - 1) / step_;
  const Grid grid = size_[2] > 1 ? Grid({cells_[2], cells_[1], cells_[0]}, Neighbours::twenty_six)
                                 : Grid({cells_[1], cells_[0]}, Neighbours::eight);
  const int channels = colours.image.channels;
  Samples means(static_cast<std::size_t>(grid.site_count()) * channels);
  std::vector<int> sizes(grid.site_count());
  costs_.assign(densities.size(), std::vector(grid.site_count(), infinity<float>));
  for_each_stretch(size_, cells_, step_, [&](int cell, Site first, int count) {
    sizes[cell] += count;
    for (int channel = 0; channel < channels; ++channel) {
      const float* samples = &colours.image.samples[static_cast<std::size_t>(first) * channels + channel];
      float sum = 0;
      for (int i = 0; i < count; ++i) sum += colours.scale(samples[i * channels]);
      means[cell * channels + channel] += sum;
    }
    for (const SeedClass seed : seeds.subspan(first, count)) {
      if (seed != no_class) costs_[seed - 1][cell] = 0;
    }
  });
  for (std::size_t index = 0; index < means.size(); ++index) {
    means[index] = std::clamp(means[index] / static_cast<float>(sizes[index / channels]), -farthest_colour,
                              farthest_colour);
  }

  const auto chances = chances_of(means, channels, densities);
  const std::vector<float> steps = step_costs(grid, means, colours.image);
  parallel_for(0, std::ssize(costs_), 1, [&](std::int64_t begin, std::int64_t end) {
    for (auto index = begin; index < end; ++index) {
      spread_distances(grid, steps, chances[index], costs_[index]);
      for (float& cost : costs_[index]) {
        cost = densities[index] ? static_cast<float>(weight) * std::log(cost + least_distance) : 0;
      }
    }
  });
}

void Nearness::add_to(int row, int column, int count, float* planes) const {
  const int first_cell =
      (row / size_[1] / step_ * cells_[1] + row % size_[1] / step_) * cells_[0] + column / step_;
  for (const std::vector<float>& costs : costs_) {
    const float* cost = &costs[first_cell];
    for (int i = 0, end = step_ - column % step_; i < count; end += step_, ++cost) {
      for (const float added = *cost; i < std::min(end, count); ++i) planes[i] += added;
    }
    planes += batch_size;
  }
}

}  // namespace mrfcut::detail::segmentation
