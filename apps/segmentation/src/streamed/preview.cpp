#include "streamed/preview.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <cstring>

namespace mrfcut::detail::segmentation {
namespace {

/// Cubes, except that a thin volume keeps some slices.
Place cell_for(const Box& area, std::int64_t most) {
  constexpr int fewest_cells = 8;
  for (int side = 1;; ++side) {
    Place cell;
    double count = 1;
    for (int axis = 0; axis < 3; ++axis) {
      cell[axis] = std::clamp(extent(area, axis) / fewest_cells, 1, side);
      count *= std::ceil(static_cast<double>(extent(area, axis)) / cell[axis]);
    }
    if (count <= static_cast<double>(most)) return cell;
  }
}

/// The pixel of a patch that stands for each of its cells: the first, or the first seed of the rarest class.
std::vector<std::size_t> pick_from_cells(const Patch& patch, const Place& cell, const Box& cells,
                                         const PatchSource& source) {
  const Image& image = patch.image;
  const Classes& seeds = patch.seeds.classes;
  std::vector<std::size_t> picks;
  for (int z = 0; z < image.depth; z += cell[2]) {
    for (int y = 0; y < image.height; y += cell[1]) {
      for (int x = 0; x < image.width; x += cell[0]) picks.push_back(image.index(x, y, z));
    }
  }
  for (std::size_t pixel = 0; pixel < seeds.size(); ++pixel) {
    if (seeds[pixel] == no_class) continue;
    const std::size_t row = pixel / image.width;
    const std::size_t band = row / image.height / cell[2] * extent(cells, 1) + row % image.height / cell[1];
    std::size_t& pick = picks[band * extent(cells, 0) + pixel % image.width / cell[0]];
    if (seeds[pick] == no_class || source.seed_count(seeds[pixel]) < source.seed_count(seeds[pick]))
      pick = pixel;
  }
  return picks;
}

}  // namespace

Box Preview::cells_of(const Box& box) const {
  Box cells;
  for (int axis = 0; axis < 3; ++axis) {
    cells.low[axis] = (std::max(box.low[axis], area.low[axis]) - area.low[axis]) / cell[axis];
    cells.high[axis] = (std::min(box.high[axis], area.high[axis]) - area.low[axis] - 1) / cell[axis] + 1;
  }
  return cells;
}

Box Preview::pixels_of(const Box& cells) const {
  Box box;
  for (int axis = 0; axis < 3; ++axis) {
    box.low[axis] = area.low[axis] + cells.low[axis] * cell[axis];
    box.high[axis] = area.low[axis] + static_cast<int>(std::min<std::int64_t>(
                                          std::int64_t{cells.high[axis]} * cell[axis], extent(area, axis)));
  }
  return box;
}

Original Preview::original(const PatchSource& source) const {
  const auto read_pair = [this, &source](Place pixel, int along, float* samples) {
    Box pair = pixels_of({pixel, pixel});
    for (int axis = 0; axis < 3; ++axis) pair.high[axis] = pair.low[axis] + 1;
    if (pair.high[along]++ == area.high[along]) return false;
    const Patch patch = source.read(pair);
    std::ranges::copy(patch.image.samples, samples);
    return !has(patch.gaps, 1);
  };
  const double volume = static_cast<double>(cell[0]) * cell[1] * cell[2];
  return {read_pair, image.depth > 1 ? std::cbrt(volume) : std::sqrt(volume)};
}

Preview make_preview(Team& team, const PatchSource& source, const StreamedJob& job, const Box& area,
                     std::int64_t most) {
  constexpr std::int64_t samples_of_part = 1 << 18;
  Preview preview{area, cell_for(area, most)};
  const Place& cell = preview.cell;
  const Image& header = *job.image.header;
  const GridWindow all = window_of(preview.cells_of(area));
  team.require_same(fmt::format("{} {}", all.shape, cell), "another region");
  // A pixel travels as its samples, its class, and whether it is left out.
  const std::size_t bytes = header.channels * sizeof(float);
  const std::vector<std::string> shares = team.gather([&] {
    std::string own;
    io::for_each_part(
        io::share_of(all, team), samples_of_part / header.channels / cell[0] / cell[1] / cell[2],
        [&](const GridWindow& part) {
          const Patch patch = source.read(preview.pixels_of(box_of(part)));
          for (const std::size_t pixel : pick_from_cells(patch, cell, box_of(part), source)) {
            own.append(reinterpret_cast<const char*>(&patch.image.samples[pixel * header.channels]), bytes);
            own += static_cast<char>(patch.seeds.classes[pixel]);
            own += static_cast<char>(patch.seeds.left_out.empty() ? 0 : patch.seeds.left_out[pixel]);
          }
        });
    return own;
  });
  team.together([&] {
    Image& image = preview.image = Image({all.shape.begin(), all.shape.end()}, header.channels);
    image.type = header.type;
    for (int axis = 0; axis < 3; ++axis) image.spacing[axis] = job.spacing[axis] * cell[axis];
    Seeds& seeds = preview.seeds = source.legend();
    seeds.shape = image.shape();
    for (const std::string& share : shares) {
      for (std::size_t at = 0; at < share.size(); at += bytes + 2) {
        std::memcpy(&image.samples[seeds.classes.size() * header.channels], &share[at], bytes);
        seeds.classes.push_back(share[at + bytes]);
        if (job.reading.leave_out) seeds.left_out.push_back(share[at + bytes + 1]);
      }
    }
  });
  return preview;
}

}  // namespace mrfcut::detail::segmentation
