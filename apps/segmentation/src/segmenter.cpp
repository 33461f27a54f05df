// Interactive segmentation (Boykov and Jolly 2001). Seeds are pins on a live energy, so a stroke costs about
// what it changes. Each step records what it replaced, and undo puts that back without a cut.
#include "mrfcut/segmentation/segmenter.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "gaps.hpp"
#include "iterate.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::segmentation {
namespace {

using Point = std::array<int, 3>;

/// Calls `visit(site)` for the pixels within `radius` of the line from `from` to `to`.
template <class Visit>
void for_each_pixel_near(const Image& image, const Point& from, const Point& to, double radius,
                         const Visit& visit) {
  const Point size{image.width, image.height, image.depth};
  Point low{};
  Point high{};
  std::array<double, 3> line{};
  for (int axis = 0; axis < 3; ++axis) {
    const auto inside = [&](double place) {
      return static_cast<int>(std::clamp<double>(place, 0, size[axis]));
    };
    low[axis] = inside(std::min(from[axis], to[axis]) - radius);
    high[axis] = inside(std::max(from[axis], to[axis]) + radius + 1);
    line[axis] = static_cast<double>(to[axis]) - from[axis];
  }
  const double squared_length = std::max(line[0] * line[0] + line[1] * line[1] + line[2] * line[2], 1.0);
  for (int z = low[2]; z < high[2]; ++z) {
    for (int y = low[1]; y < high[1]; ++y) {
      for (int x = low[0]; x < high[0]; ++x) {
        const std::array step{1.0 * x - from[0], 1.0 * y - from[1], 1.0 * z - from[2]};
        const double along = std::clamp(
            (step[0] * line[0] + step[1] * line[1] + step[2] * line[2]) / squared_length, 0.0, 1.0);
        const double away =
            std::hypot(step[0] - along * line[0], step[1] - along * line[1], step[2] - along * line[2]);
        if (away <= radius) visit(static_cast<Site>(image.index(x, y, z)));
      }
    }
  }
}

Image checked(Image image, const SegmentOptions& options) {
  check_options(options);
  check_layout(image);
  grid_of(image, options);
  find_gaps(image, options.no_data);
  return image;
}

}  // namespace
}  // namespace mrfcut::detail::segmentation

namespace mrfcut {

using namespace detail::segmentation;

class Segmenter::State {
 public:
  State(Image image, SegmentOptions options)
      : image_(checked(std::move(image), options)),
        options_(std::move(options)),
        seeds_{image_.shape(), std::vector<SeedClass>(image_.pixel_count())} {
    result_.classes.assign(image_.pixel_count(), background_class);
    counts_[no_class] = image_.pixel_count();
  }

  const Segmentation& result() const { return result_; }
  const Seeds& seeds() const { return seeds_; }

  const Segmentation& paint(const Stroke& stroke) {
    if (!(stroke.radius >= 0))
      throw InvalidInput(fmt::format("a brush cannot have a radius of {}", stroke.radius));
    const std::vector<bool> before = classes_present();
    Step step;
    for (std::size_t index = 0; index < stroke.points.size(); ++index) {
      const Point& from = stroke.points[index == 0 ? 0 : index - 1];
      for_each_pixel_near(image_, from, stroke.points[index], std::max(stroke.radius, 0.5), [&](Site site) {
        if (seeds_.classes[site] != stroke.seed_class)
          step.seeds.emplace_back(site, set_seed(site, stroke.seed_class));
      });
    }
    // What an erased seed had mended must go with it.
    const bool erases_correction = stroke.seed_class == no_class && !step.seeds.empty() && learnt_ &&
                                   learnt_->terms.nearness && learnt_->terms.nearness->has_corrections();
    return advance(std::move(step), erases_correction || classes_present() != before);
  }

  const Segmentation& learn() { return advance({}, true); }

  bool undo() {
    if (history_.empty()) return false;
    take_back(history_.back());
    history_.pop_back();
    return true;
  }

 private:
  using Entries = std::vector<std::pair<Site, SeedClass>>;

  /// The image as the last learn() saw it: which pixels have data depends on the seeds.
  struct View {
    detail::Missing gaps;
    Image filled;  // Empty if there are no gaps.
  };

  struct Learnt {
    std::shared_ptr<const View> view;
    Terms terms;
  };

  /// What one call replaced.
  struct Step {
    Entries seeds;
    Entries classes;
    Segmentation result;           // Without its classes.
    std::optional<Learnt> learnt;  // Unset if there was no cutter.
  };

  std::vector<bool> classes_present() const {
    std::vector<bool> present;
    for (std::size_t index = 1; index < counts_.size(); ++index) present.push_back(counts_[index] > 0);
    return present;
  }

  /// Returns the old seed.
  SeedClass set_seed(Site site, SeedClass seed) {
    if (cutter_ && seed > cutter_->class_count()) cutter_.reset();
    if (cutter_) cutter_->pin(site, seed);
    --counts_[seeds_.classes[site]];
    ++counts_[seed];
    return std::exchange(seeds_.classes[site], seed);
  }

