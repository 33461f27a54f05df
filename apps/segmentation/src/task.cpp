#include "task.hpp"

#include <algorithm>

namespace mrfcut::detail::segmentation {

bool has(std::span<const SeedClass> classes, SeedClass wanted) {
  return std::ranges::find(classes, wanted) != classes.end();
}

Classes overlaid(Classes lower, const Classes& upper) {
  lower.resize(std::max(lower.size(), upper.size()));
  for (std::size_t pixel = 0; pixel < upper.size(); ++pixel)
    lower[pixel] = upper[pixel] != no_class ? upper[pixel] : lower[pixel];
  return lower;
}

Fit cut_with(const Task& task, Guidance guidance, const SegmentOptions& options) {
  guidance.original = task.original;
  Options cut_options = options.minimize;
  // A single cut of two classes has no use for a kept flow, which takes memory.
  if (task.class_count == 2 && task.scores == nullptr && most_cuts(options, false) == 1)
    cut_options.resources.reuse = false;
  Cutter cutter(grid_of(task.image, options), task.class_count, 0, std::move(cut_options));
  return iterate(cutter, task.image, task.gaps, guidance, options);
}

Fit cut_from_hints(const Task& task, const Classes& bound, const SegmentOptions& options) {
  Guidance guidance{.seeds = task.seeds, .bound = bound, .scores = task.scores};
  Classes examples;
  if (task.scores != nullptr || !task.soft.empty()) {
    examples =
        overlaid(task.scores != nullptr ? cheapest_classes(task.scores->costs) : task.soft, task.seeds);
    guidance.kind = Guidance::Kind::soft_seeds;
    guidance.examples = guidance.anchors = examples;
  }
  if (!has(guidance.examples, background_class)) {
    examples = overlaid({guidance.examples.begin(), guidance.examples.end()}, bound);
    guidance.examples = guidance.anchors = examples;
  }
  return cut_with(task, guidance, options);
}

}  // namespace mrfcut::detail::segmentation
