// The steps of a run: prepare the views, choose the range, match them, and report.
#include "mrfcut/stereo/stereo.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "alignment.hpp"
#include "confidence.hpp"
#include "local_expansion.hpp"
#include "maps.hpp"
#include "mrfcut/io/detail/companions.hpp"
#include "mrfcut/moves/detail/choose_moves.hpp"
#include "mrfcut/stereo/disparity.hpp"
#include "mrfcut/support/detail/machine.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/errors.hpp"
#include "occlusions.hpp"
#include "range.hpp"
#include "whole.hpp"

namespace mrfcut::detail::stereo {
namespace {

void check_view(const Image& image, const char* name) {
  if (image.depth != 1) throw InvalidInput(fmt::format("{} is a volume of {}", name, image.size_text()));
  if (std::min({image.width, image.height, image.channels}) < 1 || !(image.white > 0) ||
      image.samples.size() != image.pixel_count() * image.channels ||
      (!image.alpha.empty() && image.alpha.size() != image.pixel_count())) {
    throw InvalidInput(fmt::format("{} is empty or malformed", name));
  }
}

void check(const Image& left, const Image& right, const StereoOptions& options) {
  check_view(left, "the left image");
  check_view(right, "the right image");
  if (left.shape() != right.shape()) {
    throw InvalidInput(
        fmt::format("the left image is {}, but the right image is {}", left.size_text(), right.size_text()));
  }
  for (const auto& [mask, name] :
       {std::pair(&options.left_mask, "the left mask"), std::pair(&options.right_mask, "the right mask")}) {
    if (!*mask) continue;
    check_view(**mask, name);
    if ((*mask)->shape() != left.shape())
      throw InvalidInput(
          fmt::format("{} is {}, but its image is {}", name, (*mask)->size_text(), left.size_text()));
  }
  if (options.min_disparity <= -left.width || options.min_disparity >= left.width) {
    throw InvalidInput(fmt::format("a least disparity of {} reaches beyond the images, which are {} wide",
                                   options.min_disparity, left.width));
  }
  if (options.disparities && *options.disparities < 1) {
    throw InvalidInput(
        fmt::format("the number of disparities must be 1 or more, not {}", *options.disparities));
  }
  const auto check_factor = [](double factor, const char* name) {
    if (!(factor >= 0 && factor <= 100))
      throw InvalidInput(fmt::format("{} must be from 0 to 100, not {}", name, factor));
  };
  check_factor(options.smoothness, "the smoothness");
  check_factor(options.occlusion_cost, "the occlusion cost");
  if ((options.subpixel || options.confidence) && std::max(left.width, left.height) > longest_side) {
    throw TooLarge(
        fmt::format("sub-pixel disparities and confidence take images of up to {} pixels a side, not {}",
                    longest_side, left.size_text()));
  }
  const Options& moves = options.minimize;
  const bool expands =
      !has_method(moves) && (moves.moves == Moves::automatic || moves.moves == Moves::expansion);
  if ((options.occlusions || options.subpixel) && !expands) {
    throw Unsupported(fmt::format("stereo with {} takes expansion moves, not {}",
                                  options.subpixel ? "planes" : "occlusions",
                                  has_method(moves) ? "a method of your own" : name(moves.moves)));
  }
}

/// An input image, and its pixels without data.
struct Source {
  Source(const Image& picture, const std::optional<Image>& mask, std::optional<double> no_data,
         const char* name)
      : image(picture), missing(find_missing(picture, no_data, mask)) {
    if (!missing.empty() && std::ranges::count(missing, 0) == 0) {
      throw InvalidInput(
          fmt::format("{} has no data: every pixel is NaN, transparent, masked or marked", name));
    }
  }

