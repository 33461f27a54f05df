#include "colours.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "mrfcut/io/detail/no_data.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::segmentation {
namespace {

constexpr int most_channels = 64;
constexpr std::size_t samples_for_scale = 4096;

int count_in(std::span<const SeedClass> classes, SeedClass wanted) {
  int count = 0;
  for (const SeedClass held : classes) count += held == wanted ? 1 : 0;
  return count;
}

}  // namespace

std::size_t spread(std::size_t pick, std::size_t picks, std::size_t count) {
  const std::size_t begin = pick * count / picks;
  const std::size_t length = (pick + 1) * count / picks - begin;
  return begin + (static_cast<std::uint32_t>(pick * 2654435761U) * length >> 32);
}

float quantile(std::vector<float>& values, double share) {
  const auto place = values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size()));
  std::ranges::nth_element(values, place);
  return *place;
}

ColourScale::ColourScale(const Image& image, Gaps gaps) {
  const std::size_t picks = std::min(samples_for_scale, image.samples.size());
  std::vector<float> some;
  for (std::size_t pick = 0; pick < picks; ++pick) {
    const std::size_t index = spread(pick, picks, image.samples.size());
    if (gaps.empty() || gaps[index / image.channels] == 0) some.push_back(image.samples[index]);
  }
  SampleRange usual = some.empty() ? SampleRange{0, 0} : usual_range(std::move(some));
  if (usual.low == usual.high) usual = {std::ranges::min(image.samples), std::ranges::max(image.samples)};
  low = usual.low;
  if (low < usual.high)
    gain = static_cast<float>(std::min<double>(range / (double{usual.high} - low), FLT_MAX));
}

float Colours::squared_difference(Site a, Site b) const {
  float sum = 0;
  for (int channel = 0; channel < image.channels; ++channel) {
    const float step = at(a, channel) - at(b, channel);
    sum += step * step;
  }
  return sum;
}

std::vector<Site> Colours::sites(std::span<const SeedClass> classes, SeedClass wanted, int most) const {
  if (gaps.empty()) return pick_sites(classes, wanted, most);
  std::vector<SeedClass> with_data(gaps.size());
  for (std::size_t pixel = 0; pixel < gaps.size(); ++pixel)
    with_data[pixel] = gaps[pixel] == 0 ? classes[pixel] : no_class;
  return pick_sites(with_data, wanted, most);
}

std::vector<Site> pick_sites(std::span<const SeedClass> classes, SeedClass wanted, int most) {
  constexpr std::size_t block = 64;
  const std::size_t count = count_in(classes, wanted);
  const std::size_t picks = std::min<std::size_t>(count, most);
  std::vector<Site> picked;
  picked.reserve(picks);
  std::size_t pixel = 0;
  std::size_t passed = 0;  // The pixels of this class before `pixel`.
  for (std::size_t pick = 0; pick < picks; ++pick) {
    const std::size_t rank = spread(pick, picks, count);
    for (; pixel + block <= classes.size(); pixel += block) {
      const int inside = count_in(classes.subspan(pixel).first<block>(), wanted);
      if (passed + inside > rank) break;
      passed += inside;
    }
    while (passed <= rank) passed += classes[pixel++] == wanted ? 1 : 0;
    picked.push_back(static_cast<Site>(pixel - 1));
  }
  return picked;
}

Samples Colours::sample(std::span<const SeedClass> classes, SeedClass wanted, int most) const {
  Samples samples;
  for (const Site site : sites(classes, wanted, most)) {
    for (int channel = 0; channel < image.channels; ++channel) samples.push_back(at(site, channel));
  }
  return samples;
}

double true_length(const std::vector<int>& step, const std::array<double, 3>& spacing) {
  double length = 0;
  for (std::size_t axis = 0; axis < step.size(); ++axis)
    length = std::hypot(length, step[step.size() - 1 - axis] * spacing[axis]);
  return length;
}

void check_channels(const Image& image) {
  if (image.channels > most_channels) {
    throw TooLarge(
        fmt::format("the image has {} channels, and segmentation takes {}", image.channels, most_channels));
  }
}

void check_layout(const Image& image) {
  if (std::min({image.width, image.height, image.depth, image.channels}) < 1 ||
      image.samples.size() != image.pixel_count() * image.channels) {
    throw InvalidInput(fmt::format("an image of {} with {} channels cannot have {} samples",
                                   image.size_text(), image.channels, image.samples.size()));
  }
  check_channels(image);
  for (const double side : image.spacing) {
    if (!(side > 0) || std::isinf(side)) throw InvalidInput(fmt::format("the spacing cannot be {}", side));
  }
}

bool is_finite(const Image& image) {
  // This loop has no branch, so it is vectorised.
  int suspect = 0;
  for (const float sample : image.samples) suspect |= std::abs(sample) <= FLT_MAX ? 0 : 1;
  return suspect == 0;
}

void check_image(const Image& image) {
  check_layout(image);
  if (!is_finite(image)) require_finite(image, "the image");
}

}  // namespace mrfcut::detail::segmentation
