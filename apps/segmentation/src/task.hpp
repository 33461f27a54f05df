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
};

Image cropped(const Image& image, const Box& box);

bool has(std::span<const SeedClass> classes, SeedClass wanted);
/// `lower`, but for the pixels that `upper` marks. Either may be empty.
Classes overlaid(Classes lower, const Classes& upper);

Fit cut_with(const Task& task, const Guidance& guidance, const SegmentOptions& options);
/// From the seeds or the scores. What a box binds stands in for seeds of the background, if there are none.
Fit cut_from_hints(const Task& task, const Classes& bound, const SegmentOptions& options);
/// With a box, a region or both. `legend` is for messages.
Fit cut_part(const Task& task, const Seeds& legend, const SegmentOptions& options, const Focus& focus);

}  // namespace mrfcut::detail::segmentation
