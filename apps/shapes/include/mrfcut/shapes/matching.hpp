#pragma once

#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "mrfcut/shapes/cyclic_matching.hpp"
#include "mrfcut/shapes/silhouette.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

struct MatchOptions {
  PlanarCutOptions cut = {.solver = "auto"};
  /// Whether the mirror image of the second shape is tried too.
  bool mirror = true;
  /// The price of a step along one outline alone, from 0 to 100, where the most unlike points cost 1.
  double stretch = 0.2;
};

struct ShapeMatch {
  /// The mean cost along the matching: 0 for equal shapes, and rarely above 0.5. Symmetric in the two shapes.
  double distance = 0;
  bool mirrored = false;
  /// Indices into the first and the second outline, in the order of the first.
  std::vector<std::pair<int, int>> pairs;
  PlanarCutSummary summary;
};

struct ShapeDistances {
  std::vector<std::vector<double>> matrix;
  PlanarCutSummary summary;
};

/// The best correspondence of two outlines, whatever their position, rotation and size.
ShapeMatch match_shapes(const Silhouette& first, const Silhouette& second, const MatchOptions& options = {});

/// The distances of all pairs, found in parallel. `progress` is told the share that is done, by one thread at
/// a time.
ShapeDistances shape_distances(std::span<const Silhouette> shapes, const MatchOptions& options = {},
                               const std::function<void(double)>& progress = nullptr);

/// The problem that match_shapes() solves, for the shapes as they are: no mirror image is tried.
CyclicCosts matching_costs(const Silhouette& first, const Silhouette& second,
                           double stretch = MatchOptions().stretch);

/// Both outlines side by side, with matched points in the same colour and some of them joined.
Image draw_match(const Silhouette& first, const Silhouette& second, const ShapeMatch& match);

}  // namespace mrfcut
MRFCUT_END_EXPORT
