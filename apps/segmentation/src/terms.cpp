#include "terms.hpp"

#include <algorithm>
#include <cmath>

#include "mrfcut/graph/detail/buffer.hpp"
#include "mrfcut/graph/detail/grid_rows.hpp"
#include "mrfcut/graph/detail/parallel.hpp"

namespace mrfcut::detail::segmentation {
namespace {

/// The integer cost of one nat. With it, the default weights fit the solvers' 16-bit storage.
constexpr float cost_unit = 8;
constexpr float highest_region_cost = 1000 * cost_unit;
/// The share of its full weight that an edge keeps at any contrast, which straightens boundaries in texture.
constexpr float weight_floor = 0.02F;
constexpr int rows_for_contrast = 128;

using Numbers = Buffer<std::int16_t>;

Costs as_costs(const std::shared_ptr<const Numbers>& numbers) {
  return Costs::borrow(std::span<const std::int16_t>(numbers->span()), numbers);
}

void for_row_ranges(const Image& image, const std::function<void(std::int64_t, std::int64_t)>& body) {
  parallel_for(0, std::int64_t{image.height} * image.depth, pixels_for_each_task / image.width, body);
}

void bind(std::span<const SeedClass> seeds, int classes, std::int16_t* costs) {
  SeedClass any = no_class;
  for (const SeedClass seed : seeds) any |= seed;
  for (std::size_t i = 0; any != no_class && i < seeds.size(); ++i) {
    if (seeds[i] == no_class) continue;
    const int kept = label_of(seeds[i], classes);
    // The colours' cost stays, so that a pin on top of unbound costs gives the same energy.
    for (int label = 0; label < classes; ++label) {
      if (label != kept) costs[i * classes + label] = infinity<std::int16_t>;
    }
  }
}

/// Calls `visit(first site, count)` for batches of the edges of a run, with the colours of their ends loaded.
template <class Visit>
void for_each_batch(const Colours& colours, const EdgeRun& run, float* near, float* far, const Visit& visit) {
  for (Site first = run.begin; first < run.end; first += batch_size) {
    const int count = std::min(batch_size, run.end - first);
    colours.load(first, count, near);
    colours.load(first + run.step, count, far);
    visit(first, count);
  }
}

/// 1 / (2 <|difference|^2>), as in GrabCut. One outlier must not set it, so differences are held to the
/// scale.
float beta_of(const Colours& colours, const Grid& grid) {
  std::vector<float> near = colours.new_batch();
  std::vector<float> far = colours.new_batch();
  double squares = 0;
  double edges = 0;
  const auto measure = [&](int rows) {
    for (int pick = 0; pick < rows; ++pick) {
      const int row = static_cast<int>(std::int64_t{pick} * row_count(grid) / rows);
      for (int offset = 0; offset < std::ssize(grid.offsets()); ++offset) {
        for_each_batch(colours, edge_run(grid, row, offset), near.data(), far.data(), [&](Site, int count) {
          edges += count;
          for (std::size_t plane = 0; plane < near.size(); plane += batch_size) {
            for (std::size_t i = plane; i < plane + count; ++i) {
              squares +=
                  std::min((near[i] - far[i]) * (near[i] - far[i]), ColourScale::range * ColourScale::range);
            }
          }
        });
      }
    }
  };
  measure(std::min(rows_for_contrast, row_count(grid)));
  constexpr double least_mean_square = 1e-3;
  return static_cast<float>(0.5 / std::max(squares / std::max(edges, 1.0), least_mean_square));
}

}  // namespace

Grid grid_of(const Image& image, const SegmentOptions& options) {
  return Grid(image.shape(),
              options.neighbours.value_or(image.depth > 1 ? Neighbours::six : Neighbours::eight));
}

Costs region_costs(const Colours& colours, const Densities& densities, const Nearness* nearness,
                   std::span<const SeedClass> binding) {
  const int classes = static_cast<int>(densities.size());
  const int width = colours.image.width;
  const auto costs = std::make_shared<const Numbers>(colours.image.pixel_count() * classes);
  for_row_ranges(colours.image, [&](int begin, int end) {
    std::vector<float> pixels = colours.new_batch();
    std::vector<float> planes(classes * batch_size);
    for (int row = begin; row < end; ++row) {
      for (int column = 0; column < width; column += batch_size) {
        const int count = std::min(batch_size, width - column);
        const Site first = row * width + column;
        colours.load(first, count, pixels.data());
        for (int index = 0; index < classes; ++index) {
          float* const plane = &planes[index * batch_size];
          densities[index] ? densities[index]->costs(pixels.data(), count, plane)
                           : static_cast<void>(std::fill_n(plane, count, highest_region_cost));
        }
        if (nearness != nullptr) nearness->add_to(row, column, count, planes.data());
        std::int16_t* const out = costs->data() + static_cast<std::size_t>(first) * classes;
        colours.kernels.store_costs(planes.data(), classes, count, cost_unit, highest_region_cost, out);
        if (!binding.empty()) bind(binding.subspan(first, count), classes, out);
      }
    }
  });
  return as_costs(costs);
}

/// An edge weighs the inverse of its length, and all of them together the same in any neighbourhood: then the
/// cost of a boundary is about its true length or area, whatever the spacing.
Boundary::Boundary(const Colours& colours, const SegmentOptions& options)
    : grid_(grid_of(colours.image, options)), beta_(beta_of(colours, grid_)) {
  constexpr double offsets_of_eight_neighbours = 4;
  const std::array<double, 3>& spacing = colours.image.spacing;
  const double finest = *std::min_element(spacing.begin(), spacing.begin() + grid_.rank());
  const double share = offsets_of_eight_neighbours / static_cast<double>(grid_.offsets().size());
  for (const Offset& offset : grid_.offsets()) {
    const double length = true_length(offset, spacing) / finest;
    strengths_.push_back(static_cast<float>(cost_unit * options.smoothness * share / length));
  }
}

Costs Boundary::weights(const Colours& colours) const {
  const auto weights = std::make_shared<const Numbers>(strengths_.size() * grid_.site_count());
  for_row_ranges(colours.image, [&](int begin, int end) {
    std::vector<float> near = colours.new_batch();
    std::vector<float> far = colours.new_batch();
    for (int row = begin; row < end; ++row) {
      for (int offset = 0; offset < std::ssize(strengths_); ++offset) {
        std::int16_t* const out = weights->data() + static_cast<std::size_t>(offset) * grid_.site_count();
        const float floor = weight_floor * strengths_[offset];
        for_each_batch(
            colours, edge_run(grid_, row, offset), near.data(), far.data(), [&](Site first, int count) {
              colours.kernels.contrast_weights(near.data(), far.data(), colours.image.channels, count, beta_,
                                               floor + 0.5F, strengths_[offset] - floor, out + first);
            });
      }
    }
  });
  return as_costs(weights);
}

}  // namespace mrfcut::detail::segmentation
