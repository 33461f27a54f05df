// Iterated cuts, as in GrabCut (Rother, Kolmogorov and Blake 2004). Between two cuts the colours are learnt
// again, the smoothness is adapted, and the regions around corrective seeds are favoured.
#include "iterate.hpp"

#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"
#include "rim.hpp"
#include "smoothness.hpp"

namespace mrfcut::detail::segmentation {
namespace {

using ClassSpan = std::span<const SeedClass>;

/// Iterations end once a cut changes less than one pixel in this many.
constexpr std::size_t pixels_for_each_change = 2000;
/// Cuts beyond the planned ones, to lower the smoothness or to mend a region.
constexpr int most_spare_cuts = 5;
constexpr int cuts_for_scores = 4;
/// In nats, at a corrective seed. It outweighs any colour.
constexpr float favour_of_corrections = 15;

/// A class that a cut has emptied keeps its last density.
void learn(Densities& densities, const Colours& colours, std::span<const SeedClass> classes,
           const SegmentOptions& options) {
  parallel_for(0, std::ssize(densities), 1, [&](std::int64_t begin, std::int64_t end) {
    for (auto index = begin; index < end; ++index) {
      const Samples samples =
          colours.sample(classes, static_cast<SeedClass>(index + 1), samples_wanted(options));
      if (!samples.empty()) densities[index] = fit_density(samples, colours.image.channels, options);
    }
  });
}

Rim::Disputes by_colour(const Colours& colours, const Densities& densities) {
  return [&, batch = colours.new_batch(), costs = std::vector<float>(batch_size)](Site seed, SeedClass own,
                                                                                  SeedClass other) mutable {
    if (!densities[own - 1] || !densities[other - 1]) return false;
    colours.load(seed, 1, batch.data());
    densities[own - 1]->costs(batch.data(), 1, costs.data());
    const float own_cost = costs.front();
    densities[other - 1]->costs(batch.data(), 1, costs.data());
    return costs.front() < own_cost;
  };
}

bool favour_corrections(Terms& terms, const Colours& colours, std::span<const Outlook> rim, ClassSpan bound,
                        ClassSpan classes, float strength) {
  if (std::ranges::none_of(rim,
                           [](const Outlook& outlook) { return outlook.meets == Outlook::Meets::flat_cut; }))
    return false;
  Nearness nearness = terms.nearness ? *terms.nearness : Nearness(colours, *terms.densities, bound, 0);
  if (!nearness.correct(colours.image, rim, bound, classes, strength)) return false;
  terms.nearness = std::make_shared<const Nearness>(std::move(nearness));
  return true;
}

ColourScale scale_for(const Image& image, Gaps gaps, const Guidance& guidance, ClassSpan examples,
                      int class_count, const SegmentOptions& options) {
  const Colours whole{.image = image, .scale = ColourScale(image, gaps), .gaps = gaps};
  // A histogram has no bins beyond its scale, where a third class may lie.
  if (class_count > 2 && options.model == ColourModel::histogram) return whole.scale;
  return scale_between_classes(whole, examples, class_count,
                               guidance.kind == Guidance::Kind::box ? 1 : class_count);
}

class Iteration {
 public:
  Iteration(Cutter& cutter, const Image& image, Gaps gaps, const Guidance& guidance,
            const SegmentOptions& options)
      : cutter_(cutter),
        guidance_(guidance),
        options_(options),
        colours_{.image = image,
                 .scale = scale_for(image, gaps, guidance, guidance.examples, cutter.class_count(), options),
                 .gaps = gaps,
                 .original = guidance.original},
        terms_{colours_.scale, Boundary(colours_, options)},
        rim_(colours_, guidance.seeds, guidance.bound) {
    terms_.densities = std::make_shared<Densities>(cutter.class_count());
    if (guidance.scores != nullptr) scores_.emplace(*guidance.scores);
  }

  Fit run() {
    if (scores_) {
      start_from_scores();
    } else {
      start_from_examples();
    }
    int planned = scores_ ? options_.iterations.value_or(cuts_for_scores)
                          : most_cuts(options_, guidance_.kind == Guidance::Kind::box);
    const int limit = planned + (options_.iterations ? 0 : most_spare_cuts);
    for (;;) {
      const bool settled = cut() * pixels_for_each_change < result_.classes.size();
      if (result_.cuts == limit || stopped_early(result_.last_cut.summary)) break;
      const bool relaxed = relax();
      const bool corrected = !relaxed && favour_disputed_seeds();
      const bool done = !relaxed && !corrected && (result_.cuts >= planned || settled);
      if (done || runs_out_of_time()) break;
      if (relaxed) {
        ++planned;
        continue;
      }
      if (scores_) rescale_colours();
      // A result that a seed disputes is nothing to learn from, unless it is the scores'.
      if (!corrected || scores_) learn(*terms_.densities, colours_, result_.classes, options_);
      if (scores_) weigh_scores();
      update_costs();
    }
    const Image& image = colours_.image;
    return {std::move(result_),
            std::move(terms_),
            has_anchors(),
            {{0, 0, 0}, {image.width, image.height, image.depth}}};
  }

