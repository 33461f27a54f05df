#include "streamed/source.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "levels.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/detail/text.hpp"
#include "mrfcut/io/files.hpp"
#include "mrfcut/support/errors.hpp"
#include "paints.hpp"

namespace mrfcut::detail::segmentation {
namespace {

using ValueCounts = std::map<float, std::int64_t>;

/// Calls `visit(value, first, count)` for each run of equal values.
void for_each_run(const std::vector<float>& values,
                  const std::function<void(float, std::size_t, std::size_t)>& visit) {
  for (std::size_t first = 0, end = 0; first < values.size(); first = end) {
    for (++end; end < values.size() && values[end] == values[first];) ++end;
    visit(values[first], first, end - first);
  }
}

void count_value(ValueCounts& counts, float value, std::int64_t count) {
  if (!std::isfinite(value)) throw InvalidInput(fmt::format("the seeds hold {}", value));
  counts[value] += count;
  // Besides the classes, one value marks nothing and one is left out.
  if (counts.size() > most_classes + 2)
    throw InvalidInput(
        fmt::format("the seeds have too many different values for at most {} classes", most_classes));
}

[[noreturn]] void refuse_large_seeds(const char* cause) {
  throw Unsupported(
      fmt::format("a cut in regions reads the seeds of a large image by their values alone, and {}", cause));
}

/// Refuses the marks that segment() would tell apart by the shapes that they form.
void require_plain_values(const ValueCounts& counts, const Image& marks, const SeedOptions& options) {
  if (options.unmarked || options.format == SeedFormat::mask || options.format == SeedFormat::trimap) return;
  std::vector<float> values;
  for (const auto& entry : counts) {
    const float value = options.leave_out && is_left_out(entry.first, *options.leave_out) ? 0 : entry.first;
    if (value != 0) values.push_back(value);
  }
  if (options.format == SeedFormat::automatic && values.size() == 2 && values.size() < counts.size() &&
      are_shades_of_trimap(values[0], values[1]))
    refuse_large_seeds("these may be a trimap or strokes: say which with --seed-format");
  const auto is_number = [](float value) {
    return value >= 0 && value <= highest_class_number && value == std::floor(value);
  };
  if (marks.depth == 1 && !std::ranges::all_of(values, is_number))
    refuse_large_seeds("these look like paint: use 0, 1, 2 and so on, or give --seed-format mask or trimap");
}

}  // namespace

GridWindow window_of(const Box& box) {
  return {{box.low[2], box.low[1], box.low[0]}, {extent(box, 2), extent(box, 1), extent(box, 0)}};
}

Box box_of(const GridWindow& window, const Place& origin) {
  const GridWindow full = io::with_three_axes(window);
  Box box;
  for (int axis = 0; axis < 3; ++axis) {
    box.low[axis] = origin[axis] + static_cast<int>(full.begin[2 - axis]);
    box.high[axis] = box.low[axis] + static_cast<int>(full.shape[2 - axis]);
  }
  return box;
}

PatchSource::PatchSource(Team& team, const StreamedJob& job, bool holds_all)
    : job_(job), holds_all_(holds_all), marks_(job.marks) {
  const Image& header = *job.image.header;
  const std::string name = printable(job.seed_file.string());
  team.together([&] {
    if (holds_all) return read_all();
    check_channels(header);
    if (std::ranges::count(header.alpha, 1.0F) < std::ssize(header.alpha)) {
      throw Unsupported(printable(job.image_file.string()) +
                        ": a cut in regions takes no alpha in a large image: use --no-data");
    }
    if (job.seed_file.empty()) {
      all_.seeds = gather_seeds({}, job.reading);
      return;
    }
    io::blame(name, [&] {
      marks_.align(header, "the seeds");
      check_seed_shape(marks_.header->shape(), header);
      if (marks_.header->channels != 1 || !marks_.header->alpha.empty())
        refuse_large_seeds("these have colours or alpha: use the grey values 0, 1, 2 and so on");
    });
  });
  if (holds_all || job.seed_file.empty()) return;
  io::blame(name, [&] { interpret(count_values(team)); });
}

void PatchSource::read_all() {
  all_.image = read_image(job_.image_file);
  const Image marks = job_.seed_file.empty() ? Image() : read_image(job_.seed_file);
  SeedOptions reading = job_.reading;
  reading.image = &all_.image;
  all_.seeds = job_.seed_file.empty() ? gather_seeds({}, reading)
                                      : io::blame(printable(job_.seed_file.string()),
                                                  [&] { return gather_seeds({&marks}, reading); });
  all_.image.spacing = job_.spacing;
  class_count_ = highest_class(all_.seeds.classes);
}

ValueCounts PatchSource::count_values(Team& team) const {
  constexpr std::int64_t pixels_of_part = 1 << 17;
  ValueCounts counts;
  for (const std::string& text : team.gather([&] {
         ValueCounts own;
         io::for_each_part(io::share_of(window_of(whole(*marks_.header)), team), pixels_of_part,
                           [&](const GridWindow& part) {
                             for_each_run(marks_.read(part).samples,
                                          [&](float value, std::size_t, std::size_t count) {
                                            count_value(own, value, static_cast<std::int64_t>(count));
                                          });
                           });
         std::string lines;
         for (const auto& [value, count] : own)
           lines += fmt::format("{} {}\n", std::bit_cast<std::uint32_t>(value), count);
         return lines;
       })) {
    io::Words words(text);
    while (!words.at_end()) {
      const auto bits = static_cast<std::uint32_t>(words.integer("a value", 0, UINT32_MAX));
      count_value(counts, std::bit_cast<float>(bits), words.integer("a count", 0, INT64_MAX));
    }
  }
  return counts;
}

/// Decodes a volume that has each value once, in a slice of its own.
void PatchSource::interpret(const ValueCounts& counts) {
  require_plain_values(counts, *marks_.header, job_.reading);
  Image values({std::max(static_cast<int>(counts.size()), 2), 1, 1});
  values.white = marks_.header->white;
  std::ranges::fill(values.samples, counts.begin()->first);
  std::ranges::transform(counts, values.samples.begin(), &ValueCounts::value_type::first);
  const Seeds seeds = gather_seeds({&values}, job_.reading);
  std::size_t index = 0;
  for (const auto& [value, count] : counts) {
    meanings_[value] = {seeds.classes[index], !seeds.left_out.empty() && seeds.left_out[index] != 0};
    seed_counts_[seeds.classes[index++]] += count;
  }
  class_count_ = highest_class(seeds.classes);
  all_.seeds.paints = seeds.paints;
  all_.seeds.warnings = seeds.warnings;
}

void PatchSource::set_gaps(const Image& preview, Missing gaps) {
  if (holds_all_) {
    may_have_gaps_ = !gaps.empty();
    all_.image = fill_missing(std::move(all_.image), gaps);
    all_.gaps = std::move(gaps);
    return;
  }
  // A marker counts as data if the seeds or the box point at it, and then it is missing from the gaps.
  const Missing markers = find_missing(preview);
  bool are_gaps = !markers.empty() && !gaps.empty();
  for (std::size_t pixel = 0; are_gaps && pixel < markers.size(); ++pixel)
    are_gaps = markers[pixel] <= gaps[pixel];
  data_bounds_ = are_gaps ? bounds_of_data(preview) : SampleRange{-infinity<float>, infinity<float>};
  may_have_gaps_ = are_gaps || !is_integer(preview.type) || job_.reading.leave_out ||
                   no_data_value(*job_.image.header, job_.options.no_data);
}

Seeds PatchSource::read_seeds(const Box& box) const {
  Seeds seeds;
  if (holds_all_) seeds.classes = cropped(all_.image, all_.seeds.classes, box);
  seeds.classes.resize(window_of(box).site_count());
  if (meanings_.empty()) return seeds;
  if (job_.reading.leave_out) seeds.left_out.resize(seeds.classes.size());
  for_each_run(marks_.read(window_of(box)).samples, [&](float value, std::size_t first, std::size_t count) {
    const auto found = meanings_.find(value);
    if (found == meanings_.end())
      throw InvalidInput(printable(job_.seed_file.string()) + ": the file changed during the run");
    std::fill_n(&seeds.classes[first], count, found->second.seed_class);
    if (found->second.is_left_out) std::fill_n(&seeds.left_out[first], count, 1);
  });
  return seeds;
}

Patch PatchSource::read(const Box& box, bool with_seeds) const {
  Seeds seeds = with_seeds || job_.reading.leave_out ? read_seeds(box) : Seeds();
  if (holds_all_) return {cropped(all_.image, box), std::move(seeds), cropped(all_.image, all_.gaps, box)};
  Patch patch{job_.image.read(window_of(box)), std::move(seeds), {}};
  patch.image.spacing = job_.spacing;
  if (!may_have_gaps_) return patch;
  patch.gaps =
      missing_outside(patch.image, data_bounds_, no_data_value(*job_.image.header, job_.options.no_data));
  add_left_out(patch.gaps, patch.seeds);
  const int channels = patch.image.channels;
  for (std::size_t pixel = 0; pixel < patch.gaps.size(); ++pixel) {
    if (patch.gaps[pixel] != 0) std::fill_n(&patch.image.samples[pixel * channels], channels, 0);
  }
  return patch;
}

}  // namespace mrfcut::detail::segmentation
