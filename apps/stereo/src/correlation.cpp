#include "correlation.hpp"

#include <algorithm>
#include <cmath>

namespace mrfcut::detail::stereo {
namespace {

constexpr int patch_radius = Correlations::radius;
constexpr int patch_side = 2 * patch_radius + 1;

}  // namespace

Correlations::Correlations(const View& from, Pixel at, const View& to, int reach, int vertical_reach)
    : first_(std::max(at.x - reach, patch_radius)),
      top_(at.y - vertical_reach),
      columns_(std::min(at.x + reach + 1, to.width - patch_radius) - first_),
      scores_(static_cast<std::size_t>(2 * vertical_reach + 1) * columns_) {
  std::array<float, std::size_t{patch_side} * patch_side> patch{};
  for (int y = 0; y < patch_side; ++y)
    std::copy_n(from.row(0, at.y - patch_radius + y) + at.x - patch_radius, patch_side,
                &patch[y * patch_side]);
  float mean = 0;
  for (const float sample : patch) mean += sample / patch.size();
  float power = 0;
  for (float& sample : patch) {
    sample -= mean;
    power += sample * sample;
  }

  const int width = columns_ + patch_side - 1;
  std::vector<float> strip;
  for (int y = top_ - patch_radius; y <= at.y + vertical_reach + patch_radius; ++y) {
    const std::int16_t* row = to.row(0, y) + first_ - patch_radius;
    strip.insert(strip.end(), row, row + width);
  }
  for (float& sample : strip) sample -= mean;

  std::vector<float> sums(width);
  std::vector<float> squares(width);
  for (std::ptrdiff_t top = 0; top <= 2 * vertical_reach; ++top) {
    float* out = &scores_[top * columns_];
    std::ranges::fill(sums, 0);
    std::ranges::fill(squares, 0);
    for (int y = 0; y < patch_side; ++y) {
      const float* row = &strip[(top + y) * width];
      std::array<float, patch_side> weights{};
      std::copy_n(&patch[y * patch_side], patch_side, weights.begin());
      for (int x = 0; x < columns_; ++x) {
        float product = 0;
        for (int tap = 0; tap < patch_side; ++tap) product += weights[tap] * row[x + tap];
        out[x] += product;
      }
      for (int x = 0; x < width; ++x) {
        sums[x] += row[x];
        squares[x] += row[x] * row[x];
      }
    }
    for (int x = 0; x < columns_; ++x) {
      float sum = 0;
      float square = 0;
      for (int tap = 0; tap < patch_side; ++tap) {
        sum += sums[x + tap];
        square += squares[x + tap];
      }
      out[x] /= std::sqrt(power * std::max(square - sum * sum / patch.size(), 1.0F));
    }
  }
}

std::optional<Pixel> Correlations::clear_peak(float least, float lead) const {
  const auto peak = std::ranges::max_element(scores_);
  const auto place = static_cast<int>(peak - scores_.begin());
  if (*peak < least) return {};
  const float rivalling = 1 - lead * (1 - *peak) - 1e-4F;
  for (int index = 0; index < std::ssize(scores_); ++index) {
    if (scores_[index] >= rivalling && std::abs(index % columns_ - place % columns_) > patch_radius)
      return {};
  }
  return Pixel{first_ + place % columns_, top_ + place / columns_};
}

bool Correlations::surrounds(Pixel at) const {
  return at.x > first_ && at.x < first_ + columns_ - 1 && at.y > top_ &&
         at.y < top_ + std::ssize(scores_) / columns_ - 1;
}

}  // namespace mrfcut::detail::stereo
