// The range of colours that matters, like the window that a radiologist sets. It lies around the class that
// is hardest to tell from another, and is a few times as wide as what parts the two.
#include <cfloat>

#include "colours.hpp"

namespace mrfcut::detail::segmentation {
namespace {

constexpr int samples_of_all_classes = 256;
constexpr int fewest_samples = 4;
/// The distance to a class is that to its nearest tenth, so the rest of it may be anything.
constexpr double near_share = 0.1;
/// The tenth of a class that stands out most may be outliers.
constexpr double usual_share = 0.9;
constexpr float distances_each_way = 3;
constexpr float least_distance_in_noise = 3;
/// If more than this share of the image's range matters, it is kept whole.
constexpr float widest_window = 0.6F;

/// A pixel, and how far its colour is from the nearest other class.
struct Standout {
  Site site = 0;
  float distance = infinity<float>;
};

Standout standout_of(const Colours& colours, const std::vector<std::vector<Site>>& sites, int own) {
  std::vector<Standout> standouts;
  std::vector<float> squares;
  for (const Site site : sites[own]) {
    float nearest = infinity<float>;
    for (int other = 0; other < std::ssize(sites); ++other) {
      if (other == own || sites[other].empty()) continue;
      squares.clear();
      for (const Site rival : sites[other]) squares.push_back(colours.squared_difference(site, rival));
      nearest = std::min(nearest, quantile(squares, near_share));
    }
    standouts.push_back({site, std::sqrt(nearest)});
  }
  if (standouts.empty()) return {};
  std::ranges::stable_sort(standouts, {}, &Standout::distance);
  return standouts[static_cast<std::size_t>(usual_share * static_cast<double>(standouts.size()))];
}

/// The usual difference between these pixels and their neighbours.
float noise_at(const Colours& colours, const std::vector<Site>& sites) {
  std::vector<float> squares;
  squares.reserve(sites.size());
  for (const Site site : sites) squares.push_back(colours.squared_difference(site, std::max(site - 1, 0)));
  return std::sqrt(quantile(squares, 0.5));
}

}  // namespace

ColourScale scale_between_classes(const Colours& whole, std::span<const SeedClass> classes, int class_count,
                                  int leading) {
  std::vector<std::vector<Site>> sites;
  for (int number = 1; number <= class_count; ++number) {
    sites.push_back(whole.sites(classes, static_cast<SeedClass>(number),
                                std::max(samples_of_all_classes / class_count, fewest_samples)));
  }
  Standout least;
  for (int own = 0; own < leading; ++own) {
    Standout standout = standout_of(whole, sites, own);
    if (std::isinf(standout.distance)) continue;
    standout.distance = std::max(standout.distance, least_distance_in_noise * noise_at(whole, sites[own]));
    if (standout.distance > 0 && standout.distance < least.distance) least = standout;
  }
  if (std::isinf(least.distance)) return whole.scale;

  float low = infinity<float>;
  float high = -low;
  for (int channel = 0; channel < whole.image.channels; ++channel) {
    low = std::min(low, whole.at(least.site, channel) - distances_each_way * least.distance);
    high = std::max(high, whole.at(least.site, channel) + distances_each_way * least.distance);
  }
  if (low < 0 && high > 0) low = 0;
  if (high > ColourScale::range && low < ColourScale::range) high = ColourScale::range;
  if (high - low > widest_window * ColourScale::range || high <= low) return whole.scale;
  ColourScale scale = whole.scale;
  scale.low += low / scale.gain;
  scale.gain =
      static_cast<float>(std::min<double>(double{scale.gain} * ColourScale::range / (high - low), FLT_MAX));
  return scale;
}

}  // namespace mrfcut::detail::segmentation
