// Finds the two sides of a bright layer in a noisy volume (Li, Wu, Chen and Sonka 2006). A site is one
// surface in one column of voxels, and its label is the surface's depth there.
//   coupled_surfaces [PICTURE]
#include <cmath>
#include <iostream>
#include <mrfcut/mrfcut.hpp>
#include <random>

#include "panels.hpp"

int main(int argc, char** argv) {
  using namespace mrfcut;
  constexpr int rows = 24, columns = 160, depth = 64;
  std::mt19937 random(1);  // NOLINT(cert-msc32-c, cert-msc51-cpp): the same picture each time
  std::normal_distribution<double> noise(0, 45);
  std::vector<int> volume;  // Rows x columns x depth.
  for (int y = 0; y < rows; ++y) {
    for (int x = 0; x < columns; ++x) {
      const double top = 22 + 8 * std::sin(x / 14.0) * std::cos(y / 17.0);
      const double bottom = top + 15 + 6 * std::sin((x + y) / 23.0);
      for (int z = 0; z < depth; ++z)
        volume.push_back(static_cast<int>((z >= top && z < bottom ? 100 : 0) + noise(random)));
    }
  }

  // The offsets of this grid lead along a row, to the next row, and from the first surface to the second.
  constexpr Site per_surface = rows * columns;
  const Grid grid({2, rows, columns});
  std::vector<int> lowest(std::size_t{2} * grid.site_count(), -1);  // Each surface is smooth,
  std::vector<int> highest(lowest.size(), 1);
  lowest.insert(lowest.end(), grid.site_count(), -24);  // and the second lies 6 to 24 deeper.
  highest.insert(highest.end(), grid.site_count(), -6);

  Energy<int> energy(grid, depth);
  energy.add(Unary([&](Site p, Label z) {
    const int voxel = p % per_surface * depth + z;
    const int rise = z == 0 ? 0 : volume[voxel] - volume[voxel - 1];
    return p < per_surface ? -rise : rise;
  }));
  energy.add(Pairwise(DifferenceRange(lowest, highest)));
  const Result best = minimize(energy);

  std::vector<double> slice;
  std::vector<double> layer;
  for (int z = 0; z < depth; ++z) {
    for (Site p = 0; p < columns; ++p) {
      slice.push_back(volume[p * depth + z]);
      layer.push_back(z >= best.labels[p] && z < best.labels[per_surface + p] ? 1 : 0);
    }
  }
  std::cout << "energy " << best.energy << " by " << best.summary.method << '\n';
  if (argc > 1) write_panels(argv[1], depth, columns, {slice, layer});
  return best.summary.optimal ? 0 : 1;
}
