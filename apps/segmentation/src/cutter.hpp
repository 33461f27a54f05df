#pragma once

#include <optional>
#include <span>

#include "mrfcut/moves/minimizer.hpp"
#include "terms.hpp"

namespace mrfcut::detail::segmentation {

/// Throws InvalidInput for an option out of range.
void check_options(const SegmentOptions& options);

/// Throws InvalidInput unless the seeds are empty, or have the image's size.
void check_seed_size(const Seeds& seeds, const Image& image);

/// At least 2.
int highest_class(std::span<const SeedClass> classes);

/// Throws InvalidInput, naming the first class that has no seeds. `where` ends the message.
void require_classes(std::span<const SeedClass> classes, int class_count, const Seeds& legend,
                     const char* where = "");

bool stopped_early(const Summary& summary);
/// Adds the times and counters of an earlier run.
void add_work(Summary& sum, const Summary& earlier);

/// The energy of a segmentation, whose terms change from cut to cut under a kept flow.
class Cutter {
 public:
  Cutter(const Grid& grid, int class_count, const Costs& weights, Options options);

  int class_count() const { return class_count_; }
  void set_costs(const Costs& costs);
  void set_weights(const Costs& weights);
  /// `no_class` frees the site.
  void pin(Site site, SeedClass seed_class);

  /// Adds a cut to `result`. Returns the number of pixels that differ from the last cut. If a later cut of a
  /// result is stopped early, the earlier classes stay.
  std::size_t cut(Segmentation& result);

 private:
  int class_count_;
  Costs costs_;
  Costs weights_;
  std::optional<Minimizer<std::int32_t>> minimizer_;
};

inline bool drops_islands(const SegmentOptions& options, int class_count) {
  return !options.keep_islands && class_count == 2;
}

/// Gives the background the parts of the object that touch none of its seeds, if it has any.
void drop_islands(const Image& image, std::span<const SeedClass> seeds, std::span<SeedClass> classes);

}  // namespace mrfcut::detail::segmentation
