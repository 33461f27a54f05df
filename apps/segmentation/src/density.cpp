#include "density.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::segmentation {
namespace {

class Uniform final : public Density {
  void costs(const float* /*planes*/, int count, float* out) const override { std::fill_n(out, count, 0.0F); }
};

class Histogram final : public Density {
 public:
  Histogram(const Samples& samples, int channels, int bins) : channels_(channels), bins_(bins) {
    std::size_t cells = 1;
    for (int channel = 0; channel < channels; ++channel) cells *= bins;
    costs_.resize(cells);
    for (std::size_t first = 0; first < samples.size(); first += channels)
      ++costs_[cell_of(&samples[first], 1)];
    for (std::size_t stride = 1; stride < cells; stride *= bins) blur(stride);
    const double mass =
        static_cast<double>(samples.size()) / channels * std::pow(ColourScale::range / bins, channels);
    const double least = std::exp(-cost_of_strange_colour(channels));
    for (float& cell : costs_) cell = static_cast<float>(-std::log(cell / mass + least));
  }

  void costs(const float* planes, int count, float* out) const override {
    for (int i = 0; i < count; ++i) out[i] = costs_[cell_of(planes + i, batch_size)];
  }

 private:
  int cell_of(const float* colour, int stride) const {
    const float gain = static_cast<float>(bins_) / ColourScale::range;
    int cell = 0;
    for (int channel = 0; channel < channels_; ++channel) {
      cell = cell * bins_ + std::clamp(static_cast<int>(colour[channel * stride] * gain), 0, bins_ - 1);
    }
    return cell;
  }

  /// Strokes sample a class thinly, so each bin lends a little to its neighbours along one channel.
  void blur(std::size_t stride) {
    constexpr float share = 0.1F;
    const std::vector<float> counts = costs_;
    for (std::size_t cell = 0; cell < counts.size(); ++cell) {
      if (static_cast<int>(cell / stride % bins_) == bins_ - 1) continue;
      const float moved = share * (counts[cell] - counts[cell + stride]);
      costs_[cell] -= moved;
      costs_[cell + stride] += moved;
    }
  }

  int channels_;
  int bins_;
  std::vector<float> costs_;
};

}  // namespace

int samples_wanted(const SegmentOptions& options) {
  return options.model == ColourModel::histogram ? 1 << 16 : 1 << 12;
}

float cost_of_strange_colour(int channels) {
  constexpr float rarity = 4;  // In nats, beyond a uniform density.
  return static_cast<float>(channels) * std::log(ColourScale::range) + rarity;
}

std::unique_ptr<Density> fit_density(const Samples& samples, int channels, const SegmentOptions& options) {
  if (samples.empty()) return nullptr;
  if (options.model == ColourModel::none) return std::make_unique<Uniform>();
  if (options.model == ColourModel::mixture) return fit_mixture(samples, channels, options.components);
  if (channels > 3) {
    throw Unsupported(fmt::format("a histogram takes at most 3 channels, not {}: use a mixture", channels));
  }
  return std::make_unique<Histogram>(samples, channels, options.bins.value_or(channels == 1 ? 64 : 16));
}

}  // namespace mrfcut::detail::segmentation
