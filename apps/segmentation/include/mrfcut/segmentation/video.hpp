#pragma once

#include <memory>

#include "mrfcut/segmentation/segment.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// Gives each pixel of a mask a class: one for each value or colour, and then the last for the background,
/// which is 0, black or transparent. A soft mask is one object, from half its strength. Throws InvalidInput
/// if there is no object or no background.
Seeds decode_objects(const Image& mask, const SeedOptions& options = {});

/// Segments frame after frame. From seeds, each takes one cut that starts from the flow of the one before.
/// After track(), each starts from the last result, moved with the image.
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

  /// Takes a frame whose classes are known, as decode_objects() gives them, and has next() follow its
  /// objects. It forgets all earlier frames. Seeds then correct their frame: a paint of the mask marks its
  /// object, and another the background. Volumes, and seeds that bind all frames, are Unsupported.
  const Segmentation& track(const Image& frame, const Seeds& objects);

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