 private:
  bool chooses_smoothness() const { return options_.smoothness == automatic_smoothness; }

  bool has_anchors() const {
    return !scores_ && guidance_.kind != Guidance::Kind::box &&
           drops_islands(options_, cutter_.class_count());
  }

  bool favour_disputed_seeds() {
    if (options_.nearness == 0) return false;
    const auto by_scores = [&](Site seed, SeedClass own, SeedClass other) {
      return scores_->cost(seed, other - 1) < scores_->cost(seed, own - 1);
    };
    const auto rim = rim_.outlooks(terms_.boundary, result_.classes,
                                   scores_ ? by_scores : by_colour(colours_, *terms_.densities));
    const float strength =
        scores_ ? 3 * (usual_margin + highest_colour_cost * colour_weight_) : favour_of_corrections;
    return favour_corrections(terms_, colours_, rim, guidance_.bound, result_.classes, strength);
  }

  void set_smoothness(double smoothness) {
    if (terms_.weights.size() > 0 && smoothness == terms_.boundary.smoothness()) return;
    terms_.boundary.set_smoothness(smoothness);
    terms_.weights = terms_.boundary.weights(colours_);
    cutter_.set_weights(terms_.weights);
  }

  void update_costs() {
    const ClassSpan binding = guidance_.pinned ? ClassSpan() : guidance_.bound;
    if (scores_) {
      Evidence evidence = *scores_;
      if (colour_weight_ > 0) evidence.add_colours(colours_, *terms_.densities, colour_weight_);
      // The first cut only sorts the pixels for learning, so it may well be too smooth.
      if (chooses_smoothness()) evidence.calm(colours_.image.spacing, result_.cuts == 0 ? 1.5 : 0.8);
      terms_.costs = region_costs(evidence, terms_.nearness.get(), binding);
    } else {
      terms_.costs = region_costs(colours_, *terms_.densities, terms_.nearness.get(), binding);
    }
    cutter_.set_costs(terms_.costs);
  }

  double measure_colours() const {
    return smoothness_for_colours(colours_, terms_.costs, guidance_.bound, cutter_.class_count());
  }

  void start_from_examples() {
    learn(*terms_.densities, colours_, guidance_.examples, options_);
    const bool has_nearness = guidance_.kind != Guidance::Kind::box && options_.nearness > 0;
    const auto add_nearness = [&](double weight) {
      if (has_nearness)
        terms_.nearness =
            std::make_shared<const Nearness>(colours_, *terms_.densities, guidance_.examples, weight);
      update_costs();
    };
    add_nearness(options_.nearness);
    if (!chooses_smoothness() || options_.model == ColourModel::none)
      return set_smoothness(terms_.boundary.smoothness());
    const double smoothness = measure_colours();
    // Nearness too makes up for colours that mislead, so it shrinks with the smoothness.
    const double share = std::clamp(smoothness / 10, 0.2, 1.0);
    if (has_nearness && share < 1) add_nearness(share * options_.nearness);
    set_smoothness(smoothness);
  }

  void start_from_scores() {
    update_costs();
    measure_image();
    set_smoothness(chooses_smoothness() ? first_smoothness_for_scores(*scores_) : options_.smoothness);
  }

  void measure_image() {
    smoothness_of_colours_ = measure_colours();
    // In a noisy scan, the contrast of two pixels is mostly noise.
    terms_.boundary.set_floor(std::max(static_cast<float>(1 / smoothness_of_colours_), 0.03F));
  }

  /// The best class of each pixel may be mostly noise, so a cut shows better which colours matter.
  void rescale_colours() {
    terms_.scale = colours_.scale =
        scale_for(colours_.image, colours_.gaps, guidance_, result_.classes, cutter_.class_count(), options_);
    const double smoothness = terms_.boundary.smoothness();
    terms_.boundary = Boundary(colours_, options_);
    terms_.boundary.set_smoothness(smoothness);
    terms_.weights = {};
    measure_image();
  }

  /// The colours stand to the boundary about as they would without scores.
  void weigh_scores() {
    set_smoothness(chooses_smoothness()
                       ? smoothness_for_scores(colours_, terms_.boundary, *scores_, result_.classes)
                       : options_.smoothness);
    colour_weight_ = static_cast<float>(2 * terms_.boundary.smoothness() / smoothness_of_colours_);
  }

