#pragma once

#include "layer.hpp"

namespace mrfcut::detail::segmentation {

/// Follows the objects of a mask from frame to frame. The highest class is the background.
class Tracker {
 public:
  Tracker(const Image& frame, const Seeds& objects, SegmentOptions options, ColourScale scale);

  /// Seeds, if any, correct this frame.
  Segmentation next(const Image& frame, const Seeds& seeds);
  /// The classes of the last frame, as a result that took no cut.
  Segmentation uncut() const;

 private:
  SeedClass background() const { return static_cast<SeedClass>(layers_.size()); }
  ClassPlane classes_of(const Image& frame, const Seeds& seeds) const;
  std::vector<Plane<float>> layer_costs(const FramePair& frames);
  void correct(const Image& frame, const Channels& colours, const ClassPlane& seeds, Segmentation& result);
  /// Cuts the window of the background's costs. A class is forbidden beyond its own window.
  void cut(const Image& frame, const std::vector<Plane<float>>& costs, Segmentation& result) const;

  SegmentOptions options_;
  ColourScale scale_;
  std::vector<std::optional<Colour>> paints_;
  std::vector<Layer> layers_;  // By class, from class 1.
  std::vector<Channels> frame_;
  std::vector<ClassPlane> classes_;
  float thickness_ = 0;  // Of the thickest object in the mask.
};

}  // namespace mrfcut::detail::segmentation
