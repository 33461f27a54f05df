#include "terms.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "mrfcut/graph/detail/grid_rows.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail::segmentation {
namespace {

constexpr float highest_region_cost = 1000 * cost_unit;
constexpr int rows_for_contrast = 128;
/// The farthest that an edge reaches along a row, with 16 neighbours.
constexpr int reach = 2;

/// An array that is written whole, and then handed over as costs. It comes from the heap, which gives the
/// frames of a video the same memory again and again.
class Numbers {
 public:
  explicit Numbers(std::size_t size) : size_(size) {
    require_memory(static_cast<double>(size) * sizeof(std::int16_t), "the segmentation");
    values_.reset(new std::int16_t[size]);
    prefer_huge_pages(data(), size * sizeof(std::int16_t));
  }
  std::int16_t* data() const { return values_.get(); }
  Costs costs() const { return Costs::borrow(std::span<const std::int16_t>(data(), size_), values_); }

 private:
  std::shared_ptr<std::int16_t[]> values_;
  std::size_t size_;
};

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

/// Loads the colours at both ends of the edges of a row, each other row once for all offsets that lead to it.
class EdgeReader {
 public:
  EdgeReader(const Colours& colours, const Grid& grid)
      : colours_(colours),
        grid_(grid),
        near_((colours.image.channels + 1) * batch_size),
        far_(near_.size()) {}

  /// Calls `visit(offset, first site, count, near planes, far planes)` for batches of edges.
  template <class Visit>
  void for_each_batch(int row, const Visit& visit) {
    constexpr int stride = batch_size - 2 * reach;
    const Site start = row * row_length(grid_);
    const Site end = start + row_length(grid_);
    runs_.clear();
    for (int offset = 0; offset < std::ssize(grid_.offsets()); ++offset)
      runs_.push_back(edge_run(grid_, row, offset));
    for (Site begin = start; begin < end; begin += stride) {
      const Site low = std::max(begin - reach, start);
      const int loaded = std::min(begin + stride + reach, end) - low;
      colours_.load(low, loaded, near_.data());
      Site far_step = 0;
      for (int offset = 0; offset < std::ssize(runs_); ++offset) {
        const Site first = std::max(begin, runs_[offset].begin);
        const int count = std::min(begin + stride, runs_[offset].end) - first;
        if (count <= 0) continue;
        const int along = grid_.offsets()[offset].back();
        const Site row_step = runs_[offset].step - along;
        if (row_step != 0 && std::exchange(far_step, row_step) != row_step)
          colours_.load(low + row_step, loaded, far_.data());
        visit(offset, first, count, &near_[first - low],
              &(row_step == 0 ? near_ : far_)[first - low + along]);
      }
    }
  }

 private:
  const Colours& colours_;
  const Grid& grid_;
  std::vector<float> near_;
  std::vector<float> far_;
  std::vector<EdgeRun> runs_;
};

float beta_of(const Colours& colours, const Grid& grid) {
  Contrast contrast;
  for (const std::size_t row : Contrast::rows_among(row_count(grid)))
    contrast.add_row(colours, grid, static_cast<int>(row));
  return contrast.beta();
}

/// The colours and the nearness say nothing of a pixel without data.
void silence_gaps(Gaps gaps, int classes, float* planes) {
  for (int index = 0; index < classes; ++index, planes += batch_size) {
    for (std::size_t i = 0; i < gaps.size(); ++i) planes[i] = gaps[i] == 0 ? planes[i] : 0;
  }
}

/// `fill(first, count, planes)` gives the costs of a batch, a plane for each class. It is made once for each
/// task.
template <class MakeFill>
Costs batch_costs(const Image& image, int classes, const Nearness* nearness, Gaps gaps,
                  std::span<const SeedClass> binding, const Zoom& zoom, const MakeFill& make_fill) {
  const Numbers costs(image.pixel_count() * classes);
  const SegmentKernels kernels = segment_kernels();
  for_row_ranges(image, [&](int begin, int end) {
    auto fill = make_fill();
    std::vector<float> planes(classes * batch_size);
    for (int row = begin; row < end; ++row) {
      for (int column = 0; column < image.width; column += batch_size) {
        const int count = std::min(batch_size, image.width - column);
        const Site first = row * image.width + column;
        fill(first, count, planes.data());
        if (nearness != nullptr) {
          nearness->add_to({zoom.origin[0] + column, zoom.origin[1] + row % image.height,
                            zoom.origin[2] + row / image.height},
                           zoom.cell, count, planes.data());
        }
        if (!gaps.empty()) silence_gaps(gaps.subspan(first, count), classes, planes.data());
        std::int16_t* const out = costs.data() + static_cast<std::size_t>(first) * classes;
        kernels.store_costs(planes.data(), classes, count, cost_unit, highest_region_cost, out);
        if (!binding.empty()) bind(binding.subspan(first, count), classes, out);
      }
    }
  });
  return costs.costs();
}

}  // namespace

Grid grid_of(const Image& image, const SegmentOptions& options) {
  return Grid(image.shape(),
              options.neighbours.value_or(image.depth > 1 ? Neighbours::six : Neighbours::eight));
}

Costs region_costs(const Colours& colours, const Densities& densities, const Nearness* nearness,
                   std::span<const SeedClass> binding, const Zoom& zoom) {
  return batch_costs(colours.image, static_cast<int>(densities.size()), nearness, colours.gaps, binding, zoom,
                     [&] {
                       return [&, pixels = colours.new_batch()](Site first, int count, float* plane) mutable {
                         colours.load(first, count, pixels.data());
                         for (const auto& density : densities) {
                           if (density) {
                             density->costs(pixels.data(), count, plane);
                           } else {
                             std::fill_n(plane, count, highest_region_cost);
                           }
                           plane += batch_size;
                         }
                       };
                     });
}

