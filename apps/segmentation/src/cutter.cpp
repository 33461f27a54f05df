#include "cutter.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "mrfcut/io/detail/companions.hpp"
#include "mrfcut/support/errors.hpp"
#include "paints.hpp"

namespace mrfcut::detail::segmentation {
namespace {

void check_range(double value, double low, double high, const char* name) {
  if (!(value >= low && value <= high)) {
    throw InvalidInput(fmt::format("{} must be from {} to {}, not {}", name, low, high, value));
  }
}

bool are_same(const Costs& a, const Costs& b) {
  const auto address = [](const Costs& costs) {
    return std::visit([](const auto& numbers) -> const void* { return numbers.data(); }, costs.view());
  };
  return address(a) == address(b);
}

}  // namespace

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

void check_options(const SegmentOptions& options) {
  check_range(options.components, 1, 64, "the number of components");
  check_range(options.bins.value_or(2), 2, 256, "the number of bins");
  check_range(options.smoothness, 0, 1000, "the smoothness");
  check_range(options.nearness, 0, 100, "the nearness");
  check_range(options.iterations.value_or(1), 1, 1000, "the number of iterations");
}

void check_seed_size(const Seeds& seeds, const Image& image) {
  if (seeds.shape.empty() && seeds.classes.empty() && seeds.soft.empty() && seeds.left_out.empty()) return;
  if (seeds.grid)
    io::require_aligned(*seeds.grid, image, "seeds that were decoded without SeedOptions::image");
  check_seed_shape(seeds.shape, image);
  for (const auto* entries : {&seeds.classes, &seeds.soft, &seeds.left_out}) {
    if (entries->size() == image.pixel_count() || (entries->empty() && entries != &seeds.classes)) continue;
    throw InvalidInput(
        fmt::format("the seeds have {} entries for {} pixels", entries->size(), image.pixel_count()));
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
    std::string advice;
    if (class_count == 2 && wanted == background_class && legend.soft.empty())
      advice = ". Give a plain mask as --soft-seeds (soft_seeds=)";
    for (const std::string& warning : legend.warnings) advice += ". " + warning;
    throw InvalidInput(fmt::format("no seeds mark {}{}: each class needs at least one pixel{}{}",
                                   class_count > 2          ? fmt::format("class {}", wanted)
                                   : wanted == object_class ? "the object"
                                                            : "the background",
                                   where, found.empty() ? "" : " (" + found + ")", advice));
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

void Cutter::set_weights(const Costs& weights) {
  if (are_same(weights, weights_)) return;
  minimizer_->replace(PairwiseId{}, Pairwise(Potts(), weights));
  weights_ = weights;
}

void Cutter::set_costs(const Costs& costs) {
  if (are_same(costs, costs_)) return;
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

}  // namespace mrfcut::detail::segmentation