  const Image& image;
  Missing missing;
};

/// The pair, ready to be matched.
struct Pair {
  ViewPair views;
  DisparityRange range{};
  Alignment alignment;
  std::vector<std::string> notes;
};

void align(Pair& pair, const StereoOptions& options) {
  // Less than this is within the error of the measurement, or does whole disparities no harm.
  const double least_offset = options.subpixel ? 0.15 : 0.35;
  const int width = pair.views.left.width;
  const std::int64_t last =
      std::int64_t{options.min_disparity} + options.disparities.value_or(usual_reach(width));
  const auto reach = static_cast<int>(std::clamp<std::int64_t>(last, std::abs(options.min_disparity), width));
  pair.alignment = measure_alignment(pair.views, reach + 2);
  if (pair.alignment.unrelated) {
    pair.notes.emplace_back(
        "Few corners of the left view have a match in the right. Is the pair rectified, and is the range "
        "wide enough?");
  }
  if (pair.alignment.swapped && options.min_disparity >= 0) {
    pair.notes.emplace_back(
        "The views seem to be swapped: nearly all disparities are negative. Give the left view first.");
  }
  const auto& offset = pair.alignment.offset;
  if (!offset || std::abs(offset->largest()) < least_offset) return;
  if (options.align) pair.views.right = remove_offset(pair.views.right, *offset);
  pair.notes.push_back(fmt::format("The right view lies up to {:.1f} pixels too {}, which was {}corrected.",
                                   std::abs(offset->largest()), offset->largest() > 0 ? "low" : "high",
                                   options.align ? "" : "not "));
}

Pair prepare(const Source& left, const Source& right, const StereoOptions& options) {
  Pair pair;
  pair.views = make_views(left.image, right.image, left.missing, right.missing);
  align(pair, options);
  const int first = options.min_disparity;
  const bool may_lower = options.negative_disparities && first == 0 && options.minimize.start.labels.empty();
  pair.range = options.disparities ? DisparityRange{first, *options.disparities}
                                   : estimate_range(pair.views, first, may_lower);
  // No pixel has a match beyond the width.
  pair.range.count = std::min(pair.range.count, left.image.width - pair.range.first);
  return pair;
}

void leave_out(const Missing& missing, Image& disparity) {
  for (std::size_t p = 0; p < missing.size(); ++p) {
    if (missing[p] != 0) disparity.samples[p] = infinity<float>;
  }
}

template <class Picture>
Image disparity_image(const Picture& left, const std::vector<Label>& labels, int first) {
  Image image = float_map(left.width, left.height);
  std::ranges::transform(labels, image.samples.begin(), [&](Label label) {
    return label == occluded ? infinity<float> : static_cast<float>(first + label);
  });
  return image;
}

StereoResult match_plainly(const Pair& pair, const StereoOptions& options, Series& series) {
  const WholeMatch best = match_whole(pair.views, pair.range, options, options.minimize, series);
  return {disparity_image(pair.views.left, best.labels, pair.range.first), pair.range.count, best.energy,
          best.lower_bound, series.summary()};
}

/// The plain energy's labels after a few rounds, as a part of the run that is not its end.
std::vector<Label> quick_match(const ViewPair& views, DisparityRange range, const StereoOptions& options,
                               int rounds, Series& series) {
  Options moves = series.for_cut();
  moves.limits.rounds = rounds;
  Series aside(moves);
  WholeMatch match = match_whole(views, range, options, moves, aside);
  Summary summary = aside.summary();
  summary.stop = Stop::converged;
  summary.rounds = 0;
  series.add(summary);
  return std::move(match.labels);
}

StereoResult match_uniquely(const Pair& pair, const StereoOptions& options, Series& series) {
  const View& left = pair.views.left;
  const Options::Start& start = options.minimize.start;
  const std::vector<Label> guess = start.labels.empty() && start.warm
                                       ? quick_match(pair.views, pair.range, options, 1, series)
                                       : start.labels;
  Buffer<std::int16_t> costs;
  with_stop_points(series.stop_rule(), [&] { costs = cost_volume(pair.views, pair.range, options.cost); });
  const Matching matching = match_with_occlusions(
      make_occlusion_model(pair.views, pair.range, costs.span(), options), guess, series);
  Summary summary = series.summary();
  summary.moves = name(Moves::expansion);
  summary.optimal = false;
  summary.rounds = matching.rounds;
  if (!matching.converged && summary.stop == Stop::converged) summary.stop = Stop::round_limit;
  return {disparity_image(left, matching.labels, pair.range.first),
          pair.range.count,
          matching.energy,
          {},
          summary};
}

/// Matches the right view too, to learn what it cannot see.
PlaneFeatures features_of(const Pair& pair, const StereoOptions& options, Series& series) {
  const int width = pair.views.left.width;
  Series aside(series.remaining());
  std::vector<int> right = quick_match(mirrored(pair.views), pair.range, options, 0, aside);
  Summary work = aside.summary();
  // What was noted or proved is about a map that the caller never sees.
  work.notes.clear();
  work.optimal = true;
  series.add(work);
  for (auto row = right.begin(); row != right.end(); row += width) std::reverse(row, row + width);
  for (int& disparity : right) disparity += pair.range.first;
  std::optional<PlaneFeatures> features;
  with_stop_points(series.stop_rule(), [&] { features.emplace(pair.views, right, options.occlusion_cost); });
  return std::move(*features);
}

void write_planes(const Surface& surface, StereoResult& result) {
  const auto real = [](int fixed) { return static_cast<float>(fixed) / one_pixel; };
  result.slopes = float_map(surface.image.width(), surface.image.height(), 2);
  for_each_pixel(surface.image, [&](int x, int y) {
    const Plane& plane = surface.planes(x, y);
    *result.disparity.pixel(x, y) = real(plane.at(x, y));
    result.slopes.pixel(x, y)[0] = real(plane.along);
    result.slopes.pixel(x, y)[1] = real(plane.down);
  });
}

StereoResult match_slanted(const Pair& pair, const StereoOptions& options, Series& series) {
  const View& left = pair.views.left;
  std::vector<Label> start = options.minimize.start.labels;
  if (start.empty()) start = quick_match(pair.views, pair.range, options, 1, series);
  StereoResult result{
      disparity_image(left, start, pair.range.first), pair.range.count, infinity<std::int64_t>, {}, {}};
  try {
    StopPoints(series.stop_rule()).look();
    const PlaneFeatures features = features_of(pair, options, series);
    std::optional<Surface> surface;
    with_stop_points(series.stop_rule(),
                     [&] { surface.emplace(left, features, pair.range, start, options.smoothness); });
    series.add(expand_locally(*surface, features, series));
    write_planes(*surface, result);
    leave_out(left.missing, result.disparity);
    result.energy = surface->energy();
    if (options.confidence) result.confidence = find_confidence(result.disparity, features);
  } catch (const Abandoned&) {
    series.add(remark(
        "The run ended before it had planes, so the disparities are whole, and the energy is unknown."));
  }
  if (options.occlusions) result.disparity = mark_occlusions(std::move(result.disparity));
  series.should_stop();
  result.summary = series.summary();
  return result;
}

StereoResult match_wholly(const Pair& pair, const StereoOptions& options, Series& series) {
  // These come first, since the moves may use up the time limit.
  const auto features = options.confidence ? std::optional(features_of(pair, options, series)) : std::nullopt;
  StereoResult result =
      options.occlusions ? match_uniquely(pair, options, series) : match_plainly(pair, options, series);
  leave_out(pair.views.left.missing, result.disparity);
  if (features) result.confidence = find_confidence(result.disparity, *features);
  return result;
}

void check_start(const std::vector<Label>& labels, const Pair& pair) {
  const View& left = pair.views.left;
  // Evaluating an energy without terms refuses malformed labels.
  if (!labels.empty()) Energy<int>(Grid({left.height, left.width}), pair.range.count).evaluate(labels);
}

StereoResult match(const Source& left, const Source& right, const StereoOptions& options, Series& series) {
  Pair pair;
  with_stop_points(series.stop_rule(), [&] { pair = prepare(left, right, options); });
  check_start(options.minimize.start.labels, pair);
  StereoResult result =
      options.subpixel ? match_slanted(pair, options, series) : match_wholly(pair, options, series);
  result.min_disparity = pair.range.first;
  result.vertical_offset = pair.alignment.offset.value_or(VerticalOffset{}).largest();
  result.swapped = pair.alignment.swapped;
  result.summary.notes.insert(result.summary.notes.begin(), pair.notes.begin(), pair.notes.end());
  return result;
}

/// Every `step`-th pixel of every `step`-th row, with any gaps filled.
Image thinned(const Source& source, int step) {
  const Image& image = source.image;
  Image small({(image.height + step - 1) / step, (image.width + step - 1) / step}, image.channels);
  small.white = image.white;
  Missing missing;
  auto out = small.samples.begin();
  for (int y = 0; y < image.height; y += step) {
    for (int x = 0; x < image.width; x += step) {
      out = std::copy_n(image.pixel(x, y), image.channels, out);
      if (!source.missing.empty()) missing.push_back(source.missing[image.index(x, y)]);
    }
  }
  return fill_missing(std::move(small), missing);
}

/// For a run that was stopped before it had its matching costs: the start, or the match of small copies.
StereoResult match_roughly(const Source& left, const Source& right, const StereoOptions& options,
                           Series& series) {
  constexpr double most_pixels = 1 << 14;
  constexpr int most_disparities = 64;
  const Image& image = left.image;
  const int first = options.min_disparity;
  const int count = std::min(options.disparities.value_or(image.width / 3 + 1), image.width - first);
  const int step =
      std::max(static_cast<int>(std::ceil(std::sqrt(static_cast<double>(image.pixel_count()) / most_pixels))),
               1 + count / most_disparities);
  std::vector<Label> labels = options.minimize.start.labels;
  if (labels.size() != image.pixel_count()) {
    const ViewPair views = make_views(thinned(left, step), thinned(right, step));
    Series unlimited({});
    const auto small = quick_match(views, {first / step, 1 + count / step}, options, 0, unlimited);
    labels.clear();
    for (int y = 0; y < image.height; ++y) {
      for (int x = 0; x < image.width; ++x)
        labels.push_back(std::clamp(
            (first / step + small[y / step * views.left.width + x / step]) * step - first, 0, count - 1));
    }
  }
  series.should_stop();
  Summary summary = series.summary();
  summary.notes.emplace_back(
      "The run ended before it had its matching costs, so the map is a rough one, and its energy is "
      "unknown.");
  return {disparity_image(image, labels, first), count, infinity<std::int64_t>, {}, summary, first};
}

/// Names the shared options that planes and occlusions cannot honour.
void note_unused_options(const StereoOptions& options, std::vector<std::string>& notes) {
  if (!options.subpixel && !options.occlusions) return;
  const Options& moves = options.minimize;
  const char* model = options.subpixel ? "planes" : "occlusions";
  if (moves.bound || moves.limits.gap_percent)
    notes.push_back(fmt::format("Stereo with {} has no lower bound, and so no gap.", model));
  if (!moves.order.empty())
    notes.push_back(fmt::format("Stereo with {} does not follow an order of labels.", model));
  if (options.subpixel && moves.callbacks.network)
    notes.emplace_back("Only the networks of whole disparities were given out, not those of planes.");
}

/// Marks the pixels without data, and makes every map that was asked for, even if the run ended early.
void finish(const Source& left, const Source& right, const StereoOptions& options, StereoResult& result) {
  const Image& image = left.image;
  leave_out(left.missing, result.disparity);
  io::place_like(result.disparity, image);
  if (options.subpixel && result.slopes.samples.empty())
    result.slopes = float_map(image.width, image.height, 2);
  if (options.confidence) {
    if (result.confidence.samples.empty()) {
      result.confidence = float_map(image.width, image.height);
      result.summary.notes.emplace_back("There was no time to find the confidence, so it is 0 everywhere.");
    }
    result.confidence.white = 1;
    for (std::size_t p = 0; p < image.pixel_count(); ++p) {
      if (std::isinf(result.disparity.samples[p])) result.confidence.samples[p] = 0;
    }
  }
  if (left.missing.empty() && right.missing.empty()) return;
  result.summary.notes.push_back(
      fmt::format("{} pixels of the left view and {} of the right have no data, and were left out.",
                  std::ranges::count(left.missing, 1), std::ranges::count(right.missing, 1)));
}

}  // namespace
}  // namespace mrfcut::detail::stereo

