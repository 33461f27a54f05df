// Segmentation within a region, or from a box by iterated cuts (GrabCut: Rother, Kolmogorov and Blake 2004).
// Both crop the image first, so the work follows their size.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "mrfcut/support/detail/stopwatch.hpp"
#include "mrfcut/support/errors.hpp"
#include "task.hpp"

namespace mrfcut::detail::segmentation {
namespace {

/// The background's colours are learnt from a band around the box: this share of its side, or more.
constexpr double band_share = 0.1;
constexpr int narrowest_band = 8;

/// The part of `box` within `limits`. Throws if there is none.
Box clipped(Box box, const Box& limits, const char* name, const std::string& limits_name) {
  for (int axis = 0; axis < 3; ++axis) {
    if (box.low[axis] >= box.high[axis]) {
      throw InvalidInput(fmt::format("the {} is empty: along {} it runs from {} to {}", name, "xyz"[axis],
                                     box.low[axis], box.high[axis]));
    }
    box.low[axis] = std::max(box.low[axis], limits.low[axis]);
    box.high[axis] = std::min(box.high[axis], limits.high[axis]);
    if (box.low[axis] >= box.high[axis])
      throw InvalidInput(fmt::format("the {} lies outside {}", name, limits_name));
  }
  return box;
}

/// Calls `visit(pixel of the image, pixel of the box)` for the start of each row of the box.
template <class Visit>
void for_each_row(const Image& image, const Box& box, const Visit& visit) {
  std::size_t inner = 0;
  for (int z = box.low[2]; z < box.high[2]; ++z) {
    for (int y = box.low[1]; y < box.high[1]; ++y, inner += extent(box, 0))
      visit(image.index(box.low[0], y, z), inner);
  }
}

/// The box with a band around it, and with the seeds in `region`: those of the object, or all.
Box surroundings(const Image& image, const Classes& seeds, bool all, Box box, const Box& region) {
  if (has(seeds, object_class)) {
    for_each_row(image, region, [&](std::size_t start, std::size_t) {
      const auto row = static_cast<int>(start / image.width);
      for (int x = region.low[0]; x < region.high[0]; ++x) {
        const SeedClass seed = seeds[start + x - region.low[0]];
        if (all ? seed == no_class : seed != object_class) continue;
        const std::array place{x, row % image.height, row / image.height};
        for (int axis = 0; axis < 3; ++axis) {
          box.low[axis] = std::min(box.low[axis], place[axis]);
          box.high[axis] = std::max(box.high[axis], place[axis] + 1);
        }
      }
    });
  }
  for (int axis = 0; axis < 3; ++axis) {
    const int band = std::max(narrowest_band, static_cast<int>(band_share * extent(box, axis)));
    box.low[axis] = std::max(box.low[axis] - band, region.low[axis]);
    box.high[axis] = std::min(box.high[axis] + band, region.high[axis]);
  }
  return box;
}

/// Binds what lies outside the box to the background, and returns the first guess: all else is the object. A
/// box that leaves no background guesses its rim to be that.
Classes apply_box(const Image& image, const Box& box, Classes& seeds) {
  Classes guess(seeds.size(), background_class);
  for_each_row(image, box, [&](std::size_t start, std::size_t) {
    std::fill_n(&guess[start], extent(box, 0), object_class);
  });
  for (std::size_t pixel = 0; pixel < seeds.size(); ++pixel) {
    if (seeds[pixel] == no_class && guess[pixel] == background_class) seeds[pixel] = background_class;
    if (seeds[pixel] != no_class) guess[pixel] = seeds[pixel];
  }
  if (std::ranges::find(guess, background_class) != guess.end()) return guess;
  for_each_row(image, box, [&](std::size_t start, std::size_t) {
    const auto y = static_cast<int>(start / image.width % image.height);
    const int stride = y == 0 || y == image.height - 1 ? 1 : std::max(image.width - 1, 1);
    for (int x = 0; x < image.width; x += stride) guess[start + x] = background_class;
  });
  return guess;
}

/// Whether the seeds of the object are strokes or many dots, rather than a few clicks.
bool are_plentiful(const Image& image, const Classes& seeds) {
  constexpr int cells_along_image = 48;
  constexpr std::size_t least_cells = 24;
  const int side = (std::max({image.width, image.height, image.depth}) - 1) / cells_along_image + 1;
  std::set<std::array<int, 3>> cells;
  for (Site site = 0; site < std::ssize(seeds) && cells.size() < least_cells; ++site) {
    const int row = site / image.width;
    if (seeds[site] == object_class)
      cells.insert({site % image.width / side, row % image.height / side, row / image.height / side});
  }
  return cells.size() == least_cells;
}

using Cut = std::function<Fit(const Task&, const SegmentOptions&)>;

/// Cuts a crop alone. The rest gets the background of two classes, and else no class.
Fit cut_crop(const Task& task, const Box& crop, const SegmentOptions& options, const Cut& cut) {
  const Image& image = task.image;
  const Image part = cropped(image, crop);
  std::optional<Original> original;
  if (task.original != nullptr) {
    original = *task.original;
    for (int axis = 0; axis < 3; ++axis) original->crop[axis] += crop.low[axis];
  }
  std::optional<Scores> scores;
  if (task.scores != nullptr) scores = {cropped(task.scores->costs, crop)};
  Fit fit = cut({part, cropped(image, task.gaps, crop), cropped(image, task.seeds, crop),
                 cropped(image, task.soft, crop), scores ? &*scores : nullptr, task.class_count,
                 original ? &*original : nullptr},
                options_for_crop(image, part, options));
  for (int axis = 0; axis < 3; ++axis) {
    fit.crop.low[axis] += crop.low[axis];
    fit.crop.high[axis] += crop.low[axis];
  }
  Classes classes(image.pixel_count(), task.class_count == 2 ? background_class : no_class);
  for_each_row(image, crop, [&](std::size_t outer, std::size_t inner) {
    std::copy_n(&fit.result.classes[inner], part.width, &classes[outer]);
  });
  fit.result.classes = std::move(classes);
  return fit;
}

/// GrabCut: the colours of the box against those of the band around it.
Fit cut_from_box(const Task& task, const Box& box, const Box& region, const SegmentOptions& options) {
  const Box crop = surroundings(task.image, task.seeds, false, box, region);
  return cut_crop(task, crop, options, [&](const Task& part, const SegmentOptions& own) {
    Classes bound = part.seeds;
    const Classes guess =
        overlaid(apply_box(part.image, shifted_into(box, crop), bound), overlaid(part.soft, bound));
    return cut_with(
        part, {.seeds = part.seeds, .bound = bound, .examples = guess, .kind = Guidance::Kind::box}, own);
  });
}

/// A loose box misleads, where good seeds would not; and a few clicks teach less than a tight box. So where
/// it is not plain which to trust, each leads once, and the likelier result is kept.
Fit cut_from_seeds_or_box(const Task& task, const Box& box, const SegmentOptions& options) {
  const Stopwatch watch;
  Classes bound = task.seeds;
  apply_box(task.image, box, bound);
  if (task.scores == nullptr && !has(bound, background_class) && !has(task.soft, background_class))
    return cut_from_box(task, box, whole(task.image), options);
  Fit seeded = cut_from_hints(task, bound, options);
  const bool plentiful = are_plentiful(task.image, task.seeds);
  if (task.scores != nullptr || has(task.soft, object_class) ||
      (plentiful && has(task.seeds, background_class)) || stopped_early(seeded.result.last_cut.summary)) {
    return seeded;
  }
  SegmentOptions later = options;
  if (auto& seconds = later.minimize.limits.seconds) seconds = std::max(*seconds - watch.seconds(), 0.0);
  Fit boxed = cut_from_box(task, box, whole(task.image), later);

  const Colours colours{.image = task.image, .scale = boxed.terms.scale, .gaps = task.gaps};
  Boundary boundary(colours, options);
  boundary.set_smoothness(boxed.result.smoothness);
  const auto cost = [&](const Fit& fit) { return cost_of(colours, boundary, fit.result.classes, options); };
  // Clicks must explain the pixels in dispute clearly better than the box does.
  const double disputed =
      std::inner_product(seeded.result.classes.begin(), seeded.result.classes.end(),
                         boxed.result.classes.begin(), 0.0, std::plus(), std::not_equal_to());
  if (!stopped_early(boxed.result.last_cut.summary) &&
      cost(boxed) < cost(seeded) + (plentiful ? 0 : disputed))
    std::swap(boxed, seeded);
  add_work(seeded.result.last_cut.summary, boxed.result.last_cut.summary);
  seeded.result.cuts += boxed.result.cuts;
  return seeded;
}

/// The region within the image, and the box within the region.
std::pair<Box, std::optional<Box>> clipped(const Focus& focus, const Image& image) {
  const std::string image_name = "the image of " + image.size_text();
  const Box region = focus.region ? clipped(*focus.region, whole(image), "region", image_name) : whole(image);
  if (!focus.box) return {region, std::nullopt};
  return {region, clipped(*focus.box, region, "box", focus.region ? "the region" : image_name)};
}

}  // namespace

Box shifted_into(Box box, const Box& crop) {
  for (int axis = 0; axis < 3; ++axis) {
    box.low[axis] -= crop.low[axis];
    box.high[axis] -= crop.low[axis];
  }
  return box;
}

Classes cropped(const Image& image, const Classes& entries, const Box& box) {
  Classes part;
  if (entries.empty()) return part;
  for_each_row(image, box, [&](std::size_t outer, std::size_t) {
    part.insert(part.end(), &entries[outer], &entries[outer] + extent(box, 0));
  });
  return part;
}

SegmentOptions options_for_crop(const Image& image, const Image& part, SegmentOptions options) {
  if (part.depth < image.depth && part.depth == 1) {
    const Grid small({1, 1, 1}, options.neighbours.value_or(Neighbours::six));
    options.neighbours = small.offsets().size() == 3 ? Neighbours::four : Neighbours::eight;
  }
  return options;
}

Box area_of(const Image& image, const Focus& focus, bool has_seeds) {
  const auto [region, box] = clipped(focus, image);
  return box && !has_seeds ? surroundings(image, {}, true, *box, region) : region;
}

Image cropped(const Image& image, const Box& box) {
  Image part({extent(box, 2), extent(box, 1), extent(box, 0)}, image.channels);
  part.spacing = image.spacing;
  for_each_row(image, box, [&](std::size_t outer, std::size_t inner) {
    std::copy_n(&image.samples[outer * image.channels], part.width * image.channels,
                &part.samples[inner * image.channels]);
  });
  return part;
}

Fit cut_part(const Task& task, const Seeds& legend, const SegmentOptions& options, const Focus& focus) {
  const Image& image = task.image;
  const auto [region, clipped_box] = clipped(focus, image);
  if (!clipped_box) {
    return cut_crop(task, region, options, [&](const Task& part, const SegmentOptions& own) {
      if (part.scores == nullptr)
        require_classes(overlaid(part.soft, part.seeds), part.class_count, legend, " within the region");
      return cut_from_hints(part, part.seeds, own);
    });
  }
  const Box box = *clipped_box;
  const Box crop = surroundings(image, task.seeds, true, box, region);
  const bool hints_at_object = task.scores != nullptr ||
                               has(cropped(image, task.seeds, crop), object_class) ||
                               has(cropped(image, task.soft, crop), object_class);
  if (!hints_at_object) return cut_from_box(task, box, region, options);
  return cut_crop(task, crop, options, [&](const Task& part, const SegmentOptions& own) {
    return cut_from_seeds_or_box(part, shifted_into(box, crop), own);
  });
}

}  // namespace mrfcut::detail::segmentation
