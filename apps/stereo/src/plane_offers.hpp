#pragma once

#include <optional>
#include <random>

#include "robust_fit.hpp"
#include "surface.hpp"

namespace mrfcut::detail::stereo {

/// Each pixel's disparity, moved a fraction of a pixel towards a lower matching cost.
Field<std::int32_t> refined_disparities(const Surface& surface, const PlaneFeatures& features);

enum class OfferKind {
  fit,        ///< A robust fit to the cell's refined disparities, through those of one pixel.
  neighbour,  ///< The plane of a pixel in or near the cell.
  change,     ///< The plane of a pixel in the cell, changed a little at random.
};

/// The planes that are offered to one cell in one visit.
class PlaneOffers {
 public:
  PlaneOffers(const Surface& surface, const Field<std::int32_t>& refined, const Cell& cell, int side,
              std::uint64_t seed);

  /// Empty if the plane has been offered before.
  std::optional<Plane> next(OfferKind kind);

 private:
  int between(int begin, int end);
  Pixel pixel_in(const Cell& cell);
  double up_to(double most);
  bool is_new(const Plane& plane) const;

  Plane fit();
  Plane neighbour();
  Plane change();

  const Surface& surface_;
  const Field<std::int32_t>& refined_;
  Cell cell_;
  int side_;
  std::minstd_rand random_;
  std::vector<Plane> offered_;
};

}  // namespace mrfcut::detail::stereo
