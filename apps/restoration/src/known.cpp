// Which pixels are known, and which must be filled.
#include "known.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <span>

#include "lattice.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::restoration {
namespace {

std::string pixels_text(std::size_t count) { return fmt::format("{} pixel{}", count, count == 1 ? "" : "s"); }

std::span<const float> samples_of(const Image& image, std::size_t pixel) {
  return {&image.samples[pixel * image.channels], static_cast<std::size_t>(image.channels)};
}

Missing hidden_by(const Image& mask, const Image& image, bool marks_holes) {
  if (mask.shape() != image.shape() || mask.samples.size() != image.pixel_count() * mask.channels) {
    throw InvalidInput(
        fmt::format("the mask is {}, but the image is {}", mask.size_text(), image.size_text()));
  }
  require_finite(mask, "the mask");
  Missing hidden(image.pixel_count());
  for (std::size_t p = 0; p < hidden.size(); ++p) {
    const bool is_painted = std::ranges::count(samples_of(mask, p), 0.0F) < mask.channels;
    hidden[p] = is_painted == marks_holes ? 1 : 0;
  }
  if (std::ranges::count(hidden, 0) == 0)
    throw InvalidInput(
        fmt::format("the mask {} everywhere, so no pixel is known", marks_holes ? "marks a hole" : "is 0"));
  return hidden;
}

/// Whether nearly all pixels on one side of the mask have one colour, or none.
bool is_blank(const Image& image, const Missing& hidden, std::uint8_t side) {
  const auto alike = [&](std::size_t p, std::size_t q) {
    return std::ranges::equal(samples_of(image, p), samples_of(image, q),
                              [](float a, float b) { return a == b || std::isnan(a) || std::isnan(b); });
  };
  std::size_t count = 0;
  std::size_t changes = 0;
  for (std::size_t p = 0, last = 0; p < hidden.size(); ++p) {
    if (hidden[p] != side) continue;
    if (count++ > 0 && !alike(p, last)) ++changes;
    last = p;
  }
  return 200 * changes <= count;
}

/// Whether the known pixels are a few blots or strokes, as holes are, and not scattered as samples are.
bool knows_only_blots(const Image& image, const Missing& hidden) {
  const auto known = std::ranges::count(hidden, 0);
  if (3 * known > std::ssize(hidden)) return false;
  const Lattice lattice(image, {1, 1, 1});
  for (int axis = 0; axis < 3; ++axis) {
    std::ptrdiff_t pairs = 0;
    const std::size_t stride = lattice.stride(axis);
    for (std::size_t p = stride; p < hidden.size(); ++p)
      pairs += (hidden[p] | hidden[p - stride]) == 0 ? 1 : 0;
    if (lattice.size[axis] > 1 && 2 * pairs > known) return true;
  }
  return false;
}

/// Nothing proves it, so this only ever leads to a message.
bool looks_inverted(const Image& image, const Missing& hidden) {
  constexpr std::ptrdiff_t fewest_to_judge = 8;
  if (std::ranges::count(hidden, 0) < fewest_to_judge || is_blank(image, hidden, 1)) return false;
  return is_blank(image, hidden, 0) || knows_only_blots(image, hidden);
}

/// The sample of the largest size, or NaN if there is one.
float farthest(std::span<const float> samples) {
  return std::ranges::max(samples, {},
                          [](float sample) { return std::isnan(sample) ? INFINITY : std::abs(sample); });
}

/// Adds the pixels that hold no data. find_missing() is the judge, but to fill a pixel destroys it, so those
/// of which there is doubt are kept.
void add_no_data(const Image& image, const RestoreOptions& options, Missing& holes,
                 std::vector<std::string>& notes) {
  const std::optional<double> no_data = no_data_value(image, options.no_data);
  const Missing suspects = find_missing(image, no_data);
  if (suspects.empty()) return;
  constexpr float absurd = 1e30F;
  constexpr std::size_t fewest_to_judge = 64;
  // With a mask and a weight of 0, the caller has said which pixels are to stay.
  const bool guesses =
      !no_data && suspects.size() >= fewest_to_judge && (holes.empty() || options.weight != 0);
  // Many pixels of one high value may well be a bright object.
  const auto is_rare = [&](float value) {
    return 500 * static_cast<std::size_t>(std::ranges::count(image.samples, value)) <= image.samples.size();
  };
  holes.resize(suspects.size());
  std::map<float, bool> is_marker;
  std::map<std::string, std::size_t> counts;
  for (std::size_t p = 0; p < holes.size(); ++p) {
    if (suspects[p] == 0 || holes[p] != 0) continue;
    const float value = farthest(samples_of(image, p));
    const float opacity = image.alpha.empty() ? 1 : image.alpha[p];
    const char* form = nullptr;
    if (!std::isfinite(value)) {
      form = "NaN or infinity";
    } else if (opacity == 0) {
      form = "transparent";
    } else if (no_data && value == static_cast<float>(*no_data)) {
      form = "the no-data value";
    } else if (std::abs(value) >= absurd) {
      form = "a marker beyond 1e30";
    } else if (guesses && opacity >= 0.5F) {
      const auto [entry, is_new] = is_marker.emplace(value, false);
      // The lone value may not be the largest of its pixel, and then there are many values here.
      if (is_new)
        entry->second = is_marker.size() > 2 || value < 0 || is_customary_marker(value) || is_rare(value);
      if (entry->second) form = "a lone value far from all others";
    }
    if (form == nullptr) continue;
    holes[p] = 1;
    ++counts[form];
  }
  for (const auto& [form, count] : counts)
    notes.push_back(fmt::format("Filled {} without data: {}.", pixels_text(count), form));
}

}  // namespace

Holes find_holes(const Image& image, const Image* mask, const RestoreOptions& options,
                 std::vector<std::string>& notes) {
  Holes holes;
  if (mask != nullptr) {
    holes.pixels = hidden_by(*mask, image, options.mask_marks_holes);
    if (const auto hidden = std::ranges::count(holes.pixels, 1); hidden > 0)
      notes.push_back(fmt::format("Filled {} that the mask hides.", pixels_text(hidden)));
    holes.mask_looks_inverted = looks_inverted(image, holes.pixels);
  }
  add_no_data(image, options, holes.pixels, notes);
  const auto count = static_cast<std::size_t>(std::ranges::count(holes.pixels, 1));
  if (count == image.pixel_count()) {
    throw InvalidInput(mask != nullptr
                           ? "no pixel that the mask calls known holds data: is the mask inverted?"
                           : "no pixel holds data: all are NaN, infinite or the no-data value");
  }
  if (count == 0) holes.pixels.clear();
  return holes;
}

}  // namespace mrfcut::detail::restoration
