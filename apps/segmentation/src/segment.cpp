// Segmentation from seeds (Boykov and Jolly 2001), or from a box by iterated cuts (GrabCut: Rother,
// Kolmogorov and Blake 2004). A box or a region crops the image first, so the work follows its size.
#include <fmt/core.h>

#include <algorithm>

#include "cutter.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::segmentation {
namespace {

using Classes = std::vector<SeedClass>;

/// The background's colours are learnt from a band around the box: this share of its side, or more.
constexpr double band_share = 0.1;
constexpr int narrowest_band = 8;

Box whole(const Image& image) { return {{0, 0, 0}, {image.width, image.height, image.depth}}; }

int extent(const Box& box, int axis) { return box.high[axis] - box.low[axis]; }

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

Image cropped(const Image& image, const Box& box) {
  Image part({extent(box, 2), extent(box, 1), extent(box, 0)}, image.channels);
  part.spacing = image.spacing;
  for_each_row(image, box, [&](std::size_t outer, std::size_t inner) {
    std::copy_n(&image.samples[outer * image.channels], part.width * image.channels,
                &part.samples[inner * image.channels]);
  });
  return part;
}

/// The box with a band around it, and with all seeds in `region` but the background's.
Box surroundings(const Image& image, const Seeds& seeds, Box box, const Box& region) {
  if (!seeds.classes.empty()) {
    for_each_row(image, region, [&](std::size_t start, std::size_t) {
      const auto row = static_cast<int>(start / image.width);
      for (int x = region.low[0]; x < region.high[0]; ++x) {
        if (seeds.classes[start + x - region.low[0]] != object_class) continue;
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

Segmentation cut_whole(const Image& image, const Guidance& guidance, int class_count,
                       const SegmentOptions& options) {
  const Colours colours{image, ColourScale(image)};
  const Boundary boundary(colours, options);
  Options cut_options = options.minimize;
  // A single cut of two classes has no use for a kept flow, which takes memory.
  if (class_count == 2 && most_cuts(options, !guidance.guess.empty()) == 1)
    cut_options.resources.reuse = false;
  Cutter cutter(boundary.grid(), class_count, boundary.weights(colours), std::move(cut_options));
  return iterate(cutter, colours, guidance, options);
}

Segmentation cut_part(const Image& image, const Seeds& seeds, int class_count, SegmentOptions options,
                      const Focus& focus) {
  const std::string image_name = "the image of " + image.size_text();
  const Box region = focus.region ? clipped(*focus.region, whole(image), "region", image_name) : whole(image);
  std::optional<Box> box;
  if (focus.box) box = clipped(*focus.box, region, "box", focus.region ? "the region" : image_name);
  const Box crop = box ? surroundings(image, seeds, *box, region) : region;

  const Image part = cropped(image, crop);
  if (part.depth < image.depth && part.depth == 1) {
    options.neighbours = grid_of(image, options).offsets().size() == 3 ? Neighbours::four : Neighbours::eight;
  }
  Classes bound(part.pixel_count());
  if (!seeds.classes.empty()) {
    for_each_row(image, crop, [&](std::size_t outer, std::size_t inner) {
      std::copy_n(&seeds.classes[outer], part.width, &bound[inner]);
    });
  }
  Classes guess;
  if (box) {
    for (int axis = 0; axis < 3; ++axis) {
      box->low[axis] -= crop.low[axis];
      box->high[axis] -= crop.low[axis];
    }
    guess = apply_box(part, *box, bound);
  } else {
    require_classes(bound, class_count, seeds, " within the region");
  }

  Segmentation result = cut_whole(part, {.seeds = bound, .guess = guess}, class_count, options);
  Classes classes(image.pixel_count(), class_count == 2 ? background_class : no_class);
  for_each_row(image, crop, [&](std::size_t outer, std::size_t inner) {
    std::copy_n(&result.classes[inner], part.width, &classes[outer]);
  });
  result.classes = std::move(classes);
  return result;
}

}  // namespace
}  // namespace mrfcut::detail::segmentation

namespace mrfcut {

using namespace detail::segmentation;

Segmentation segment(const Image& image, const Seeds& seeds, const SegmentOptions& options,
                     const Focus& focus) {
  const detail::Stopwatch watch;
  check_options(options);
  check_image(image);
  check_seed_size(seeds, image);
  const int class_count = highest_class(seeds.classes);
  if (focus.box && class_count > 2) {
    throw Unsupported(
        fmt::format("a box finds one object, but the seeds have {} classes: use a region", class_count));
  }
  if (!focus.box) require_classes(seeds.classes, class_count, seeds);

  Segmentation result;
  detail::with_threads(options.minimize.resources.threads, [&] {
    result = focus.box || focus.region ? cut_part(image, seeds, class_count, options, focus)
                                       : cut_whole(image, {seeds.classes}, class_count, options);
  });
  result.last_cut.summary.seconds = watch.seconds();
  return result;
}

}  // namespace mrfcut
