// Segmentation from seeds (Boykov and Jolly 2001), a box or class scores: the checks, and the way to the
// cuts.
#include <fmt/format.h>

#include <algorithm>

#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"
#include "mrfcut/support/errors.hpp"
#include "task.hpp"

namespace mrfcut::detail::segmentation {
namespace {

/// Returns the number of classes.
int check_scores(const Scores& scores, const Image& image, const Seeds& seeds) {
  const Image& costs = scores.costs;
  if (costs.shape() != image.shape() || costs.channels < 2 || costs.channels > most_classes ||
      costs.samples.size() != image.pixel_count() * costs.channels) {
    throw InvalidInput(fmt::format("scores of {} with {} classes do not fit an image of {}",
                                   costs.size_text(), costs.channels, image.size_text()));
  }
  require_finite(costs, "the scores");
  if (!seeds.soft.empty()) throw Unsupported("scores take hard seeds, but no soft ones");
  if (const int highest = highest_class(seeds.classes); highest > costs.channels)
    throw InvalidInput(
        fmt::format("the seeds have {} classes, but the scores only {}", highest, costs.channels));
  return costs.channels;
}

void require_examples(const Seeds& seeds, const Missing& gaps, int class_count) {
  if (seeds.soft.empty() && gaps.empty()) return require_classes(seeds.classes, class_count, seeds);
  Classes examples = overlaid(seeds.soft, seeds.classes);
  require_classes(examples, class_count, seeds);
  for (std::size_t pixel = 0; pixel < gaps.size(); ++pixel) {
    if (gaps[pixel] != 0) examples[pixel] = no_class;
  }
  require_classes(examples, class_count, seeds, " where the image has data");
}

Segmentation segment_with(const Image& image, const Seeds& seeds, const SegmentOptions& options,
                          const Focus& focus, const Scores* scores) {
  const Stopwatch watch;
  const int class_count = check_task(image, seeds, options, focus, scores);
  const Missing gaps = find_gaps(image, options.no_data, seeds, focus.box, scores);
  Segmentation result = cut_task(image, gaps, seeds, options, focus, scores, class_count).result;
  clear_gaps(gaps, seeds.classes, result);
  result.last_cut.summary.seconds = watch.seconds();
  return result;
}

}  // namespace

int check_task(const Image& image, const Seeds& seeds, const SegmentOptions& options, const Focus& focus,
               const Scores* scores) {
  check_options(options);
  check_layout(image);
  check_seed_size(seeds, image);
  const int class_count = scores != nullptr
                              ? check_scores(*scores, image, seeds)
                              : std::max(highest_class(seeds.classes), highest_class(seeds.soft));
  if (focus.box && class_count > 2) {
    throw Unsupported(fmt::format("a box finds one object, but the {} have {} classes: use a region",
                                  scores != nullptr ? "scores" : "seeds", class_count));
  }
  return class_count;
}

Fit cut_task(const Image& image, const Missing& gaps, const Seeds& seeds, const SegmentOptions& options,
             const Focus& focus, const Scores* scores, int class_count, const Original* original) {
  if (!focus.box && scores == nullptr) require_examples(seeds, gaps, class_count);

  const Image filled = gaps.empty() ? Image() : fill_missing(image, gaps);
  const Classes none(seeds.classes.empty() ? image.pixel_count() : 0);
  const Task task{gaps.empty() ? image : filled,
                  gaps,
                  seeds.classes.empty() ? none : seeds.classes,
                  seeds.soft,
                  scores,
                  class_count,
                  original};
  std::optional<Fit> fit;
  with_threads(options.minimize.resources.threads, [&] {
    fit = focus.box || focus.region ? cut_part(task, seeds, options, focus)
                                    : cut_from_hints(task, task.seeds, options);
  });
  return std::move(fit).value();
}

}  // namespace mrfcut::detail::segmentation

namespace mrfcut {

Segmentation segment(const Image& image, const Seeds& seeds, const SegmentOptions& options,
                     const Focus& focus) {
  return detail::segmentation::segment_with(image, seeds, options, focus, nullptr);
}

Segmentation segment(const Image& image, const Seeds& seeds, const SegmentOptions& options,
                     const Focus& focus, const Scores& scores) {
  return detail::segmentation::segment_with(image, seeds, options, focus, &scores);
}

}  // namespace mrfcut
