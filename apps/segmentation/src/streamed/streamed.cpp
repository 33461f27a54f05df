// The terms are learnt on a preview by the code of segment(), and then serve one cut of the image itself.
#include "mrfcut/segmentation/detail/streamed.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <numeric>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "mrfcut/io/detail/companions.hpp"
#include "mrfcut/io/detail/streamed_model.hpp"
#include "mrfcut/segmentation/pictures.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"
#include "streamed/learnt_terms.hpp"
#include "streamed/stored_islands.hpp"

namespace mrfcut::detail::segmentation {
namespace {

constexpr std::int64_t usual_preview_pixels = 1 << 20;
constexpr std::int64_t pixels_of_mask_part = 1 << 16;

double least_bytes_of_pixel(const Image& image, const SegmentOptions& options) {
  const int neighbours =
      static_cast<int>(options.neighbours.value_or(image.depth > 1 ? Neighbours::six : Neighbours::eight));
  // The samples, the costs of two classes and the classes themselves.
  return io::least_bytes_of_cut(neighbours / 2.0) + 4 * image.channels + 8;
}

/// The same for every budget but a very small one.
std::int64_t preview_pixels(const StreamedJob& job) {
  constexpr std::int64_t fewest = 1 << 14;
  const double bytes = 2 * least_bytes_of_pixel(*job.image.header, job.options);
  std::int64_t pixels = usual_preview_pixels;
  while (pixels > fewest && static_cast<double>(pixels) * bytes > static_cast<double>(job.regions.memory))
    pixels /= 2;
  return pixels;
}

/// The heap would keep what the preview took, beyond the budget of the cut.
void return_freed_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

/// Long rows take few calls of the system. Blocks that the user has set are kept to.
Place flood_block(const StreamedJob& job, const Box& crop) {
  constexpr std::size_t bytes_for_each_pixel = 32;
  auto left =
      static_cast<int>(std::clamp<std::size_t>(job.regions.memory / bytes_for_each_pixel, 1 << 12, 1 << 22));
  Place sides;
  for (int axis = 0; axis < 3; ++axis) {
    const int later = axis == 0   ? std::min(extent(crop, 1), 16) * std::min(extent(crop, 2), 16)
                      : axis == 1 ? std::min(extent(crop, 2), 16)
                                  : 1;
    sides[axis] = std::clamp(left / later, 1, extent(crop, axis));
    if (axis < std::ssize(job.regions.block))
      sides[axis] = static_cast<int>(std::min<std::int64_t>(sides[axis], job.regions.block.rbegin()[axis]));
    left /= sides[axis];
  }
  return sides;
}

/// Turns classes into the values of mask_of(), and counts them. Outside the crop the file stays 0.
class MaskWriter {
 public:
  MaskWriter(Team& team, const StreamedJob& job, const PatchSource& source)
      : team_(team),
        source_(source),
        counts_(source.class_count() + 1),
        file_(team, job.mask_file, kind_of(job, source)) {}

  /// For labels of the cut. Those that have islands yet to be dropped are only marks.
  void write_labels(const GridWindow& window, std::span<const Label> labels, bool as_marks) {
    io::for_each_part(window, pixels_of_mask_part, [&](const GridWindow& part) {
      const std::span<const Label> own = labels.first(part.site_count());
      labels = labels.subspan(own.size());
      if (as_marks) return file_.write(part, own);
      Classes classes(own.size());
      std::ranges::transform(own, classes.begin(), [&](Label label) {
        return static_cast<SeedClass>(source_.class_count() - label);
      });
      write_classes(part, std::move(classes));
    });
  }

  void drop_islands(const Box& crop, const Place& block) {
    file_.revise([&](const io::StoredArray& contents) {
      mark_reached(file_, contents, source_, crop, block);
      io::for_each_part(window_of(crop), pixels_of_mask_part, [&](const GridWindow& part) {
        const std::shared_ptr<void> bytes = contents.read(part);
        Classes classes(part.site_count());
        const auto* marks = static_cast<const std::uint8_t*>(bytes.get());
        for (SeedClass& own : classes) own = *marks++ == reached_mark ? object_class : background_class;
        write_classes(part, std::move(classes));
      });
    });
  }

  /// The pixels without data, and then those of each class.
  std::vector<std::int64_t> commit() {
    std::vector<std::int64_t> sums(counts_.begin(), counts_.end());
    file_.commit();
    return io::sums_over(team_, [&] { return sums; });
  }

