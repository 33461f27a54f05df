// Geodesic distances as a prior for a cut, after Price, Morse and Cohen (2010). A path pays for its length,
// for its changes of colour and, as in Bai and Sapiro (2007), for each change in how likely its colours are
// to be of the class. So colours that two classes share go to the seeds from which they can be reached, and a
// cut does not shrink to hug a stroke. The distances come from raster sweeps over a grid of cells, whose
// number is bounded.
#include "nearness.hpp"

#include <algorithm>
#include <cmath>

#include "geodesic.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail::segmentation {
namespace {

constexpr double most_cells_in_picture = 20'000;
constexpr double most_cells_in_volume = 100'000;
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
  const Grid grid = cell_grid();
  const int channels = colours.image.channels;
  means_.resize(static_cast<std::size_t>(grid.site_count()) * channels);
  std::vector<int> sizes(grid.site_count());
  costs_.assign(densities.size(), std::vector(grid.site_count(), infinity<float>));
  for_each_stretch(size_, cells_, step_, [&](int cell, Site first, int count) {
    sizes[cell] += count;
    for (int channel = 0; channel < channels; ++channel) {
      const float* samples = &colours.image.samples[static_cast<std::size_t>(first) * channels + channel];
      float sum = 0;
      for (int i = 0; i < count; ++i) sum += colours.scale(samples[i * channels]);
      means_[cell * channels + channel] += sum;
    }
    for (const SeedClass seed : seeds.subspan(first, count)) {
      if (seed != no_class) costs_[seed - 1][cell] = 0;
    }
  });
  for (std::size_t index = 0; index < means_.size(); ++index) {
    means_[index] = std::clamp(means_[index] / static_cast<float>(sizes[index / channels]), -farthest_colour,
                               farthest_colour);
  }

  if (weight == 0) {
    for (std::vector<float>& costs : costs_) std::ranges::fill(costs, 0);
    return;
  }
  const auto chances = chances_of(means_, channels, densities);
  const std::vector<float> steps = step_costs(grid, means_, colours.image);
  parallel_for(0, std::ssize(costs_), 1, [&](std::int64_t begin, std::int64_t end) {
    for (auto index = begin; index < end; ++index) {
      spread_distances(grid, steps, chances[index], costs_[index]);
      for (float& cost : costs_[index]) {
        cost = densities[index] ? static_cast<float>(weight) * std::log(cost + least_distance) : 0;
      }
    }
  });
}

Grid Nearness::cell_grid() const {
  return size_[2] > 1 ? Grid({cells_[2], cells_[1], cells_[0]}, Neighbours::twenty_six)
                      : Grid({cells_[1], cells_[0]}, Neighbours::eight);
}

int Nearness::cell_of(Site site) const {
  const int row = site / size_[0];
  return (row / size_[1] / step_ * cells_[1] + row % size_[1] / step_) * cells_[0] + site % size_[0] / step_;
}

std::vector<float> Nearness::sources(std::span<const SeedClass> classes,
                                     const std::function<bool(SeedClass)>& holds) const {
  std::array<bool, 256> held{};
  for (int number = 1; number <= std::ssize(costs_); ++number)
    held[number] = holds(static_cast<SeedClass>(number));
  std::vector distances(costs_.front().size(), infinity<float>);
  for_each_stretch(size_, cells_, step_, [&](int cell, Site first, int count) {
    if (std::ranges::any_of(classes.subspan(first, count), [&](SeedClass own) { return held[own]; }))
      distances[cell] = 0;
  });
  return distances;
}

void Nearness::add_to(const Place& first, const Place& cell, int count, float* planes) const {
  const int side = step_ * cell[0];
  const int first_cell =
      (first[2] / cell[2] / step_ * cells_[1] + first[1] / cell[1] / step_) * cells_[0] + first[0] / side;
  for (const std::vector<float>& costs : costs_) {
    const float* cost = &costs[first_cell];
    for (int i = 0, end = side - first[0] % side; i < count; end += side, ++cost) {
      for (const float added = *cost; i < std::min(end, count); ++i) planes[i] += added;
    }
    planes += batch_size;
  }
}

}  // namespace mrfcut::detail::segmentation