Costs region_costs(const Evidence& evidence, const Nearness* nearness, std::span<const SeedClass> binding) {
  return batch_costs(evidence.costs(), evidence.class_count(), nearness, {}, binding, {}, [&] {
    return [&](Site first, int count, float* plane) {
      for (int index = 0; index < evidence.class_count(); ++index, plane += batch_size) {
        for (int i = 0; i < count; ++i) {
          // Rounding must not make a tie of the best class and the next.
          const float cost = evidence.cost(first + i, index);
          plane[i] = cost > 0 ? cost + 1 / cost_unit : 0;
        }
      }
    };
  });
}

std::vector<std::size_t> Contrast::rows_among(std::size_t count) {
  std::vector<std::size_t> rows(std::min<std::size_t>(rows_for_contrast, count));
  for (std::size_t pick = 0; pick < rows.size(); ++pick) rows[pick] = spread(pick, rows.size(), count);
  return rows;
}

void Contrast::add_row(const Colours& colours, const Grid& grid, int row) {
  EdgeReader(colours, grid)
      .for_each_batch(row, [&](int, Site first, int count, const float* near, const float* far) {
        std::array<float, batch_size> squares{};
        std::array<int, batch_size> strays{};
        for (int channel = 0; channel < colours.image.channels;
             ++channel, near += batch_size, far += batch_size) {
          for (int i = 0; i < count; ++i) {
            squares[i] += (near[i] - far[i]) * (near[i] - far[i]);
            strays[i] += (ColourScale::covers(near[i]) ? 0 : 1) + (ColourScale::covers(far[i]) ? 0 : 1);
          }
        }
        for (int i = 0; !colours.gaps.empty() && i < count; ++i) strays[i] += colours.gaps[first + i];
        edges_ += static_cast<double>(std::count(strays.begin(), strays.begin() + count, 0));
        for (int i = 0; i < count; ++i) sums_[i] += strays[i] == 0 ? squares[i] : 0;
      });
}

float Contrast::beta() const {
  constexpr double least_mean_square = 1e-3;
  const double squares = std::accumulate(sums_.begin(), sums_.end(), 0.0);
  return static_cast<float>(0.5 / std::max(squares / std::max(edges_, 1.0), least_mean_square));
}

Boundary::Boundary(const Colours& colours, const SegmentOptions& options)
    : grid_(grid_of(colours.image, options)),
      beta_(beta_of(colours, grid_)),
      smoothness_(options.smoothness == automatic_smoothness ? 50 : options.smoothness),
      cell_side_(colours.original != nullptr ? colours.original->cell_side : 1) {
  set_strengths(colours.image.spacing);
}

void Boundary::leave_preview(float beta, const std::array<double, 3>& spacing) {
  beta_ = beta;
  cell_side_ = 1;
  set_strengths(spacing);
}

/// An edge weighs the inverse of its length, and all of them together the same in any neighbourhood: then the
/// cost of a boundary is about its true length or area, whatever the spacing.
void Boundary::set_strengths(const std::array<double, 3>& spacing) {
  constexpr double offsets_of_eight_neighbours = 4;
  strengths_.clear();
  const double finest = *std::min_element(spacing.begin(), spacing.begin() + grid_.rank());
  const double share = offsets_of_eight_neighbours / static_cast<double>(grid_.offsets().size());
  for (const Offset& offset : grid_.offsets()) {
    const double length = true_length(offset, spacing) / finest;
    strengths_.push_back(share / length);
  }
}

float Boundary::likeness(const Colours& colours, Site a, Site b) const {
  return floor_ + (1 - floor_) * std::exp(-beta_ * colours.squared_difference(a, b));
}

/// In a preview, a region loses more of its pixels than of its boundary, so the boundary must weigh less. But
/// its noise is as strong, and needs as much smoothing.
float Boundary::full_weight(int offset) const {
  constexpr double smoothness_against_noise = 3;
  const double smoothness =
      std::max(smoothness_ / cell_side_, std::min(smoothness_, smoothness_against_noise));
  return static_cast<float>(cost_unit * smoothness * strengths_[offset]);
}

int Boundary::highest_weight() const {
  const auto strongest = static_cast<int>(std::ranges::max_element(strengths_) - strengths_.begin());
  return static_cast<int>(full_weight(strongest)) + 2;
}

Costs Boundary::weights(const Colours& colours, const Grid& grid, Gaps cut_off) const {
  const Numbers weights(strengths_.size() * grid.site_count());
  const auto along = [&](int offset) {
    return weights.data() + static_cast<std::size_t>(offset) * grid.site_count();
  };
  const int width = colours.image.width;
  for_row_ranges(colours.image, [&](int begin, int end) {
    EdgeReader reader(colours, grid);
    for (int row = begin; row < end; ++row) {
      for (int offset = 0; offset < std::ssize(strengths_); ++offset)
        std::fill_n(along(offset) + row * width, width, 0);
      reader.for_each_batch(row, [&](int offset, Site first, int count, const float* near, const float* far) {
        const float strength = full_weight(offset);
        const float floor = floor_ * strength;
        colours.kernels.contrast_weights(near, far, colours.image.channels, count, beta_, floor + 0.5F,
                                         strength - floor, along(offset) + first);
      });
      for (int offset = 0; !cut_off.empty() && offset < std::ssize(strengths_); ++offset) {
        const EdgeRun run = edge_run(grid, row, offset);
        for (Site site = run.begin; site < run.end; ++site) {
          if ((cut_off[site] | cut_off[site + run.step]) != 0) along(offset)[site] = 0;
        }
      }
    }
  });
  return weights.costs();
}

}  // namespace mrfcut::detail::segmentation