 private:
  /// The marks come first, since the cut's two labels are the first two of them.
  static constexpr Label first_class = reached_mark + 1;

  static io::OutputKind kind_of(const StreamedJob& job, const PatchSource& source) {
    Classes each(source.class_count() + 1);
    std::iota(each.begin(), each.end(), no_class);
    const Image values =
        mask_of(Image({1, static_cast<int>(each.size())}), each, source.legend(), /*plain=*/true);
    io::OutputKind kind{io::grid_of(*job.image.header), {}, {background_mark, object_mark, reached_mark}};
    kind.values.insert(kind.values.end(), values.samples.begin(), values.samples.end());
    kind.image.type = values.type;
    // The mask must line up with a file that has a geometry, whatever spacing weighted the edges.
    if (!kind.image.geometry) kind.image.spacing = job.spacing;
    return kind;
  }

  void write_classes(const GridWindow& window, Classes classes) {
    if (source_.may_have_gaps()) {
      const Patch patch = source_.read(box_of(window));
      clear_gaps(patch.gaps, patch.seeds.classes, source_.class_count(), classes);
      counts_[0] += std::ranges::count(patch.gaps, 1);
    }
    for (int number = 1; number <= source_.class_count(); ++number)
      counts_[number] += std::ranges::count(classes, static_cast<SeedClass>(number));
    std::vector<Label> labels(classes.begin(), classes.end());
    for (Label& label : labels) label += first_class;
    file_.write(window, labels);
  }

  Team& team_;
  const PatchSource& source_;
  std::vector<std::atomic<std::int64_t>> counts_;
  io::WindowWriter file_;
};

}  // namespace

double least_bytes_of_segmenting(const Image& image, const SegmentOptions& options) {
  return static_cast<double>(image.width) * image.height * image.depth * least_bytes_of_pixel(image, options);
}

StreamedSegmentation segment_in_team(Team& team, const StreamedJob& job) {
  const Stopwatch watch;
  const std::int64_t most = preview_pixels(job);
  team.require_same(std::to_string(most) + job.image.stamp, "another image or budget");
  const auto pixels = static_cast<std::int64_t>(job.image.header->pixel_count());
  PatchSource source(team, job, pixels <= most);
  MaskWriter mask(team, job, source);
  const LearntTerms learnt = learn_terms(team, source, job, most);
  return_freed_memory();
  const StreamedEnergy energy = streamed_energy(learnt, source, job);

  RegionOptions options = job.regions;
  if (auto& seconds = options.limits.seconds) seconds = std::max(*seconds - watch.seconds(), 0.0);
  options.memory -= std::min(options.memory / 2, source.bytes_held());
  // A box or a region of one slice is cut as a picture.
  if (options.block.size() > energy.shape.size()) options.block.erase(options.block.begin());
  const LabelWriter write = [&](const GridWindow& window, std::span<const Label> labels) {
    mask.write_labels(window_of(box_of(window, learnt.crop.low)), labels, learnt.drops_islands);
  };
  std::vector<std::int64_t> counts;
  const auto finish = [&] {
    if (learnt.drops_islands) mask.drop_islands(learnt.crop, flood_block(job, learnt.crop));
    counts = mask.commit();
  };
  StreamedSegmentation done{{{},
                             source.class_count(),
                             learnt.cuts + 1,
                             minimize_in_team<std::int32_t>(team, energy, write, options, finish),
                             learnt.terms.boundary.smoothness()},
                            {.paints = source.legend().paints, .warnings = source.legend().warnings},
                            {}};
  Summary& summary = done.result.last_cut.summary;
  if (counts.empty()) return done;
  done.class_pixels.assign(counts.begin() + 1, counts.end());
  if (source.class_count() == 2) done.class_pixels[1] = pixels - done.class_pixels[0];
  if (counts[0] > 0) summary.notes.push_back(gaps_note(counts[0], window_of(learnt.crop).site_count()));
  if (learnt.cell != Place{1, 1, 1}) {
    summary.notes.push_back(
        fmt::format("The terms were learnt on a preview, with one pixel of each {}x{}x{}.{}", learnt.cell[0],
                    learnt.cell[1], learnt.cell[2],
                    most < usual_preview_pixels ? " A larger --memory may allow a finer one." : ""));
  }
  summary.seconds = watch.seconds();
  return done;
}

}  // namespace mrfcut::detail::segmentation
