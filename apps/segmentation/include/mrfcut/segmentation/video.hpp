#pragma once

#include <memory>

#include "mrfcut/segmentation/segment.hpp"

namespace mrfcut {

/// Segments frame after frame, each by one cut that starts from the flow of the one before. It holds no
/// earlier frames.
class VideoSegmenter {
 public:
  /// Whether seeds bind their own frame alone, or all later ones too.
  enum class Binding { own_frame, all_frames };

  explicit VideoSegmenter(SegmentOptions options = {}, Binding binding = Binding::own_frame);
  VideoSegmenter(VideoSegmenter&& other) noexcept;
  VideoSegmenter& operator=(VideoSegmenter&& other) noexcept;
  ~VideoSegmenter();

  /// Seeds add to the colours of their classes from this frame on. The first frame needs seeds of every
  /// class, and all frames need its size. The result is valid until the next call.
  const Segmentation& next(const Image& frame, const Seeds& seeds = {});

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace mrfcut
