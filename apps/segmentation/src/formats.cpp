// The ways in which marks stand for seeds: strokes, masks, trimaps and the values of other tools.
#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "levels.hpp"
#include "mrfcut/io/detail/companions.hpp"
#include "mrfcut/support/errors.hpp"
#include "paints.hpp"

namespace mrfcut::detail::segmentation {
namespace {

Seeds from_strokes(const Canvas& canvas, const SeedOptions& options) {
  std::optional<Strokes> strokes = hard_strokes(canvas);
  return classified(canvas, strokes ? std::move(*strokes) : soft_strokes(canvas), options,
                    canvas.holds_numbers());
}

/// Each value is a class, but for the one that marks nothing.
Seeds from_labels(const Image& marks, const SeedOptions& options, std::span<const std::uint8_t> left_out) {
  const Canvas canvas(marks, nullptr);
  const auto strokes = exact_strokes(canvas, [&](std::size_t pixel) {
    return (left_out.empty() || left_out[pixel] == 0) &&
           !(options.unmarked && canvas.colour(pixel) == grey(static_cast<float>(*options.unmarked)));
  });
  if (!strokes)
    throw InvalidInput(fmt::format("the mask has too many values for at most {} classes", most_classes));
  return classified(canvas, *strokes, options, is_grey(marks));
}

/// Values up to `darkest` are the background, and those from `lightest` on the object.
Seeds from_shades(const Image& marks, float darkest, float lightest, float white,
                  const SeedOptions& options) {
  Strokes strokes{{grey(white), Colour{}}, std::vector<SeedClass>(marks.pixel_count())};
  for (std::size_t pixel = 0; pixel < strokes.marks.size(); ++pixel) {
    const float value = marks.samples[pixel * marks.channels];
    strokes.marks[pixel] = value <= darkest ? background_class : value >= lightest ? object_class : no_class;
  }
  return classified(Canvas(marks, nullptr), std::move(strokes), {.object_colour = options.object_colour},
                    false);
}

Seeds from_grabcut(const Image& marks) {
  Seeds seeds{.shape = marks.shape(), .paints = {grey(1), grey(0)}};
  for (std::size_t pixel = 0; pixel < marks.pixel_count(); ++pixel) {
    const float value = marks.samples[pixel * marks.channels];
    if (value != 0 && value != 1 && value != 2 && value != 3)
      throw InvalidInput(fmt::format("the seeds hold {}, but GrabCut's values are 0, 1, 2 and 3", value));
    const SeedClass own = value == 1 || value == 3 ? object_class : background_class;
    seeds.classes.push_back(value < 2 ? own : no_class);
    seeds.soft.push_back(value < 2 ? no_class : own);
  }
  return seeds;
}

Seeds in_format(const Image& marks, const SeedOptions& options, std::span<const std::uint8_t> left_out,
                bool soft) {
  const Levels levels(marks);
  const float white = std::ranges::max(marks.samples);
  SeedFormat format = options.unmarked ? SeedFormat::mask : options.format;
  if (format == SeedFormat::automatic && levels.is_trimap()) format = SeedFormat::trimap;
  if (format == SeedFormat::automatic && soft && (levels.is_plain_mask() || levels.regions_adjoin()))
    format = SeedFormat::mask;
  if (format == SeedFormat::grabcut) return from_grabcut(marks);
  if (format == SeedFormat::trimap) return from_shades(marks, 0.1F * white, 0.9F * white, white, options);
  if (format == SeedFormat::mask && !options.unmarked && levels.is_plain_mask())
    return from_shades(marks, white / 2, white / 2, white, options);
  const Canvas canvas(marks, options.image);
  if (format == SeedFormat::mask || !canvas.is_on_photo()) levels.check_class_count();
  if (format == SeedFormat::mask) return from_labels(marks, options, left_out);
  std::vector<std::string> warnings;
  if (format == SeedFormat::automatic && !soft && !options.object_colour) warnings = levels.warnings();
  if (format == SeedFormat::automatic && soft && levels.regions_are_wide()) {
    warnings = {
        "In the soft seeds, 0 is taken to mark nothing. If it is the background, give --seed-format mask "
        "(seed_format=\"mask\")."};
  }
  try {
    Seeds seeds = from_strokes(canvas, options);
    seeds.warnings = std::move(warnings);
    return seeds;
  } catch (const InvalidInput& error) {
    if (warnings.empty()) throw;
    throw InvalidInput(fmt::format("{}. {}", error.what(), warnings.front()));
  }
}

Seeds decoded(const Image& marks, const SeedOptions& options, bool soft) {
  if (options.image != nullptr) {
    if (const auto turned = io::realigned(marks, *options.image, "the seeds"))
      return decoded(*turned, options, soft);
    check_seed_shape(marks.shape(), *options.image);
  }
  if (marks.channels != 1 && marks.channels != 3) {
    throw InvalidInput(fmt::format("seeds are grey or RGB, but these have {} channels", marks.channels));
  }
  check_image(marks);
  const bool needs_grey = options.leave_out || options.unmarked || options.format == SeedFormat::trimap ||
                          options.format == SeedFormat::grabcut;
  if (needs_grey && !is_grey(marks))
    throw InvalidInput("these options need grey seeds, but the seeds have colours");
  if (options.unmarked && options.format != SeedFormat::automatic && options.format != SeedFormat::mask)
    throw InvalidInput("only a mask takes a value that marks nothing");
  if (!options.leave_out) return in_format(marks, options, {}, soft);

  Image kept = to_grey(marks);
  std::vector<std::uint8_t> left_out(kept.samples.size());
  for (std::size_t pixel = 0; pixel < left_out.size(); ++pixel) {
    float& value = kept.samples[pixel];
    left_out[pixel] = is_left_out(value, *options.leave_out) ? 1 : 0;
    if (left_out[pixel] != 0) value = 0;
  }
  Seeds seeds = in_format(kept, options, left_out, soft);
  for (std::size_t pixel = 0; pixel < left_out.size(); ++pixel) {
    if (left_out[pixel] != 0) seeds.classes[pixel] = no_class;
  }
  seeds.left_out = std::move(left_out);
  return seeds;
}

/// Renumbers the classes of `seeds` by the places of their paints among `paints`. False if one has none.
bool renumber(Seeds& seeds, const Paints& paints) {
  std::array<SeedClass, 256> class_of{};
  for (const SeedClass own : seeds.classes) class_of[own] = own;
  for (std::size_t own = 1; own < class_of.size(); ++own) {
    if (class_of[own] == no_class) continue;
    const auto found = std::ranges::find(paints, seeds.paints[own - 1]);
    if (found == paints.end()) return false;
    class_of[own] = static_cast<SeedClass>(found - paints.begin() + 1);
  }
  for (SeedClass& own : seeds.classes) own = class_of[own];
  return true;
}

Seeds with_soft_seeds(Seeds seeds, const Image& marks, const SeedOptions& options, bool object_is_named) {
  Seeds soft = decoded(marks, options, true);
  if (options.image == nullptr) {
    if (!seeds.classes.empty()) check_seed_shape(seeds.shape, marks);
    if (seeds.grid) io::require_aligned(*seeds.grid, marks, "the hard seeds");
    seeds.grid = std::make_shared<Image>(io::grid_of(marks));
  }
  if (object_is_named && soft.paints.size() == 2) {
    // The soft seeds follow the hard ones, but the black of a mask is always its background.
    if (soft.paints[1] == seeds.paints[0] && soft.paints[1] != Colour{}) {
      const Paints swapped{soft.paints[1], soft.paints[0]};
      renumber(soft, swapped);
      soft.paints = swapped;
    }
  } else if (!renumber(seeds, soft.paints) && std::max(seeds.paints.size(), soft.paints.size()) > 2) {
    throw InvalidInput(fmt::format("the hard seeds have the paints {}, but the soft ones {}",
                                   list_of(seeds.paints), list_of(soft.paints)));
  }
  seeds.shape = soft.shape;
  seeds.paints = soft.paints;
  seeds.warnings.insert(seeds.warnings.end(), soft.warnings.begin(), soft.warnings.end());
  seeds.classes.resize(soft.classes.size());
  seeds.soft = std::move(soft.classes);
  for (std::size_t pixel = 0; pixel < soft.soft.size(); ++pixel) seeds.soft[pixel] |= soft.soft[pixel];
  seeds.left_out.resize(std::max(seeds.left_out.size(), soft.left_out.size()));
  for (std::size_t pixel = 0; pixel < soft.left_out.size(); ++pixel)
    seeds.left_out[pixel] |= soft.left_out[pixel];
  return seeds;
}

}  // namespace
}  // namespace mrfcut::detail::segmentation

