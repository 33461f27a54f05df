// Which class each paint stands for.
#include "mrfcut/segmentation/seeds.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <map>

#include "colours.hpp"
#include "mrfcut/support/errors.hpp"
#include "paints.hpp"

namespace mrfcut::detail::segmentation {
namespace {

constexpr Colour one{1, 1, 1};
constexpr Colour two{2, 2, 2};

float lightness(const Colour& colour) { return 0.299F * colour[0] + 0.587F * colour[1] + 0.114F * colour[2]; }

std::string text_of(const Colour& colour) {
  if (is_grey(colour)) return fmt::format("{}", colour[0]);
  const auto byte = [&](int channel) { return std::lround(std::clamp(colour[channel], 0.0F, 255.0F)); };
  return fmt::format("#{:02x}{:02x}{:02x}", byte(0), byte(1), byte(2));
}

std::optional<std::size_t> nearest(const Paints& paints, const Colour& colour, float tolerance) {
  const auto away = [&](const auto& paint) { return paint ? distance(*paint, colour) : infinity<float>; };
  const auto best = std::ranges::min_element(paints, {}, away);
  if (best == paints.end() || away(*best) > tolerance) return std::nullopt;
  return best - paints.begin();
}

/// The paints in the order of their classes.
Paints ranked(Paints paints) {
  std::ranges::stable_sort(paints, {}, [](const auto& paint) { return lightness(paint.value_or(Colour{})); });
  if (paints == Paints{one} || paints == Paints{two}) return {one, two};
  if (paints.size() == 2 && paints.front() != one) std::swap(paints[0], paints[1]);
  if (paints.size() == 1) paints.emplace_back();
  return paints;
}

Paints split_by_object(const Paints& found, const Colour& object, float tolerance) {
  const auto index = nearest(found, object, tolerance);
  if (!index && found.size() > 1) {
    throw InvalidInput(
        fmt::format("no seeds have the object's colour {}: they have {}", text_of(object), list_of(found)));
  }
  if (!index) return {object, found.front()};
  return {found[*index], found.size() == 2 ? found[1 - *index] : std::nullopt};
}

}  // namespace

std::string list_of(const Paints& paints) {
  std::string list;
  for (const auto& paint : paints) list += (list.empty() ? "" : ", ") + (paint ? text_of(*paint) : "none");
  return list;
}

Seeds classified(const Canvas& canvas, Strokes strokes, const SeedOptions& options, bool exact) {
  const Paints found(strokes.paints.begin(), strokes.paints.end());
  if (found.empty())
    throw InvalidInput("no pixel is marked: use 1 for the object and 2 for the background, or two colours");

  // The paints of scored classes are numbers, however many there are.
  exact |= options.known_paints.size() > 2 && options.known_paints.front() == one;
  const float tolerance = exact ? 0 : naming_tolerance * canvas.unit();
  Seeds seeds{canvas.image().shape(), std::move(strokes.marks),
              options.object_colour          ? split_by_object(found, *options.object_colour, tolerance)
              : options.known_paints.empty() ? ranked(found)
                                             : options.known_paints};
  std::vector<SeedClass> class_of{no_class};
  for (const Colour& paint : strokes.paints) {
    if (options.object_colour) {
      class_of.push_back(paint == seeds.paints.front() ? object_class : background_class);
      continue;
    }
    auto index = nearest(seeds.paints, paint, tolerance / 2);
    // Strokes cannot have the value 0, so a last class of that value goes by its number.
    if (!index && seeds.paints.back() == Colour{} && paint == grey(static_cast<float>(seeds.paints.size())))
      index = seeds.paints.size() - 1;
    if (!index) {
      throw InvalidInput(fmt::format("the paint {} is not among those of the first seeds or the scores: {}",
                                     text_of(paint), list_of(seeds.paints)));
    }
    class_of.push_back(static_cast<SeedClass>(*index + 1));
  }
  for (SeedClass& seed : seeds.classes) seed = class_of[seed];
  return seeds;
}

}  // namespace mrfcut::detail::segmentation

namespace mrfcut {

using namespace detail::segmentation;

std::string describe_paints(const Seeds& seeds) {
  if (seeds.paints.size() > 2)
    return fmt::format("{} classes: {}", seeds.paints.size(), list_of(seeds.paints));
  std::string text;
  for (std::size_t index = 0; index < seeds.paints.size(); ++index) {
    if (const auto& paint = seeds.paints[index]) {
      text += fmt::format("{}{} {}", text.empty() ? "" : ", ", index == 0 ? "object" : "background",
                          text_of(*paint));
    }
  }
  return text;
}

Colour colour_named(const std::string& text) {
  const std::map<std::string, Colour> names{
      {"black", {0, 0, 0}},  {"white", {255, 255, 255}}, {"red", {255, 0, 0}},    {"green", {0, 192, 0}},
      {"blue", {0, 0, 255}}, {"yellow", {255, 255, 0}},  {"cyan", {0, 255, 255}}, {"magenta", {255, 0, 255}}};
  std::string lower;
  for (const unsigned char letter : text) lower += static_cast<char>(std::tolower(letter));
  if (const auto named = names.find(lower); named != names.end()) return named->second;

  const std::string digits = lower.substr(lower.starts_with('#') ? 1 : 0);
  if (digits.size() == 6 && digits.find_first_not_of("0123456789abcdef") == std::string::npos) {
    const auto byte = [&](int at) {
      return static_cast<float>(std::stoi(digits.substr(at, 2), nullptr, 16));
    };
    return {byte(0), byte(2), byte(4)};
  }
  Colour colour{};
  char rest = 0;
  const bool numeric = lower.find_first_not_of("0123456789., ") == std::string::npos;
  if (numeric && std::sscanf(lower.c_str(), "%f ,%f ,%f %c", &colour[0], &colour[1], &colour[2], &rest) == 3)
    return colour;
  if (numeric && std::sscanf(lower.c_str(), "%f %c", &colour[0], &rest) == 1)
    return {colour[0], colour[0], colour[0]};
  throw InvalidInput(
      fmt::format("'{}' is no colour: give R,G,B, #rrggbb, a grey value or a name such as red", text));
}

}  // namespace mrfcut
