#pragma once

#include <cstdint>

#include "mrfcut/io/image.hpp"
#include "mrfcut/shapes/cut_options.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// A contour runs between pixels. Each side of a pixel on it costs `length_cost` plus a term that is 1 where
/// the image is flat, and falls towards 0 as its gradient grows.
struct ContourOptions {
  PlanarCutOptions cut = {};
  /// From 0 to 100. A higher cost gives a shorter contour.
  double length_cost = 0.02;
  /// The standard deviation of the blur that comes before the gradient, in pixels: 0 to 100.
  double blur = 1;
  /// The contour around a point stays this many pixels away from it.
  double radius = 4;
  /// The contour near an outline strays this many pixels from it at most.
  double corridor_width = 12;
  /// Around a point or a region, divides each cost by the length of a ring at that distance, so that contours
  /// of all sizes compete fairly. Without it, the cheapest contour is often the one that hugs the seed.
  bool scale_free = true;
};

struct Contour {
  /// 255 inside the contour, and 0 outside.
  Image mask;
  /// The sum of the integer costs of its sides, in which 2^20 stands for 1.
  std::int64_t cost = 0;
  PlanarCutSummary summary;
};

/// The cheapest closed contour around a pixel.
Contour contour_around(const Image& image, int x, int y, const ContourOptions& options = {});

/// The cheapest closed contour around the pixels that are not 0 in `region`, which must be connected.
Contour contour_around(const Image& image, const Image& region, const ContourOptions& options = {});

/// The cheapest closed contour near a rough one. `outline` is a loop, or a filled shape, on a plain ground.
/// The loop may have gaps that are narrower than the corridor.
Contour contour_near(const Image& image, const Image& outline, const ContourOptions& options = {});

}  // namespace mrfcut
MRFCUT_END_EXPORT
