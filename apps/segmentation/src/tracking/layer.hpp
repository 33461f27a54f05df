#pragma once

#include "density.hpp"
#include "motion.hpp"

namespace mrfcut::detail::segmentation {

/// At most `most` colours, spread evenly over the pixels of one class within a window.
Samples sample_within(const Channels& frame, const ClassPlane& classes, const Window& window,
                      SeedClass wanted, int most);

/// Bounds the memory of a video with seeds on every frame.
void keep_every_other(Samples& samples, std::size_t channels);

/// One tracked object, or the background: what it looks like, and how it moves.
class Layer {
 public:
  explicit Layer(SeedClass own) : own_(own) {}

  /// Takes colours that the user has vouched for. They stay in the model, which keeps errors from piling up.
  void trust(const Channels& frame, const ClassPlane& classes, const Window& window);
  const Samples& trusted() const { return trusted_; }

  /// Takes the class of those pixels of the background in which this object may be hidden. The background
  /// then does not learn the parts that come into sight again.
  void withhold(ClassPlane& classes, SeedClass background) const;
  /// Drops what it knows of hidden parts.
  void forget() { memory_ = {}; }

  /// Finds how the pixels within `extent` move. Returns where the layer is, in sight or not.
  Extent move(const FramePair& frames, const Extent& extent);

  // After move(): what it costs, in nats, to give each pixel of the later frame to this layer.

  /// For the window in which the object may now lie, which is empty once it is gone.
  Plane<float> object_costs(const FramePair& frames, const Layer& background, const SegmentOptions& options);
  /// After object_costs() of all `objects`.
  Plane<float> background_costs(const FramePair& frames, const Window& window, std::span<const Layer> objects,
                                const SegmentOptions& options) const;

 private:
  Plane<float> costs_of_colours(const FramePair& frames, const Window& window, const Motion& back,
                                const SegmentOptions& options) const;
  void remember(const ClassPlane& classes);

  SeedClass own_;
  Samples trusted_;
  Extent extent_;
  Motion motion_;
  Plane<float> shares_;  // The last mask, moved.
  float apartness_ = 0;  // From 0 to 1: how clearly the object moves against the background.
  /// For how many more frames each pixel is thought to hold the object, if hidden. It moves with the object.
  Plane<std::uint8_t> memory_;
  Shift velocity_;  // Of the memory.
};

}  // namespace mrfcut::detail::segmentation
