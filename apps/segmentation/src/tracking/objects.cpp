// Telling the objects of a mask apart.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "colours.hpp"
#include "mrfcut/io/detail/companions.hpp"
#include "mrfcut/segmentation/video.hpp"
#include "mrfcut/support/errors.hpp"
#include "paints.hpp"

namespace mrfcut::detail::segmentation {
namespace {

constexpr std::size_t most_objects = 253;
constexpr Colour black{};
constexpr Colour white{255, 255, 255};

/// For each colour but black, whether it fills some pixel and its four neighbours.
using Solidity = std::map<Colour, bool>;

float brightness(const Colour& colour) { return std::ranges::max(colour); }
bool all_grey(const std::vector<Colour>& colours) {
  return std::ranges::all_of(colours, [](const Colour& colour) { return is_grey(colour); });
}

/// The colour of each pixel, in the units of `Colour`.
std::vector<Colour> colours_of(const Image& mask) {
  const int step = mask.channels == 3 ? 1 : 0;
  std::vector<Colour> colours(mask.pixel_count());
  for (std::size_t pixel = 0; pixel < colours.size(); ++pixel) {
    const float* samples = &mask.samples[pixel * mask.channels];
    colours[pixel] = {samples[0], samples[step], samples[2 * step]};
  }
  if (all_grey(colours)) return colours;
  for (Colour& colour : colours) {
    for (float& part : colour) part *= 255 / mask.white;
  }
  return colours;
}

Solidity solidity_of(const std::vector<Colour>& colours, int width) {
  Solidity solid;
  const auto count = std::ssize(colours);
  for (std::ptrdiff_t pixel = 0; pixel < count; ++pixel) {
    if (colours[pixel] == black) continue;
    const auto same = [&](std::ptrdiff_t other) {
      return other < 0 || other >= count || colours[other] == colours[pixel];
    };
    solid[colours[pixel]] |= same(pixel - 1) && same(pixel + 1) && same(pixel - width) && same(pixel + width);
  }
  return solid;
}

/// Whether the colours are the shades of one object: probabilities, a soft edge, or the noise of JPEG.
bool are_shades(const Solidity& solid) {
  if (solid.size() < 2) return false;
  const auto is_fraction = [](const auto& entry) {
    return is_grey(entry.first) && entry.first[0] != std::floor(entry.first[0]);
  };
  if (std::ranges::any_of(solid, is_fraction)) return true;
  const auto& [last, last_is_solid] = *solid.rbegin();
  // A mask that counts its objects may have thin ones.
  if (brightness(last) <= highest_class_number && is_grey(last)) return false;
  // So may one of few paints. A soft edge holds dimmer shades of one solid paint.
  constexpr std::size_t few_paints = 8;
  if (solid.size() < few_paints) {
    const auto is_edge = [&paint = last](const auto& entry) {
      Colour dimmed = paint;
      for (float& part : dimmed) part *= brightness(entry.first) / brightness(paint);
      return distance(dimmed, entry.first) < 0.1F * brightness(paint);
    };
    if (solid.size() == 2 || !last_is_solid || !std::ranges::all_of(solid, is_edge)) return false;
  }
  return 2 * std::ranges::count_if(solid, &Solidity::value_type::second) <= std::ssize(solid);
}

/// Leaves black and one colour for each object.
std::vector<Colour> flat_colours(const Image& mask) {
  std::vector<Colour> colours = colours_of(mask);
  const float faintest = mask.alpha.empty() ? 0 : std::ranges::max(mask.alpha) / 2;
  const auto is_clear = [&](std::size_t pixel) {
    return !mask.alpha.empty() && mask.alpha[pixel] <= faintest;
  };
  bool any_clear = false;
  for (std::size_t pixel = 0; pixel < colours.size(); ++pixel) {
    if (is_clear(pixel)) colours[pixel] = black;
    any_clear |= is_clear(pixel);
  }
  const Solidity solid = solidity_of(colours, mask.width);
  // On a clear ground, a photo or a black shape is a cut-out.
  const bool cut_out = any_clear && (solid.empty() || are_shades(solid));
  if (!cut_out && !are_shades(solid)) return colours;
  const Colour brightest = std::ranges::max(colours, {}, brightness);
  for (std::size_t pixel = 0; pixel < colours.size(); ++pixel) {
    const bool inside = cut_out ? !is_clear(pixel) : 2 * brightness(colours[pixel]) > brightness(brightest);
    colours[pixel] = !inside ? black : cut_out ? white : brightest;
  }
  return colours;
}

/// In the order of their classes.
std::vector<Colour> objects_in(const std::vector<Colour>& colours, const Image& mask,
                               const SeedOptions& options) {
  std::vector<Colour> objects;
  for (const auto& entry : solidity_of(colours, mask.width)) objects.push_back(entry.first);
  if (objects.empty()) throw InvalidInput("the mask is empty: all its pixels are 0, black or transparent");
  if (options.object_colour) {
    objects.push_back(black);
    const auto away = [&](const Colour& colour) { return distance(colour, *options.object_colour); };
    const Colour nearest = std::ranges::min(objects, {}, away);
    const bool is_number = is_grey(*options.object_colour) && all_grey(objects) && objects.size() > 2;
    if (away(nearest) > (is_number ? 0 : naming_tolerance))
      throw InvalidInput("no part of the mask has the object's colour");
    return {nearest};
  }
  if (std::ranges::min(objects.front()) < 0)
    throw InvalidInput(fmt::format("the mask holds {}: use 0 for the background, and more for objects",
                                   std::ranges::min(objects.front())));
  // Several objects keep their classes, even if a later mask lacks some.
  std::vector<Colour> all;
  for (const auto& paint : options.known_paints) {
    if (options.known_paints.size() > 2 && paint && *paint != black) all.push_back(*paint);
  }
  for (const Colour& object : objects) {
    if (std::ranges::find(all, object) == all.end()) all.push_back(object);
    if (all.size() > most_objects)
      throw TooLarge(fmt::format("the mask has more than {} objects", most_objects));
  }
  return all;
}

}  // namespace
}  // namespace mrfcut::detail::segmentation

