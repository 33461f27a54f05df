#include "cutter.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"
#include "mrfcut/support/errors.hpp"
#include "paints.hpp"

namespace mrfcut::detail::segmentation {
namespace {

/// Iterations end once a cut changes less than one pixel in this many.
constexpr std::size_t pixels_for_each_change = 2000;

void check_range(double value, double low, double high, const char* name) {
  if (!(value >= low && value <= high)) {
    throw InvalidInput(fmt::format("{} must be from {} to {}, not {}", name, low, high, value));
  }
}

bool stopped_early(const Summary& summary) {
  return summary.stop == Stop::cancelled || summary.stop == Stop::time_limit ||
         summary.stop == Stop::none_feasible_found;
}

void add_work(Summary& sum, const Summary& earlier) {
  sum.seconds += earlier.seconds;
  sum.flow_seconds += earlier.flow_seconds;
  sum.warm_start_seconds += earlier.warm_start_seconds;
  sum.peak_bytes = std::max(sum.peak_bytes, earlier.peak_bytes);
  for (const auto& [name, amount] : earlier.counters) sum.counters[name] += amount;
}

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

}  // namespace

void check_options(const SegmentOptions& options) {
  check_range(options.components, 1, 64, "the number of components");
  check_range(options.bins.value_or(2), 2, 256, "the number of bins");
  check_range(options.smoothness, 0, 1000, "the smoothness");
  check_range(options.nearness, 0, 100, "the nearness");
  check_range(options.iterations.value_or(1), 1, 1000, "the number of iterations");
}

void check_seed_size(const Seeds& seeds, const Image& image) {
  if (seeds.shape.empty() && seeds.classes.empty()) return;
  check_seed_shape(seeds.shape, image);
  if (seeds.classes.size() != image.pixel_count()) {
    throw InvalidInput(
        fmt::format("the seeds have {} entries for {} pixels", seeds.classes.size(), image.pixel_count()));
  }
}

int highest_class(std::span<const SeedClass> classes) {
  SeedClass highest = background_class;
  for (const SeedClass seed : classes) highest = std::max(highest, seed);
  return highest;
}

void require_classes(std::span<const SeedClass> classes, int class_count, const Seeds& legend,
                     const char* where) {
  for (int wanted = 1; wanted <= class_count; ++wanted) {
    if (std::ranges::find(classes, wanted) != classes.end()) continue;
    const std::string found = describe_paints(legend);
    throw InvalidInput(fmt::format("no seeds mark {}{}: each class needs at least one pixel{}",
                                   class_count > 2          ? fmt::format("class {}", wanted)
                                   : wanted == object_class ? "the object"
                                                            : "the background",
                                   where, found.empty() ? "" : " (" + found + ")"));
  }
}

Cutter::Cutter(const Grid& grid, int class_count, const Costs& weights, Options options)
    : class_count_(class_count) {
  Energy<std::int32_t> energy(grid, class_count);
  energy.add(Unary([](Site, Label) { return 0; }));
  energy.add(Pairwise(Potts(), weights));
  options.start.labels.clear();
  minimizer_.emplace(energy, std::move(options));
}

void Cutter::set_costs(const Costs& costs) {
  const auto address = [](const Costs& held) { return std::get<0>(held.view()).data(); };
  if (address(costs) == address(costs_)) return;
  minimizer_->replace(UnaryId{}, Unary(costs));
  costs_ = costs;
}

void Cutter::pin(Site site, SeedClass seed_class) {
  seed_class == no_class ? minimizer_->release(site)
                         : minimizer_->fix(site, label_of(seed_class, class_count_));
}

std::size_t Cutter::cut(Segmentation& result) {
  const Result<std::int64_t>& cut = minimizer_->run();
  if (result.cuts > 0 && stopped_early(cut.summary)) {
    add_work(result.last_cut.summary, cut.summary);
    result.last_cut.summary.stop = cut.summary.stop == Stop::cancelled ? Stop::cancelled : Stop::time_limit;
    return 0;
  }
  Summary summary = cut.summary;
  add_work(summary, result.last_cut.summary);
  result.last_cut = {{}, cut.energy, cut.lower_bound, cut.terms, std::move(summary)};
  result.class_count = class_count_;
  ++result.cuts;
  result.classes.resize(cut.labels.size());
  std::ranges::transform(cut.labels, result.classes.begin(), [count = class_count_](Label label) {
    return static_cast<SeedClass>(count - label);
  });
  return result.cuts == 1 ? cut.labels.size() : minimizer_->changed().size();
}

Segmentation iterate(Cutter& cutter, const Colours& colours, const Guidance& guidance,
                     const SegmentOptions& options) {
  const detail::Stopwatch watch;
  const bool boxed = !guidance.guess.empty();
  Densities densities(cutter.class_count());
  learn(densities, colours, boxed ? guidance.guess : guidance.seeds, options);
  std::optional<Nearness> nearness;
  if (!boxed && options.nearness > 0) nearness.emplace(colours, densities, guidance.seeds, options.nearness);

  Segmentation result;
  for (const int most = most_cuts(options, boxed);;) {
    cutter.set_costs(region_costs(colours, densities, nearness ? &*nearness : nullptr,
                                  guidance.pinned ? std::span<const SeedClass>() : guidance.seeds));
    const std::size_t changed = cutter.cut(result);
    if (drops_islands(options, cutter.class_count()))
      drop_islands(colours.image, guidance.seeds, result.classes);
    Summary& summary = result.last_cut.summary;
    if (result.cuts == most || stopped_early(summary) ||
        changed * pixels_for_each_change < result.classes.size())
      break;
    // Each cut has the whole time limit to itself, so none starts that is likely to end beyond it.
    const double seconds = watch.seconds();
    if (seconds + seconds / result.cuts > options.minimize.limits.seconds.value_or(infinity<double>)) {
      summary.stop = Stop::time_limit;
      break;
    }
    learn(densities, colours, result.classes, options);
  }
  return result;
}

int most_cuts(const SegmentOptions& options, bool boxed) {
  return options.model == ColourModel::none ? 1 : options.iterations.value_or(boxed ? 10 : 3);
}

}  // namespace mrfcut::detail::segmentation
