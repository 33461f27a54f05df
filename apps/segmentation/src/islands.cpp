// A flood fill from the object's seeds, run by run along the rows. Pixels that share a corner are connected.
#include <algorithm>
#include <cstring>

#include "cutter.hpp"

namespace mrfcut::detail::segmentation {
namespace {

constexpr SeedClass reached = 255;

/// The first place of `value` from `begin` on, or `end`.
Site find_value(const SeedClass* values, Site begin, Site end, SeedClass value) {
  const void* found = std::memchr(values + begin, value, end - begin);
  return found == nullptr ? end : static_cast<Site>(static_cast<const SeedClass*>(found) - values);
}

class Flood {
 public:
  Flood(const Image& image, SeedClass* classes) : image_(image), classes_(classes) {}

  void from(Site seed) {
    fill_runs(seed / image_.width, seed % image_.width, seed % image_.width + 1);
    while (!pending_.empty()) {
      const Run run = pending_.back();
      pending_.pop_back();
      const int y = run.row % image_.height;
      const int z = run.row / image_.height;
      for (int near_z = std::max(z - 1, 0); near_z < std::min(z + 2, image_.depth); ++near_z) {
        for (int near_y = std::max(y - 1, 0); near_y < std::min(y + 2, image_.height); ++near_y) {
          fill_runs(near_z * image_.height + near_y, std::max(run.begin - 1, 0),
                    std::min(run.end + 1, image_.width));
        }
      }
    }
  }

 private:
  struct Run {
    int row;
    int begin;
    int end;
  };

  /// Marks the runs of the object that meet these columns of a row.
  void fill_runs(int row, int begin, int end) {
    SeedClass* const pixels = classes_ + static_cast<std::size_t>(row) * image_.width;
    while (begin < end && (begin = find_value(pixels, begin, end, object_class)) < end) {
      Run run{row, begin, find_value(pixels, begin, image_.width, background_class)};
      while (run.begin > 0 && pixels[run.begin - 1] == object_class) --run.begin;
      std::fill(pixels + run.begin, pixels + run.end, reached);
      pending_.push_back(run);
      begin = run.end;
    }
  }

  const Image& image_;
  SeedClass* classes_;
  std::vector<Run> pending_;
};

}  // namespace

void drop_islands(const Image& image, std::span<const SeedClass> seeds, std::span<SeedClass> classes) {
  const auto count = static_cast<Site>(seeds.size());
  Site seed = find_value(seeds.data(), 0, count, object_class);
  if (seed == count) return;
  for (Flood flood(image, classes.data()); seed < count; ++seed) {
    if (seeds[seed] != object_class) seed = find_value(seeds.data(), seed, count, object_class);
    if (seed < count && classes[seed] == object_class) flood.from(seed);
  }
  for (SeedClass& held : classes) held = held == reached ? object_class : background_class;
}

}  // namespace mrfcut::detail::segmentation