namespace mrfcut {

using namespace detail::segmentation;

Seeds decode_objects(const Image& mask, const SeedOptions& options) {
  if (options.image != nullptr) {
    if (const auto turned = detail::io::realigned(mask, *options.image, "the mask"))
      return decode_objects(*turned, options);
  }
  if (options.image != nullptr && mask.shape() != options.image->shape())
    throw InvalidInput(
        fmt::format("the mask is {}, but the frame is {}", mask.size_text(), options.image->size_text()));
  if (mask.channels != 1 && mask.channels != 3)
    throw InvalidInput(fmt::format("a mask is grey or RGB, but this has {} channels", mask.channels));
  if (mask.pixel_count() > 0) require_finite(mask, "the mask");
  check_image(mask);
  std::vector<Colour> colours = flat_colours(mask);
  for (Colour& colour : colours) colour = paint_numbered(colour, options.known_paints);
  const std::vector<Colour> objects = objects_in(colours, mask, options);
  Seeds seeds{mask.shape(), std::vector<SeedClass>(colours.size()), {objects.begin(), objects.end()}};
  seeds.paints.push_back(objects.front() == black ? std::nullopt : std::optional(black));
  std::ranges::transform(colours, seeds.classes.begin(), [&](const Colour& colour) {
    return static_cast<SeedClass>(std::ranges::find(objects, colour) - objects.begin() + 1);
  });
  if (std::ranges::find(seeds.classes, seeds.paints.size()) == seeds.classes.end())
    throw InvalidInput(
        "the mask has no background: make it 0, black or transparent, or name the object's colour");
  if (options.image == nullptr) seeds.grid = std::make_shared<Image>(detail::io::grid_of(mask));
  return seeds;
}

}  // namespace mrfcut
