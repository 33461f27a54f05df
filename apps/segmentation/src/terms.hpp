// The two terms of the energy of Boykov and Jolly (2001), in 16-bit integers.
#pragma once

#include <span>

#include "evidence.hpp"
#include "mrfcut/energy/costs.hpp"
#include "nearness.hpp"

namespace mrfcut::detail::segmentation {

/// The integer cost of one nat. With it, the default weights fit the solvers' 16-bit storage.
inline constexpr float cost_unit = 8;

/// Label and class count in opposite directions. So of two labels the object has 1, and loses ties.
inline int label_of(SeedClass seed_class, int class_count) { return class_count - seed_class; }

Grid grid_of(const Image& image, const SegmentOptions& options);

/// By pixel and label. `nearness` may be null, and `binding` empty; where it has a class, it forbids the
/// others.
Costs region_costs(const Colours& colours, const Densities& densities, const Nearness* nearness,
                   std::span<const SeedClass> binding, const Zoom& zoom = {});
/// The same from evidence that is ready.
Costs region_costs(const Evidence& evidence, const Nearness* nearness, std::span<const SeedClass> binding);

/// Measures the usual difference of neighbours, over the edges whose colours both lie on the scale.
class Contrast {
 public:
  /// Those that are worth measuring, of this many.
  static std::vector<std::size_t> rows_among(std::size_t count);

  void add_row(const Colours& colours, const Grid& grid, int row);
  /// 1 / (2 <|difference|^2>), as in GrabCut.
  float beta() const;

 private:
  std::array<float, batch_size> sums_{};
  double edges_ = 0;
};

/// Potts weights that fall as the colours of two neighbours differ.
class Boundary {
 public:
  /// Takes its measure of a usual difference from these colours.
  Boundary(const Colours& colours, const SegmentOptions& options);

  const Grid& grid() const { return grid_; }
  double smoothness() const { return smoothness_; }
  void set_smoothness(double smoothness) { smoothness_ = smoothness; }
  /// The share of its full weight that an edge keeps at any contrast.
  void set_floor(float share) { floor_ = share; }
  /// Goes from a preview to the image that it stands for.
  void leave_preview(float beta, const std::array<double, 3>& spacing);
  Costs weights(const Colours& colours) const { return weights(colours, grid_, {}); }
  /// For colours of another size, on a grid with the same offsets. Edges that touch `cut_off` weigh nothing.
  Costs weights(const Colours& colours, const Grid& grid, Gaps cut_off) const;
  int highest_weight() const;
  /// The share of its full weight that an edge has.
  float likeness(const Colours& colours, Site a, Site b) const;
  /// The full weight of an edge along an offset, at a smoothness of 1.
  double strength(int offset) const { return strengths_[offset]; }

 private:
  void set_strengths(const std::array<double, 3>& spacing);
  float full_weight(int offset) const;

  Grid grid_;
  float beta_;
  double smoothness_;
  double cell_side_;               // Of a preview, and else 1.
  float floor_ = 0.02F;            // It straightens boundaries in texture.
  std::vector<double> strengths_;  // By offset.
};

}  // namespace mrfcut::detail::segmentation
