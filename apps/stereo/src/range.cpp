// The range of disparities, from two matches of small copies of the views.
//
// One is smooth, and follows steep and plain surfaces. The other has no prior, which would smooth a small
// near object away, and keeps only sure matches: those that are clearly the best for their left pixel, are
// the best for their right pixel, and lie in a patch of like matches.
#include "range.hpp"

#include <algorithm>
#include <limits>

#include "correlation.hpp"
#include "mrfcut/moves/minimize.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "whole.hpp"

namespace mrfcut::detail::stereo {
namespace {

constexpr int window_radius = 2;
/// Patches of fewer pixels are ignored, and those of fewer than `sure_patch` are checked at full size.
constexpr int smallest_patch = 4;
constexpr int sure_patch = 60;
constexpr int unsure = -1;

using Sum = std::int16_t;

Sum lowest(const Sum* begin, const Sum* end) {
  Sum least = std::numeric_limits<Sum>::max();
  for (; begin < end; ++begin) least = std::min(least, *begin);
  return least;
}

/// The costs of row y, summed over a window around each pixel.
void sum_windows(const View& view, std::span<const std::int16_t> costs, int y, std::vector<Sum>& columns,
                 std::vector<Sum>& sums) {
  const std::size_t labels = sums.size() / view.width;
  std::ranges::fill(columns, 0);
  std::ranges::fill(sums, 0);
  const auto add = [](const Sum* values, std::size_t count, Sum* totals) {
    for (std::size_t index = 0; index < count; ++index)
      totals[index] = static_cast<Sum>(totals[index] + values[index]);
  };
  for (int step = -window_radius; step <= window_radius; ++step)
    add(&costs[std::clamp(y + step, 0, view.height - 1) * sums.size()], sums.size(), columns.data());
  for (int x = 0; x < view.width; ++x) {
    for (int step = -window_radius; step <= window_radius; ++step)
      add(&columns[std::clamp(x + step, 0, view.width - 1) * labels], labels, &sums[x * labels]);
  }
}

/// Writes the label of each pixel of row y whose best match is clear and mutual.
void choose_in_row(const ViewPair& views, DisparityRange range, int y, const std::vector<Sum>& sums,
                   int* labels) {
  const int width = views.left.width;
  // By falling column, so that a left pixel's matches lie at rising addresses.
  std::vector<Sum> best_of_right(width, std::numeric_limits<Sum>::max());
  const auto reversed = [&](int x) { return width - 1 - x + range.first; };
  for (int x = 0; x < width; ++x) {
    const Sum* own = &sums[static_cast<std::size_t>(x) * range.count];
    const int begin = std::clamp(-reversed(x), 0, range.count);
    const int end = std::clamp(width - reversed(x), begin, range.count);
    if (begin == end || views.left.is_missing(x, y)) continue;
    Sum* rivals = &best_of_right[reversed(x) + begin];
    for (int label = begin; label < end; ++label)
      rivals[label - begin] = std::min(rivals[label - begin], own[label]);
    const Sum* best = std::find(own + begin, own + end, lowest(own + begin, own + end));
    const auto label = static_cast<int>(best - own);
    const int second = std::min(lowest(own + begin, own + std::max(label - 1, 0)),
                                lowest(own + std::min(label + 2, end), own + end));
    if (5 * *best < 4 * second && !views.right.is_missing(x - range.first - label, y)) labels[x] = label;
  }
  for (int x = 0; x < width; ++x) {
    if (labels[x] == unsure) continue;
    if (sums[static_cast<std::size_t>(x) * range.count + labels[x]] > best_of_right[reversed(x) + labels[x]])
      labels[x] = unsure;
  }
}

std::vector<int> clear_matches(const ViewPair& views, DisparityRange range) {
  constexpr int rows_for_a_thread = 16;
  const auto costs = cost_volume(views, range, MatchingCost::ad_census);
  std::vector<int> labels(views.left.pixel_count(), unsure);
  parallel_for(0, views.left.height, rows_for_a_thread, [&](int first, int end) {
    std::vector<Sum> columns(static_cast<std::size_t>(views.left.width) * range.count);
    std::vector<Sum> sums(columns.size());
    for (int y = first; y < end; ++y) {
      sum_windows(views.left, costs.span(), y, columns, sums);
      choose_in_row(views, range, y, sums, &labels[views.left.row_start(0, y)]);
    }
  });
  return labels;
}

/// Pixels of the small copy, each with its label.
using Patch = std::vector<std::pair<int, int>>;

/// The connected patches of like labels that are not tiny.
std::vector<Patch> find_patches(std::vector<int> labels, int width) {
  std::vector<Patch> patches;
  Patch patch;
  const auto pixels = static_cast<int>(labels.size());
  for (int seed = 0; seed < pixels; ++seed) {
    if (labels[seed] == unsure) continue;
    patch = {{seed, std::exchange(labels[seed], unsure)}};
    for (std::size_t next = 0; next < patch.size(); ++next) {
      const auto [p, label] = patch[next];
      for (const int q :
           {p % width > 0 ? p - 1 : -1, (p + 1) % width > 0 ? p + 1 : -1, p - width, p + width}) {
        if (q >= 0 && q < pixels && labels[q] != unsure && std::abs(labels[q] - label) <= 1)
          patch.emplace_back(q, std::exchange(labels[q], unsure));
      }
    }
    if (std::ssize(patch) >= smallest_patch) patches.push_back(patch);
  }
  return patches;
}

/// Whether the pixel and one within `tolerance` of its supposed match are each other's clear match.
bool confirms(const ViewPair& greys, Pixel at, int disparity, int tolerance) {
  constexpr int radius = Correlations::radius;
  const View& left = greys.left;
  if (std::min({at.x, at.y, left.width - 1 - at.x, left.height - 1 - at.y}) < radius) return false;
  const auto match = [&](const View& from, Pixel place, const View& to) {
    return Correlations(from, place, to, usual_reach(left.width), 0).clear_peak(/*least=*/0.9F, /*lead=*/4);
  };
  const auto there = match(left, at, greys.right);
  if (!there || std::abs(at.x - there->x - disparity) > tolerance) return false;
  const auto back = match(greys.right, *there, left);
  return back && std::abs(back->x - at.x) <= 1;
}

/// The lowest and the highest disparity so far.
struct Ends {
  int low = infinity<int>;
  int high = -infinity<int>;