namespace mrfcut {

using namespace detail::segmentation;

Seeds decode_seeds(const Image& marks, const SeedOptions& options) {
  Seeds seeds = decoded(marks, options, false);
  if (options.image == nullptr) seeds.grid = std::make_shared<Image>(detail::io::grid_of(marks));
  return seeds;
}

Seeds gather_seeds(const Marks& marks, const SeedOptions& options) {
  SeedOptions own = options;
  for (int number = 1; marks.scored_classes > 2 && number <= marks.scored_classes; ++number)
    own.known_paints.emplace_back(grey(static_cast<float>(number % marks.scored_classes)));
  if (marks.scored_classes > 2 && own.object_colour)
    throw InvalidInput(
        fmt::format("scores of {} classes have no object whose colour could be named", marks.scored_classes));
  if (marks.soft == nullptr && marks.hard == nullptr) {
    if (own.format != SeedFormat::automatic || own.leave_out || own.unmarked)
      throw InvalidInput("a seed format, or a seed value that is left out or unmarked, needs seeds");
    return {.paints = own.known_paints};
  }
  if (marks.soft == nullptr) {
    Seeds seeds = decode_seeds(*marks.hard, own);
    if (marks.scored_classes > 2 && seeds.paints != own.known_paints)
      throw InvalidInput(
          fmt::format("these seeds mark one object, but the scores have {} classes", marks.scored_classes));
    return seeds;
  }
  Seeds hard;
  if (marks.hard != nullptr)
    hard = decode_seeds(*marks.hard, {std::exchange(own.object_colour, {}), own.image});
  return with_soft_seeds(std::move(hard), *marks.soft, own, marks.hard != nullptr && options.object_colour);
}

}  // namespace mrfcut
