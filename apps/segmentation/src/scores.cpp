// Telling how class scores are laid out, and what they mean.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "colours.hpp"
#include "levels.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/detail/channels.hpp"
#include "mrfcut/io/detail/companions.hpp"
#include "mrfcut/io/files.hpp"
#include "mrfcut/segmentation/scores.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::segmentation {
namespace {

using Shape = std::vector<std::int64_t>;

/// Chances are held to this, so that a 0 does not forbid its class.
constexpr float least_chance = 1e-7F;
constexpr float highest_cost = 1e6F;
/// How far rounding may take a probability, or a sum of them, from what it should be.
constexpr float slack = 0.02F;

/// The channels take turns in runs of pixels.
struct Layout {
  std::size_t index(std::size_t pixel, std::size_t channel) const {
    return run == 1 ? pixel * channels + channel : (pixel / run * channels + channel) * run + pixel % run;
  }

  std::size_t channels;
  std::size_t run;
  const char* name;
};

Shape squeezed(Shape shape) {
  std::erase(shape, 1);
  return shape;
}

/// The likeliest first. A TIFF file has pages in place of its leading axes.
std::vector<Layout> layouts_of(const NdArray& values, const Image& image) {
  const std::size_t pixels = image.pixel_count();
  const auto channels = static_cast<std::int64_t>(values.size() / pixels);
  const std::int64_t depth = image.depth;
  const std::int64_t height = image.height;
  const std::int64_t width = image.width;
  const auto is = [&](const Shape& shape) { return squeezed(shape) == squeezed(values.shape()); };
  std::vector<Layout> layouts;
  const auto add = [&](std::size_t run, const char* name) {
    layouts.push_back({static_cast<std::size_t>(channels), run, name});
  };
  if (is({depth, height, width, channels}) || (channels > 1 && is({depth * height, width, channels})))
    add(1, "last");
  if (is({channels, depth, height, width}) || is({channels * depth, height, width})) add(pixels, "first");
  if (is({depth, channels, height, width}) || is({channels * depth, height, width}))
    add(pixels / depth, "within each slice");
  if (layouts.empty() || channels == 0) {
    throw InvalidInput(
        fmt::format("scores of the shape ({}) do not fit the image: they need ({}), with any "
                    "axis of classes first or last",
                    fmt::join(values.shape(), ", "), fmt::join(image.shape(), ", ")));
  }
  if (channels > most_classes)
    throw InvalidInput(
        fmt::format("the scores have {} classes, and at most {} are possible", channels, most_classes));
  return layouts;
}

/// What the channels of each pixel add up to, if that is about the same everywhere.
std::optional<float> common_sum(std::span<const float> values, const Layout& layout) {
  const std::size_t pixels = values.size() / layout.channels;
  const std::size_t picks = std::min<std::size_t>(pixels, 1024);
  std::vector<float> sums;
  for (std::size_t pick = 0; pick < picks; ++pick) {
    float sum = 0;
    for (std::size_t channel = 0; channel < layout.channels; ++channel)
      sum += values[layout.index(spread(pick, picks, pixels), channel)];
    if (std::isfinite(sum) && sum > 0) sums.push_back(sum);
  }
  if (sums.empty()) return std::nullopt;
  const float low = quantile(sums, 0.01);
  return quantile(sums, 0.99) <= (1 + 2 * slack) * low ? std::optional(low) : std::nullopt;
}

/// How much the scores change from slice to slice. The right layout changes least.
double roughness(std::span<const float> values, const Layout& layout, const Image& image) {
  const std::size_t step = image.depth > 1 ? image.pixel_count() / image.depth : 1;
  double sum = 0;
  for (std::size_t pixel = 0; pixel + step < image.pixel_count(); ++pixel) {
    const float change = std::abs(values[layout.index(pixel, 0)] - values[layout.index(pixel + step, 0)]);
    sum += std::isfinite(change) ? change : 0;
  }
  return sum;
}

Layout choose_layout(std::span<const float> values, const std::vector<Layout>& layouts, const Image& image) {
  if (layouts.size() == 1 || layouts.front().channels == 1) return layouts.front();
  return std::ranges::min(layouts, {}, [&](const Layout& layout) {
    return std::pair(!common_sum(values, layout), roughness(values, layout, image));
  });
}

/// The value of a class that is certain, and the step in which values are stored. Nothing for logits.
struct Chances {
  float certain;
  float step;
};

std::optional<Chances> chances_of(std::span<const float> values, const Layout& layout) {
  float low = 0;
  float high = 0;
  bool whole = true;
  for (const float value : values) {
    if (std::isnan(value)) continue;
    low = std::min(low, value);
    high = std::max(high, value);
    whole = whole && value == std::floor(value);
  }
  if (low == 0 && high == 0) return Chances{1, 0};
  if (low < -slack) return std::nullopt;
  if (high <= 1 + slack) return Chances{1, 0};
  const float step = whole ? 1 : 0;
  if (layout.channels > 1) {
    if (const auto sum = common_sum(values, layout)) return Chances{*sum, step};
    if (!whole || high < 128) return std::nullopt;
  }
  if (high < 128 || high > 65535) {
    throw InvalidInput(
        fmt::format("one channel of scores from 0 to {} is neither probabilities nor logits: scale "
                    "it to 0..1, or give labels as soft seeds",
                    high));
  }
  return Chances{high <= 255 ? 255.0F : 65535.0F, step};
}

/// Logits that came so near 0 would also pass it.
bool are_logarithms(std::span<const float> values) {
  const auto any = [&](const auto& holds) { return std::ranges::any_of(values, holds); };
  return !any([](float value) { return value > 0; }) && any([](float value) { return value > -0.1F; }) &&
         any([](float value) { return value < -slack; });
}

}  // namespace
}  // namespace mrfcut::detail::segmentation