  bool empty() const { return low > high; }
  bool holds(const Ends& other) const { return other.low >= low && other.high <= high; }
  void add(int disparity) { *this = {std::min(low, disparity), std::max(high, disparity)}; }
};

/// The factor that makes a view at most this wide, and the disparities from `first` up to seek in that copy.
std::pair<int, DisparityRange> small_search(const View& view, int small_width, int first) {
  const int factor = (view.width + small_width - 1) / small_width;
  const int reach = usual_reach((view.width + factor - 1) / factor);
  return {factor, {first / factor, std::max(-first / factor, 0) + reach + 1}};
}

/// Whether a few pixels of the patch have its disparities at full size too.
template <class Disparity>
bool is_confirmed(const Patch& patch, const ViewPair& greys, int factor, const Disparity& disparity) {
  constexpr int most_checks = 12;
  const int width = (greys.left.width + factor - 1) / factor;
  int confirmed = 0;
  for (std::size_t index = 0; index < patch.size(); index += 1 + patch.size() / most_checks) {
    const auto [p, label] = patch[index];
    const Pixel at{p % width * factor + factor / 2, p / width * factor + factor / 2};
    confirmed += confirms(greys, at, disparity(label), factor) ? 1 : 0;
  }
  return confirmed >= 2;
}

/// Adds the disparities of the patches that are large or confirmed.
void add_sure_matches(const ViewPair& views, int first, Ends& ends) {
  const auto [factor, sought] = small_search(views.left, 400, first);
  const ViewPair greys{grey_of(views.left), grey_of(views.right)};
  ViewPair small{shrink(views.left, factor), {}};
  // Fine texture matches only where the blocks of both copies line up, so the right ones are laid twice.
  for (int shift = 0; shift < factor; shift += (factor + 1) / 2) {
    small.right = shrink(views.right, factor, shift);
    const auto disparity = [shift, step = factor, lowest_sought = sought.first](int label) {
      return (lowest_sought + label) * step - shift;
    };
    std::vector<Patch> patches = find_patches(clear_matches(small, sought), small.left.width);
    std::ranges::stable_sort(patches, std::greater(), [](const Patch& patch) { return patch.size(); });
    for (const Patch& patch : patches) {
      Ends own;
      for (const auto& member : patch) own.add(disparity(member.second));
      // The horizon may come out this far below 0.
      if (own.low >= -factor / 2) own = {std::max(own.low, 0), std::max(own.high, 0)};
      // Few pairs have negative disparities, and those lie in the background, so they need more evidence.
      const auto evidence = std::ssize(patch) / (own.low < 0 ? sure_patch / smallest_patch : 1);
      if (ends.holds(own) || evidence < smallest_patch) continue;
      if (evidence < sure_patch && !is_confirmed(patch, greys, factor, disparity)) continue;
      ends.add(own.low);
      ends.add(own.high);
    }
  }
}

/// The highest disparity of a smooth match, but for a few outliers.
std::optional<int> nearest_smooth_match(const ViewPair& views, int first) {
  constexpr std::size_t pixels_per_outlier = 200;
  constexpr int poor_cost = highest_matching_cost / 3;
  const auto [factor, sought] = small_search(views.left, 160, first);
  const ViewPair small{shrink(views.left, factor), shrink(views.right, factor)};
  const View& left = small.left;
  const auto costs = cost_volume(small, sought, MatchingCost::ad_census);
  const auto labels = minimize(whole_energy(left.width, left.height, costs.span(), whole_weights(left, 1)),
                               {.limits = {.rounds = 0}})
                          .labels;
  std::vector<int> found;
  for (std::size_t p = 0; p < labels.size(); ++p) {
    const int right_x = static_cast<int>(p % left.width) - sought.first - labels[p];
    const bool inside = right_x >= 0 && right_x < left.width && !left.is_missing(p);
    if (inside && costs[p * sought.count + labels[p]] < poor_cost) found.push_back(sought.first + labels[p]);
  }
  if (found.empty()) return {};
  const auto nearest = found.end() - 1 - static_cast<std::ptrdiff_t>(found.size() / pixels_per_outlier);
  std::ranges::nth_element(found, nearest);
  return *nearest * factor + factor / 2;
}

}  // namespace

int usual_reach(int width) { return std::max(width / 3, 16); }

DisparityRange estimate_range(const ViewPair& views, int first, bool may_lower) {
  const int width = views.left.width;
  Ends ends;
  add_sure_matches(views, may_lower ? -usual_reach(width) : first, ends);
  const auto margin = [&] { return 2 + (std::max(ends.high, 0) - std::min(ends.low, 0)) / 8; };
  if (may_lower && ends.low < first) first = std::max(ends.low - margin(), 1 - width);
  if (const auto nearest = nearest_smooth_match(views, first)) ends.add(*nearest);
  if (ends.empty()) return {first, std::max(-first, 0) + usual_reach(width) + 1};
  return {first, std::max(ends.high + margin() - first, 0) + 1};
}

}  // namespace mrfcut::detail::stereo
