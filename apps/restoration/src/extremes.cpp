#include "extremes.hpp"

#include <algorithm>
#include <cmath>

#include "mrfcut/graph/numbers.hpp"

namespace mrfcut::detail::restoration {
namespace {

constexpr std::size_t enough_samples = 1 << 15;

bool is_outlier(float sample, const Spread& spread, double spans) {
  const double margin = spans * (double{spread.usual.high} - spread.usual.low);
  return sample < spread.usual.low - margin || sample > spread.usual.high + margin;
}

/// Calls `visit(index)` for each known sample of a channel.
template <class Visit>
void for_each_known(const Image& image, const Missing& holes, int channel, const Visit& visit) {
  for (std::size_t p = 0; p < image.pixel_count(); ++p) {
    if (!is_marked(holes, p)) visit(p * image.channels + channel);
  }
}

/// Hot pixels may be too many for usual_range(), but they stand alone, so medians of three drop them.
Spread spread_of(const std::vector<float>& known, int width) {
  const auto [low, high] = std::ranges::minmax(known);
  // Along a diagonal, a hot row or column stands alone too.
  const std::size_t step = known.size() > 8 * static_cast<std::size_t>(width) ? width + 1 : 1;
  std::vector<float> medians;
  std::vector<float> differences;
  for (std::size_t p = 0; p + 2 * step < known.size(); p += (known.size() / enough_samples) | 1) {
    const auto [lower, upper] = std::minmax(known[p], known[p + step]);
    medians.push_back(std::clamp(known[p + 2 * step], lower, upper));
    if (lower < upper) differences.push_back(upper - lower);
  }
  constexpr std::size_t fewest_to_judge = 32;
  if (medians.size() < fewest_to_judge || differences.empty()) return {{low, high}, {low, high}, 0};
  const auto middle = differences.begin() + std::ssize(differences) / 2;
  std::ranges::nth_element(differences, middle);
  const SampleRange usual = usual_range(std::move(medians));
  return {{low, high}, usual.low < usual.high ? usual : SampleRange{low, high}, *middle};
}

}  // namespace

std::vector<Spread> measure_spreads(const Image& image, const Missing& holes) {
  std::vector<Spread> spreads;
  std::vector<float> known;
  known.reserve(image.pixel_count());
  for (int channel = 0; channel < image.channels; ++channel) {
    known.clear();
    for_each_known(image, holes, channel, [&](std::size_t index) { known.push_back(image.samples[index]); });
    spreads.push_back(spread_of(known, image.width));
  }
  return spreads;
}

Missing holes_and_outliers(const Image& image, Missing holes, const std::vector<Spread>& spreads,
                           double spans) {
  holes.resize(image.pixel_count());
  for (int channel = 0; channel < image.channels; ++channel) {
    for_each_known(image, holes, channel, [&](std::size_t index) {
      if (is_outlier(image.samples[index], spreads[channel], spans)) holes[index / image.channels] = 1;
    });
  }
  return holes;
}

std::vector<std::size_t> clamp_extremes(Image& image, const Missing& holes, std::vector<Spread>& spreads,
                                        double spans) {
  std::vector<std::size_t> extremes;
  for (int channel = 0; channel < image.channels; ++channel) {
    Spread& spread = spreads[channel];
    if (!is_outlier(spread.whole.low, spread, spans) && !is_outlier(spread.whole.high, spread, spans))
      continue;
    const std::size_t first = extremes.size();
    SampleRange rest = spread.usual;
    for_each_known(image, holes, channel, [&](std::size_t index) {
      const float sample = image.samples[index];
      if (is_outlier(sample, spread, spans)) {
        extremes.push_back(index);
      } else {
        rest = {std::min(rest.low, sample), std::max(rest.high, sample)};
      }
    });
    for (std::size_t k = first; k < extremes.size(); ++k)
      image.samples[extremes[k]] = std::clamp(image.samples[extremes[k]], rest.low, rest.high);
    spread.whole = rest;
  }
  return extremes;
}

}  // namespace mrfcut::detail::restoration