  std::size_t cut() {
    const std::size_t changed = cutter_.cut(result_);
    result_.smoothness = terms_.boundary.smoothness();
    if (has_anchors()) drop_islands(colours_.image, guidance_.anchors, result_.classes);
    return changed;
  }

  bool runs_out_of_time() {
    // Each cut has the whole time limit to itself, so none starts that is likely to end beyond it.
    const double seconds = watch_.seconds();
    if (seconds + seconds / result_.cuts <= options_.minimize.limits.seconds.value_or(infinity<double>))
      return false;
    result_.last_cut.summary.stop = Stop::time_limit;
    return true;
  }

  /// Whether the boundary has squeezed a class out: it hugs most of the class's seeds, or leaves it under a
  /// quarter of its soft seeds, or next to nothing of a box.
  bool has_collapsed() const {
    const ClassSpan classes = result_.classes;
    std::vector<double> leads(cutter_.class_count() + 1);
    if (guidance_.kind == Guidance::Kind::box)
      return std::ranges::count(classes, object_class) <=
             2 * std::ranges::count(guidance_.seeds, object_class) +
                 std::ranges::count(guidance_.examples, object_class) / 200;
    if (guidance_.kind == Guidance::Kind::soft_seeds) {
      for (std::size_t pixel = 0; pixel < classes.size(); ++pixel)
        leads[guidance_.examples[pixel]] += classes[pixel] == guidance_.examples[pixel] ? 3 : -1;
    } else {
      for (const Outlook& outlook :
           rim_.outlooks(terms_.boundary, classes, [](Site, SeedClass, SeedClass) { return true; }))
        leads[classes[outlook.seed]] -= outlook.vote();
    }
    return std::any_of(leads.begin() + 1, leads.end(), [](double lead) { return lead < 0; });
  }

  /// Lowers the smoothness if it is too high for some class.
  bool relax() {
    constexpr double factor = 4;
    const double smoothness = terms_.boundary.smoothness();
    if (!chooses_smoothness() || scores_ || options_.model == ColourModel::none ||
        smoothness <= least_smoothness || !has_collapsed())
      return false;
    set_smoothness(std::max(smoothness / factor, least_smoothness));
    return true;
  }

  Stopwatch watch_;
  Cutter& cutter_;
  const Guidance& guidance_;
  const SegmentOptions& options_;
  Colours colours_;
  Terms terms_;
  Rim rim_;
  std::optional<Evidence> scores_;
  double smoothness_of_colours_ = 1;
  float colour_weight_ = 0;
  Segmentation result_;
};

}  // namespace

int most_cuts(const SegmentOptions& options, bool boxed) {
  return options.model == ColourModel::none ? 1 : options.iterations.value_or(boxed ? 10 : 3);
}

Fit iterate(Cutter& cutter, const Image& image, Gaps gaps, const Guidance& guidance,
            const SegmentOptions& options) {
  return Iteration(cutter, image, gaps, guidance, options).run();
}

bool correct(Terms& terms, const Image& image, Gaps gaps, ClassSpan seeds, ClassSpan classes,
             const SegmentOptions& options) {
  if (options.nearness == 0) return false;
  const Colours colours{.image = image, .scale = terms.scale, .gaps = gaps};
  // No learning follows that would carry the correction on, so it is stronger.
  if (!favour_corrections(
          terms, colours,
          Rim(colours, seeds, seeds).outlooks(terms.boundary, classes, by_colour(colours, *terms.densities)),
          seeds, classes, 2 * favour_of_corrections))
    return false;
  terms.costs = region_costs(colours, *terms.densities, terms.nearness.get(), {});
  return true;
}

double cost_of(const Colours& colours, const Boundary& boundary, ClassSpan classes,
               const SegmentOptions& options) {
  const int channels = colours.image.channels;
  double total = boundary.smoothness() * outlines_of(colours, boundary, classes, 2).front().cost;
  std::vector<float> planes = colours.new_batch();
  std::array<float, batch_size> costs{};
  for (const SeedClass own : {object_class, background_class}) {
    const Samples samples = colours.sample(classes, own, samples_wanted(options));
    const auto density = fit_density(samples, channels, options);
    const int count = static_cast<int>(samples.size()) / channels;
    const double pixels_for_each = static_cast<double>(std::ranges::count(classes, own)) / std::max(count, 1);
    for (int first = 0; first < count; first += batch_size) {
      const int size = std::min(batch_size, count - first);
      colours.kernels.load(&samples[static_cast<std::size_t>(first) * channels], channels, size, 0, 1,
                           planes.data());
      density->costs(planes.data(), size, costs.data());
      for (int i = 0; i < size; ++i) total += pixels_for_each * costs[i];
    }
  }
  return total;
}

}  // namespace mrfcut::detail::segmentation
