#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "density.hpp"

namespace mrfcut::detail::segmentation {

/// What a short walk from a seed meets in a segmentation.
struct Outlook {
  enum class Meets : std::uint8_t { own_class, edge, flat_cut };

  /// Above 0 if the seed seems to stand alone against the colours.
  float vote() const { return meets == Meets::flat_cut ? 1 : meets == Meets::edge ? -0.7F : -1; }

  Site seed;
  Meets meets;
};

/// A cost for each pixel and class that grows with the geodesic distance from the class's seeds.
class Nearness {
 public:
  Nearness(const Colours& colours, const Densities& densities, std::span<const SeedClass> seeds,
           double weight);

  /// A seed that `classes` leave alone in a flat area was put there to correct them. This favours its class
  /// in the region around it: as far as paths from it are short, and shorter than those from other classes'
  /// seeds. False if there is no such seed, or none that is new.
  bool correct(const Image& image, std::span<const Outlook> rim, std::span<const SeedClass> seeds,
               std::span<const SeedClass> classes, float strength);
  bool has_corrections() const { return !favours_.empty(); }

  /// Adds to the planes of a batch, one for each class. It starts at this pixel of an image that has `cell`
  /// pixels for each of those that the nearness was made from.
  void add_to(const Place& first, const Place& cell, int count, float* planes) const;

 private:
  Grid cell_grid() const;
  int cell_of(Site site) const;
  void for_cells_around(int cell, const std::function<void(int)>& visit) const;
  /// For each cell, 0 if `holds` is true of the class of any of its pixels, and else infinity.
  std::vector<float> sources(std::span<const SeedClass> classes,
                             const std::function<bool(SeedClass)>& holds) const;
  std::vector<int> contested_cells(std::span<const Outlook> rim, std::span<const SeedClass> classes,
                                   SeedClass own) const;
  /// For each cell, from 1 at these cells of corrective seeds to 0 beyond their region.
  std::vector<float> region_around(const Image& image, std::span<const int> cells,
                                   std::span<const SeedClass> seeds, std::span<const SeedClass> classes,
                                   SeedClass own) const;

  std::array<int, 3> size_;  // Of the image, along x, y and z.
  int step_;                 // The side of a cell, in pixels.
  std::array<int, 3> cells_;
  Samples means_;
  std::vector<std::vector<float>> costs_;    // By class and cell.
  std::vector<std::vector<float>> favours_;  // The part of them that correct() took off.
};

}  // namespace mrfcut::detail::segmentation