namespace mrfcut {

using namespace detail::segmentation;

Scores decode_scores(const NdArray& values, const Image& image) {
  check_layout(image);
  const std::vector<Layout> layouts = layouts_of(values, image);
  NdArray floats = values.converted(NumberType::float32);
  const std::span<float> numbers = floats.values<float>();
  if (std::ranges::all_of(numbers, [](float value) { return std::isnan(value); }))
    throw InvalidInput("all the scores are NaN");
  const Layout layout = choose_layout(numbers, layouts, image);
  const bool logarithms = layout.channels == 1 && are_logarithms(numbers);
  if (logarithms)
    std::ranges::transform(numbers, numbers.begin(), [](float value) { return std::exp(value); });
  const std::optional<Chances> chances = chances_of(numbers, layout);
  const auto cost_of = [&](float value) {
    if (!chances) return std::clamp(-value, -highest_cost, highest_cost);
    return -std::log(std::max(std::max(value, chances->step / 2) / chances->certain, least_chance));
  };

  const int classes = std::max(static_cast<int>(layout.channels), 2);
  Scores scores{
      Image(image.shape(), classes),
      fmt::format("{} of {}",
                  logarithms               ? "log-probabilities"
                  : !chances               ? "logits"
                  : chances->certain < 1.5 ? "probabilities"
                                           : fmt::format("probabilities out of {:.0f}", chances->certain),
                  layout.channels == 1 ? "the object"
                                       : fmt::format("{} classes, channels {}", classes, layout.name))};
  for (std::size_t pixel = 0; pixel < image.pixel_count(); ++pixel) {
    const std::span costs(&scores.costs.samples[pixel * classes], classes);
    if (layout.channels == 1) {
      costs[0] = cost_of(numbers[pixel]);
      costs[1] = chances ? cost_of(chances->certain - numbers[pixel]) : 0;
    } else {
      for (int index = 0; index < classes; ++index)
        costs[index] = cost_of(numbers[layout.index(pixel, (index + 1) % classes)]);
    }
    const bool known = std::ranges::none_of(costs, [](float cost) { return std::isnan(cost); });
    const float lowest = std::ranges::min(costs);
    for (float& cost : costs) cost = known ? cost - lowest : 0;
  }
  return scores;
}

Scores read_scores(const std::filesystem::path& path, const Image& image) {
  const auto decoded = [&](const NdArray& values) {
    return detail::io::blame(path.string(), [&] { return decode_scores(values, image); });
  };
  if (format_extension(path) == ".npy") return decoded(read_npy(path));
  Image values = detail::io::blame(
      path.string(), [&] { return detail::io::aligned(read_image(path), image, "the scores"); });
  // A writer may have tagged the last class as alpha, which is read within 0 and 1.
  const auto is_fraction = [&](float value) { return !(value < 0 || value > values.white); };
  if (!values.alpha.empty() && !is_integer(values.type) &&
      (values.white != 1 || !std::ranges::all_of(values.samples, is_fraction))) {
    throw InvalidInput(
        fmt::format("{}: its last channel is tagged as alpha, which cannot hold logits: save it as NPY, "
                    "or as a TIFF with a page for each class",
                    path.string()));
  }
  // A grey picture may have been saved in colour.
  if (detail::io::has_colours(values) && is_grey(values)) {
    values.alpha.clear();
    values = to_grey(std::move(values));
  }
  values.type = NumberType::float32;
  return decoded(detail::io::as_stored_array(values));
}

}  // namespace mrfcut