namespace mrfcut {

using namespace detail::stereo;

StereoResult match_stereo(const Image& left, const Image& right, const StereoOptions& options) {
  if (detail::io::is_turned(right, left)) {
    if (const auto turned = detail::io::realigned(right, left, "the right image"))
      return match_stereo(left, *turned, options);
  }
  for (const auto mask : {&StereoOptions::left_mask, &StereoOptions::right_mask}) {
    if (!(options.*mask)) continue;
    const Image& view = mask == &StereoOptions::left_mask ? left : right;
    if (auto turned = detail::io::realigned(*(options.*mask), view, "the mask")) {
      StereoOptions own = options;
      own.*mask = std::move(turned);
      return match_stereo(left, right, own);
    }
  }
  detail::Series series(options.minimize);
  check(left, right, options);
  const detail::MemoryWatch memory(/*takes_samples=*/false);
  const Source left_source(left, options.left_mask, options.no_data, "the left image");
  const Source right_source(right, options.right_mask, options.no_data, "the right image");
  StereoResult result;
  detail::with_threads(options.minimize.resources.threads, [&] {
    try {
      result = match(left_source, right_source, options, series);
    } catch (const detail::Abandoned&) {
      result = match_roughly(left_source, right_source, options, series);
    }
  });
  finish(left_source, right_source, options, result);
  note_unused_options(options, result.summary.notes);
  result.summary.peak_bytes = std::max(result.summary.peak_bytes, memory.peak_bytes());
  return result;
}

}  // namespace mrfcut
