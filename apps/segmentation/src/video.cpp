// Video segmentation by dynamic cuts (Kohli and Torr 2005). The scales of colour and contrast are those of
// the first frame, so a pixel that stays the same keeps its costs, and its flow.
#include "mrfcut/segmentation/video.hpp"

#include <fmt/format.h>

#include "cutter.hpp"
#include "gaps.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"
#include "mrfcut/support/errors.hpp"
#include "tracking/tracker.hpp"

namespace mrfcut {

using namespace detail::segmentation;

class VideoSegmenter::State {
 public:
  State(SegmentOptions options, Binding binding) : options_(std::move(options)), binding_(binding) {
    check_options(options_);
  }

  const Segmentation& next(const Image& given, const Seeds& seeds) {
    const detail::Stopwatch watch;
    const Frame filled(given, options_);
    const Image& frame = filled.image();
    check_seed_size(seeds, frame);
    if (clip_ || tracker_) check_against_first(frame);
    if (clip_) {
      check_classes(seeds);
    } else if (!tracker_) {
      require_classes(seeds.classes, highest_class(seeds.classes), seeds, " in the first frame");
    }
    detail::with_threads(options_.minimize.resources.threads, [&] {
      if (tracker_) {
        result_ = tracker_->next(frame, seeds);
      } else {
        if (!clip_) start_clip(filled, seeds);
        cut(frame, seeds);
      }
    });
    finish(filled, seeds);
    result_.last_cut.summary.seconds = watch.seconds();
    return result_;
  }

  const Segmentation& track(const Image& given, const Seeds& objects) {
    const detail::Stopwatch watch;
    if (binding_ == Binding::all_frames)
      throw Unsupported("tracked objects move, so seeds cannot bind all frames");
    const Frame filled(given, options_);
    const Image& frame = filled.image();
    check_seed_size(objects, frame);
    tracker_ =
        Tracker(frame, objects, options_, ColourScale(frame, find_gaps(given, options_.no_data, objects)));
    clip_.reset();
    result_ = tracker_->uncut();
    take_size(frame);
    result_.last_cut.summary.seconds = watch.seconds();
    return result_;
  }

 private:
  /// A frame whose gaps are filled. Markers stay, since a later frame has no seeds to tell them from objects.
  struct Frame {
    Frame(const Image& frame, const SegmentOptions& options) : given(frame) {
      check_layout(given);
      gaps = find_sure_gaps(given, options.no_data);
      if (!gaps.empty()) filled = detail::fill_missing(given, gaps);
    }
    const Image& image() const { return gaps.empty() ? given : filled; }

    const Image& given;
    detail::Missing gaps;
    Image filled;
  };

  /// What the first frame settles.
  struct Clip {
    Clip(const Colours& first, int class_count, const SegmentOptions& options)
        : scale(first.scale),
          boundary(first, options),
          cutter(boundary.grid(), class_count, 0, options.minimize),
          samples(class_count),
          densities(class_count) {}

    ColourScale scale;
    Boundary boundary;
    Cutter cutter;
    std::vector<Samples> samples;
    Densities densities;
    std::vector<SeedClass> binding;
  };

  void take_size(const Image& first) {
    size_ = first.size_text();
    channels_ = first.channels;
  }

  void check_against_first(const Image& frame) const {
    if (frame.size_text() != size_ || frame.channels != channels_) {
      throw InvalidInput(fmt::format("this frame is {} with {} channels, but the first is {} with {}",
                                     frame.size_text(), frame.channels, size_, channels_));
    }
  }

  void check_classes(const Seeds& seeds) const {
    if (const int highest = highest_class(seeds.classes); highest > clip_->cutter.class_count()) {
      throw InvalidInput(fmt::format("the seeds have class {}, which the first frame lacks", highest));
    }
  }

  void take_seeds(const Colours& colours, std::span<const SeedClass> seeds) {
    const std::size_t channels = colours.image.channels;
    const int wanted = samples_wanted(options_);
    for (std::size_t index = 0; index < clip_->samples.size(); ++index) {
      const Samples more = colours.sample(seeds, static_cast<SeedClass>(index + 1), wanted);
      if (more.empty()) continue;
      Samples& samples = clip_->samples[index];
      if (samples.size() > 4 * wanted * channels) keep_every_other(samples, channels);
      samples.insert(samples.end(), more.begin(), more.end());
      clip_->densities[index] = fit_density(samples, colours.image.channels, options_);
    }
    if (binding_ == Binding::own_frame) return;
    clip_->binding.resize(seeds.size());
    for (std::size_t pixel = 0; pixel < seeds.size(); ++pixel) {
      if (seeds[pixel] != no_class) clip_->binding[pixel] = seeds[pixel];
    }
  }

  void start_clip(const Frame& first, const Seeds& seeds) {
    const detail::Missing gaps = find_gaps(first.given, options_.no_data, seeds);
    clip_.emplace(Colours{.image = first.image(), .scale = ColourScale(first.image(), gaps), .gaps = gaps},
                  highest_class(seeds.classes), options_);
    take_size(first.given);
  }

  void finish(const Frame& frame, const Seeds& seeds) {
    clear_gaps(frame.gaps, seeds.classes, result_);
    std::vector<std::string>& notes = result_.last_cut.summary.notes;
    auto place = notes.begin();
    for (const std::string& warning : seeds.warnings)
      place = notes.insert(place,
                           warning + " That is for segmenting one frame, whose mask can then be tracked.") +
              1;
  }

  void cut(const Image& frame, const Seeds& seeds) {
    const Colours colours{frame, clip_->scale};
    if (!seeds.classes.empty()) take_seeds(colours, seeds.classes);
    const auto& binding = binding_ == Binding::own_frame ? seeds.classes : clip_->binding;
    clip_->cutter.set_weights(clip_->boundary.weights(colours));
    clip_->cutter.set_costs(region_costs(colours, clip_->densities, nullptr, binding));
    result_ = {std::move(result_.classes), 2, 0, {}};
    clip_->cutter.cut(result_);
  }

  SegmentOptions options_;
  Binding binding_;
  std::string size_;
  int channels_ = 0;
  std::optional<Clip> clip_;  // At most one of these two is set.
  std::optional<Tracker> tracker_;
  Segmentation result_;
};

VideoSegmenter::VideoSegmenter(SegmentOptions options, Binding binding)
    : state_(std::make_unique<State>(std::move(options), binding)) {}
VideoSegmenter::VideoSegmenter(VideoSegmenter&& other) noexcept = default;
VideoSegmenter& VideoSegmenter::operator=(VideoSegmenter&& other) noexcept = default;
VideoSegmenter::~VideoSegmenter() = default;

const Segmentation& VideoSegmenter::next(const Image& frame, const Seeds& seeds) {
  return state_->next(frame, seeds);
}

const Segmentation& VideoSegmenter::track(const Image& frame, const Seeds& objects) {
  return state_->track(frame, objects);
}

}  // namespace mrfcut
