#pragma once

#include "gaps.hpp"
#include "iterate.hpp"

namespace mrfcut::detail::segmentation {

using Classes = std::vector<SeedClass>;

/// What is to be segmented, whole or cropped. The seeds have an entry for each pixel.
struct Task {
  const Image& image;
  const Missing& gaps;
  const Classes& seeds;
  const Classes& soft;
  const Scores* scores;
  int class_count;
  const Original* original = nullptr;  ///< If the image is a preview.
};

inline Box whole(const Image& image) { return {{0, 0, 0}, {image.width, image.height, image.depth}}; }
inline int extent(const Box& box, int axis) { return box.high[axis] - box.low[axis]; }
/// Counted from the corner of `crop`.
Box shifted_into(Box box, const Box& crop);

Image cropped(const Image& image, const Box& box);
/// Empty entries stay so.
Classes cropped(const Image& image, const Classes& entries, const Box& box);
/// One slice of a volume has the neighbours of a picture.
SegmentOptions options_for_crop(const Image& image, const Image& part, SegmentOptions options);
/// All that cut_part() may look at. It needs no samples, and throws for a focus outside the image.
Box area_of(const Image& image, const Focus& focus, bool has_seeds);

bool has(std::span<const SeedClass> classes, SeedClass wanted);
/// `lower`, but for the pixels that `upper` marks. Either may be empty.
Classes overlaid(Classes lower, const Classes& upper);

Fit cut_with(const Task& task, Guidance guidance, const SegmentOptions& options);
/// From the seeds or the scores. What a box binds stands in for seeds of the background, if there are none.
Fit cut_from_hints(const Task& task, const Classes& bound, const SegmentOptions& options);
/// With a box, a region or both. `legend` is for messages.
Fit cut_part(const Task& task, const Seeds& legend, const SegmentOptions& options, const Focus& focus);

/// The two steps of segment() around the search for gaps. The first returns the number of classes.
int check_task(const Image& image, const Seeds& seeds, const SegmentOptions& options, const Focus& focus,
               const Scores* scores);
Fit cut_task(const Image& image, const Missing& gaps, const Seeds& seeds, const SegmentOptions& options,
             const Focus& focus, const Scores* scores, int class_count, const Original* original = nullptr);

}  // namespace mrfcut::detail::segmentation
