// Stereo as one energy on the grid of the left view: a matching cost for each pixel, and a truncated linear
// prior that is weaker across edges in the image, where changes of depth are likely.
#include "mrfcut/stereo/stereo.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "cost_volume.hpp"
#include "mrfcut/moves/minimize.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/errors.hpp"
#include "occlusions.hpp"

namespace mrfcut::detail::stereo {
namespace {

/// The cost of a step of one disparity: in a flat region, across a strong edge, and the contrast half way
/// between.
constexpr double flat_weight = 90;
constexpr double edge_weight = 15;
constexpr double edge_contrast = 10;
/// A larger step costs no more.
constexpr int largest_step = 4;

void check_view(const Image& image, const char* name) {
  if (image.depth != 1) throw InvalidInput(fmt::format("{} is a volume of {}", name, image.size_text()));
  if (std::min({image.width, image.height, image.channels}) < 1 || !(image.white > 0) ||
      image.samples.size() != image.pixel_count() * image.channels) {
    throw InvalidInput(fmt::format("{} is empty or malformed", name));
  }
  require_finite(image, name);
}

void check(const Image& left, const Image& right, const StereoOptions& options) {
  check_view(left, "the left image");
  check_view(right, "the right image");
  if (left.shape() != right.shape()) {
    throw InvalidInput(
        fmt::format("the left image is {}, but the right image is {}", left.size_text(), right.size_text()));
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
  if (options.occlusions && options.minimize.moves != Moves::automatic &&
      options.minimize.moves != Moves::expansion) {
    throw Unsupported(
        fmt::format("stereo with occlusions takes expansion moves, not {}", name(options.minimize.moves)));
  }
}

std::vector<std::int16_t> edge_weights(const View& view, const StereoOptions& options) {
  std::array<std::int16_t, 256> by_contrast{};
  for (int contrast = 0; contrast < std::ssize(by_contrast); ++contrast) {
    const double weight =
        edge_weight + (flat_weight - edge_weight) / (1 + std::pow(contrast / edge_contrast, 2));
    by_contrast[contrast] = static_cast<std::int16_t>(std::lround(weight * options.smoothness));
  }
  const std::vector<std::uint8_t> contrasts = edge_contrasts(view);
  std::vector<std::int16_t> weights(contrasts.size());
  std::ranges::transform(contrasts, weights.begin(),
                         [&](std::uint8_t contrast) { return by_contrast[contrast]; });
  return weights;
}

Energy<int> stereo_energy(const View& left, std::span<const std::int16_t> costs,
                          const StereoOptions& options) {
  Energy<int> energy(Grid({left.height, left.width}), static_cast<Label>(costs.size() / left.pixel_count()));
  energy.add(Unary(Costs::borrow(costs)));
  energy.add(Pairwise(TruncatedLinear(largest_step), edge_weights(left, options)));
  return energy;
}

/// Matches small copies of the views over a third of their width, and leaves a margin above what that finds.
int estimate_disparities(const ViewPair& views, int min_disparity) {
  constexpr int small_width = 160;
  constexpr std::size_t pixels_per_outlier = 200;
  constexpr int poor_cost = highest_matching_cost / 3;
  const int factor = (views.left.width + small_width - 1) / small_width;
  const ViewPair small{shrink(views.left, factor), shrink(views.right, factor)};
  const int first = min_disparity / factor;
  const DisparityRange range{first, std::max(-first, 0) + std::max(small.left.width / 3, 16)};
  const auto costs = cost_volume(small, range, MatchingCost::ad_census);
  const auto labels = minimize(stereo_energy(small.left, costs.span(), {}), {.limits = {.rounds = 1}}).labels;

  std::vector<int> found;
  for (std::size_t p = 0; p < labels.size(); ++p) {
    const int disparity = first + labels[p];
    const int right_x = static_cast<int>(p % small.left.width) - disparity;
    const bool inside = right_x >= 0 && right_x < small.left.width;
    if (inside && costs[p * range.count + labels[p]] < poor_cost) found.push_back(disparity);
  }
  if (found.empty()) return range.count * factor;
  const auto nearest = found.end() - 1 - static_cast<std::ptrdiff_t>(found.size() / pixels_per_outlier);
  std::ranges::nth_element(found, nearest);
  const int needed = std::max((*nearest + 1) * factor - min_disparity, 1);
  return needed + needed / 8 + 1;
}

template <class Picture>
Image disparity_image(const Picture& left, const std::vector<Label>& labels, int first) {
  Image image({left.height, left.width});
  image.type = NumberType::float32;
  std::ranges::transform(labels, image.samples.begin(), [&](Label label) {
    return label == occluded ? infinity<float> : static_cast<float>(first + label);
  });
  return image;
}

StereoResult match_plainly(const ViewPair& views, DisparityRange range, const Energy<int>& energy,
                           Series& series) {
  const auto best = minimize(energy, series.remaining());
  series.add(best.summary);
  return {disparity_image(views.left, best.labels, range.first), range.count, best.energy, best.lower_bound,
          series.summary()};
}

/// The plain energy's labels after one round, unless the options give a start or ask for none.
std::vector<Label> first_guess(const Energy<int>& energy, Series& series) {
  const Options::Start& start = series.options().start;
  if (!start.labels.empty()) energy.evaluate(start.labels);  // Refuses a malformed one.
  if (!start.labels.empty() || !start.warm) return start.labels;
  Options options = series.for_cut();
  options.limits.rounds = 1;
  auto guess = minimize(energy, options);
  guess.summary.stop = Stop::converged;
  series.add(guess.summary);
  return std::move(guess.labels);
}

StereoResult match_uniquely(const ViewPair& views, const OcclusionModel& model, const Energy<int>& plain,
                            Series& series) {
  const Matching matching = match_with_occlusions(model, first_guess(plain, series), series);
  Summary summary = series.summary();
  summary.moves = name(Moves::expansion);
  summary.optimal = false;
  summary.rounds = matching.rounds;
  if (!matching.converged && summary.stop == Stop::converged) summary.stop = Stop::round_limit;
  return {disparity_image(views.left, matching.labels, model.range.first),
          model.range.count,
          matching.energy,
          {},
          summary};
}

/// Every `step`-th pixel of every `step`-th row.
Image thinned(const Image& image, int step) {
  Image small({(image.height + step - 1) / step, (image.width + step - 1) / step}, image.channels);
  small.white = image.white;
  auto out = small.samples.begin();
  for (std::size_t y = 0; y < static_cast<std::size_t>(image.height); y += step) {
    for (int x = 0; x < image.width; x += step)
      out = std::copy_n(&image.samples[(y * image.width + x) * image.channels], image.channels, out);
  }
  return small;
}

/// For a run that was stopped before it had its matching costs: the start, or the match of small copies.
StereoResult match_roughly(const Image& left, const Image& right, const StereoOptions& options,
                           Series& series) {
  constexpr double most_pixels = 1 << 14;
  constexpr int most_disparities = 64;
  const int first = options.min_disparity;
  const int count = std::min(options.disparities.value_or(left.width / 3 + 1), left.width - first);
  const int step =
      std::max(static_cast<int>(std::ceil(std::sqrt(static_cast<double>(left.pixel_count()) / most_pixels))),
               1 + count / most_disparities);
  std::vector<Label> labels = options.minimize.start.labels;
  if (labels.size() != left.pixel_count()) {
    const ViewPair views = make_views(thinned(left, step), thinned(right, step));
    const auto costs = cost_volume(views, {first / step, 1 + count / step}, options.cost);
    const auto small =
        minimize(stereo_energy(views.left, costs.span(), options), {.limits = {.rounds = 0}}).labels;
    labels.clear();
    for (int y = 0; y < left.height; ++y) {
      for (int x = 0; x < left.width; ++x)
        labels.push_back(std::clamp(
            (first / step + small[y / step * views.left.width + x / step]) * step - first, 0, count - 1));
    }
  }
  series.should_stop();
  Summary summary = series.summary();
  summary.notes.emplace_back(
      "The run ended before it had its matching costs, so the map is a rough one, and its energy is "
      "unknown.");
  return {disparity_image(left, labels, first), count, infinity<std::int64_t>, {}, summary};
}

}  // namespace
}  // namespace mrfcut::detail::stereo

namespace mrfcut {

using namespace detail::stereo;

StereoResult match_stereo(const Image& left, const Image& right, const StereoOptions& options) {
  detail::Series series(options.minimize);
  check(left, right, options);
  StereoResult result;
  detail::with_threads(options.minimize.resources.threads, [&] {
    const int first = options.min_disparity;
    ViewPair views;
    DisparityRange range{};
    detail::Buffer<std::int16_t> costs;
    try {
      detail::with_stop_points(series.stop_rule(), [&] {
        views = make_views(left, right);
        const int wanted = options.disparities ? *options.disparities : estimate_disparities(views, first);
        // No pixel has a match beyond the width.
        range = {first, std::min(wanted, left.width - first)};
        costs = cost_volume(views, range, options.cost);
      });
    } catch (const detail::Abandoned&) {
      result = match_roughly(left, right, options, series);
      return;
    }
    const Energy<int> energy = stereo_energy(views.left, costs.span(), options);
    result =
        options.occlusions
            ? match_uniquely(views, make_occlusion_model(views, range, costs.span(), options), energy, series)
            : match_plainly(views, range, energy, series);
  });
  return result;
}

}  // namespace mrfcut