  void open_cutter(int class_count) {
    if (cutter_ && cutter_->class_count() == class_count) return;
    cutter_.emplace(grid_of(image_, options_), class_count, 0, options_.minimize);
    for (Site site = 0; site < std::ssize(seeds_.classes); ++site) {
      if (seeds_.classes[site] != no_class) cutter_->pin(site, seeds_.classes[site]);
    }
  }

  const Image& pixels(const View& view) const { return view.gaps.empty() ? image_ : view.filled; }

  Segmentation learn_and_cut() {
    detail::Missing gaps = find_gaps(image_, options_.no_data, seeds_);
    std::shared_ptr<const View> view = learnt_ ? learnt_->view : nullptr;
    if (!view || view->gaps != gaps) {
      Image filled = gaps.empty() ? Image() : detail::fill_missing(image_, gaps);
      view = std::make_shared<const View>(View{std::move(gaps), std::move(filled)});
    }
    open_cutter(highest_class(seeds_.classes));
    Fit fit =
        iterate(*cutter_, pixels(*view), view->gaps, {.seeds = seeds_.classes, .pinned = true}, options_);
    learnt_ = {view, std::move(fit.terms)};
    return std::move(fit.result);
  }

  Segmentation mend(Learnt& learnt, const Step& step) {
    const auto contradicts = [&](const auto& entry) {
      return seeds_.classes[entry.first] != no_class &&
             seeds_.classes[entry.first] != result_.classes[entry.first];
    };
    if (std::ranges::any_of(step.seeds, contradicts)) {
      std::vector<SeedClass> classes = result_.classes;
      for (const auto& entry : step.seeds) classes[entry.first] = seeds_.classes[entry.first];
      if (correct(learnt.terms, pixels(*learnt.view), learnt.view->gaps, seeds_.classes, classes, options_))
        cutter_->set_costs(learnt.terms.costs);
    }
    Segmentation next;
    cutter_->cut(next);
    next.smoothness = result_.smoothness;
    if (drops_islands(options_, next.class_count)) drop_islands(image_, seeds_.classes, next.classes);
    return next;
  }

  Segmentation next_result(const Step& step, bool learns) {
    Segmentation next;
    if (std::ranges::count(classes_present(), true) < 2) {
      cutter_.reset();
      learnt_.reset();
      next.classes = seeds_.classes;
      std::ranges::replace(next.classes, no_class, background_class);
      return next;
    }
    next = learns || !learnt_ ? learn_and_cut() : mend(*learnt_, step);
    if (learnt_) clear_gaps(learnt_->view->gaps, seeds_.classes, next);
    return next;
  }

  const Segmentation& advance(Step step, bool learns) {
    step.learnt = learnt_;
    step.result = {{}, result_.class_count, result_.cuts, result_.last_cut, result_.smoothness};
    Segmentation next;
    try {
      detail::with_threads(options_.minimize.resources.threads, [&] { next = next_result(step, learns); });
    } catch (...) {
      take_back(step);
      throw;
    }
    auto old = result_.classes.begin();
    for (auto now = next.classes.begin(); now != next.classes.end();) {
      std::tie(now, old) = std::mismatch(now, next.classes.end(), old);
      if (now != next.classes.end()) step.classes.emplace_back(now++ - next.classes.begin(), *old++);
    }
    history_.push_back(std::move(step));
    return result_ = std::move(next);
  }

  void take_back(Step& step) {
    for (const auto& [site, seed] : step.seeds) set_seed(site, seed);
    for (const auto& [site, held] : step.classes) result_.classes[site] = held;
    step.result.classes = std::move(result_.classes);
    result_ = std::move(step.result);
    learnt_ = step.learnt;
    if (!learnt_) return cutter_.reset();
    open_cutter(result_.class_count);
    cutter_->set_weights(learnt_->terms.weights);
    cutter_->set_costs(learnt_->terms.costs);
  }

  Image image_;
  SegmentOptions options_;
  std::optional<Learnt> learnt_;
  Seeds seeds_;
  std::array<std::size_t, 256> counts_{};  // Of the seeds, by class.
  std::optional<Cutter> cutter_;
  Segmentation result_;
  std::vector<Step> history_;
};

Segmenter::Segmenter(Image image, SegmentOptions options)
    : state_(std::make_unique<State>(std::move(image), std::move(options))) {}
Segmenter::Segmenter(Segmenter&& other) noexcept = default;
Segmenter& Segmenter::operator=(Segmenter&& other) noexcept = default;
Segmenter::~Segmenter() = default;

const Segmentation& Segmenter::paint(const Stroke& stroke) { return state_->paint(stroke); }
const Segmentation& Segmenter::learn() { return state_->learn(); }
bool Segmenter::undo() { return state_->undo(); }
const Segmentation& Segmenter::result() const { return state_->result(); }
const Seeds& Segmenter::seeds() const { return state_->seeds(); }

}  // namespace mrfcut
