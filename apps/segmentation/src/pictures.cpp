#include "mrfcut/segmentation/pictures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "cutter.hpp"
#include "mrfcut/io/detail/channels.hpp"
#include "mrfcut/io/detail/no_data.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::segmentation {
namespace {

/// The palette of Okabe and Ito, whose colours most readers can tell apart.
constexpr std::array<Colour, 7> tints{{{240, 228, 66},
                                       {0, 114, 178},
                                       {213, 94, 0},
                                       {0, 158, 115},
                                       {204, 121, 167},
                                       {86, 180, 233},
                                       {230, 159, 0}}};

const Colour& tint_of(SeedClass seed_class) { return tints[(seed_class - 1) % tints.size()]; }

/// Returns the highest class, and at least 2.
int check_classes(const Image& image, std::span<const SeedClass> classes) {
  if (classes.size() != image.pixel_count()) {
    throw InvalidInput(fmt::format("got {} classes for an image of {}", classes.size(), image.size_text()));
  }
  return highest_class(classes);
}

/// Whether the last of many classes is a background, as with tracked objects and with scores.
bool ends_in_background(const Seeds& seeds) {
  return seeds.paints.size() > 2 && seeds.paints.back() == Colour{};
}

/// What the mask holds for each class, from `no_class` on.
std::vector<Colour> mask_values(int class_count, const Seeds& seeds, bool plain) {
  if (class_count == 2) return {Colour{}, Colour{255, 255, 255}, Colour{}};
  std::vector<Colour> values(1);
  for (const auto& paint : seeds.paints) {
    if (paint && (!plain || ((*paint)[0] == (*paint)[1] && (*paint)[1] == (*paint)[2])))
      values.push_back(*paint);
  }
  if (std::ssize(values) > class_count) return values;
  values.resize(class_count + 1);
  for (int number = 1; number <= class_count; ++number) values[number].fill(static_cast<float>(number));
  if (ends_in_background(seeds)) values.back() = {};
  return values;
}

void choose_type(Image& mask, const std::vector<Colour>& values) {
  for (const Colour& value : values) {
    if (mask.channels == 3 || mask.type == NumberType::float32) return;
    if (value[0] > 255) {
      mask.type = NumberType::uint16;
      mask.white = 65535;
    }
    if (value[0] < 0 || value[0] > 65535 || value[0] != std::floor(value[0])) mask.type = NumberType::float32;
  }
}

bool on_boundary(const Image& image, std::span<const SeedClass> classes, std::size_t pixel) {
  const auto x = static_cast<int>(pixel % image.width);
  const auto y = static_cast<int>(pixel / image.width % image.height);
  const auto differs = [&](std::size_t other) { return classes[other] != classes[pixel]; };
  return (x > 0 && differs(pixel - 1)) || (x + 1 < image.width && differs(pixel + 1)) ||
         (y > 0 && differs(pixel - image.width)) || (y + 1 < image.height && differs(pixel + image.width));
}

}  // namespace
}  // namespace mrfcut::detail::segmentation

namespace mrfcut {

using namespace detail::segmentation;

Image mask_of(const Image& image, std::span<const SeedClass> classes, const Seeds& seeds, bool plain) {
  const int class_count = std::max(check_classes(image, classes), static_cast<int>(seeds.paints.size()));
  const std::vector<Colour> values = mask_values(class_count, seeds, plain);
  const bool grey = std::ranges::all_of(values, [](const Colour& c) { return c[0] == c[1] && c[1] == c[2]; });
  Image mask = blank_like(image, grey ? 1 : 3);
  choose_type(mask, values);
  for (std::size_t pixel = 0; pixel < classes.size(); ++pixel) {
    for (int channel = 0; channel < mask.channels; ++channel) {
      mask.samples[pixel * mask.channels + channel] = values[classes[pixel]][channel];
    }
  }
  return mask;
}

Image overlay_of(const Image& image, std::span<const SeedClass> classes, const Seeds& seeds) {
  constexpr float tinted = 0.35F;
  constexpr float dimmed = 0.6F;
  check_layout(image);
  check_seed_size(seeds, image);
  const detail::Missing gaps = detail::find_missing(image);
  const bool binary = check_classes(image, classes) == 2 && !ends_in_background(seeds);
  const std::size_t background = binary                      ? background_class
                                 : ends_in_background(seeds) ? seeds.paints.size()
                                                             : 0;
  const ColourScale scale(gaps.empty() ? image : detail::fill_missing(image, gaps), gaps);
  const bool in_colour = detail::io::has_colours(image);
  const bool keeps_levels = in_colour && image.type == NumberType::uint8;
  Image overlay = blank_like(image, 3);
  for (std::size_t pixel = 0; pixel < classes.size(); ++pixel) {
    const SeedClass own = classes[pixel];
    const bool backdrop = own == no_class || own == background;
    Colour paint = backdrop ? Colour{0, 0, 48} : tint_of(own);
    float cover = backdrop ? dimmed : on_boundary(image, classes, pixel) ? 1 : binary ? 0 : tinted;
    if (!seeds.classes.empty() && seeds.classes[pixel] != no_class) {
      paint = tint_of(seeds.classes[pixel]);
      cover = 1 - tinted / 2;
    }
    for (int channel = 0; channel < 3; ++channel) {
      const float sample = image.samples[pixel * image.channels + (in_colour ? channel : 0)];
      const float level =
          std::isnan(sample) ? 0 : std::clamp(keeps_levels ? sample : scale(sample), 0.0F, 255.0F);
      overlay.samples[3 * pixel + channel] = level + cover * (paint[channel] - level);
    }
  }
  return overlay;
}

Image cut_out(Image image, std::span<const SeedClass> classes, SeedClass kept) {
  check_classes(image, classes);
  image.alpha.resize(classes.size(), 1);
  for (std::size_t pixel = 0; pixel < classes.size(); ++pixel) {
    if (classes[pixel] != kept) image.alpha[pixel] = 0;
  }
  return image;
}

}  // namespace mrfcut
