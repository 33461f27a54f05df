#include "paints.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "levels.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::segmentation {
namespace {

/// The share of each paint's pixels that have another paint beside them.
std::vector<double> bordering_shares(const Image& image, const Strokes& strokes) {
  std::vector<double> bordering(strokes.paints.size());
  std::vector<double> all(strokes.paints.size());
  const auto count = std::ssize(strokes.marks);
  for (std::ptrdiff_t pixel = 0; pixel < count; ++pixel) {
    const SeedClass own = strokes.marks[pixel];
    if (own == no_class) continue;
    const auto differs = [&](std::ptrdiff_t other) {
      return other >= 0 && other < count && strokes.marks[other] != no_class && strokes.marks[other] != own;
    };
    const auto x = pixel % image.width;
    ++all[own - 1];
    if ((x > 0 && differs(pixel - 1)) || (x + 1 < image.width && differs(pixel + 1)) ||
        differs(pixel - image.width) || differs(pixel + image.width)) {
      ++bordering[own - 1];
    }
  }
  std::ranges::transform(bordering, all, bordering.begin(), std::divides());
  return bordering;
}

}  // namespace

float distance(const Colour& a, const Colour& b) { return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]); }

Colour paint_numbered(const Colour& colour, const Paints& paints) {
  const float number = colour[0];
  const bool is_number = is_grey(colour) && number >= 1 && number < static_cast<float>(paints.size()) &&
                         number == std::floor(number);
  if (!is_number || paints.size() <= 2) return colour;
  const bool in_colour =
      std::ranges::any_of(paints, [](const auto& paint) { return paint && !is_grey(*paint); });
  return in_colour ? paints[static_cast<std::size_t>(number) - 1].value_or(colour) : colour;
}

void check_seed_shape(const std::vector<int>& shape, const Image& image) {
  if (shape == image.shape()) return;
  const bool turned = shape == std::vector{image.width, image.height} && image.depth == 1;
  throw InvalidInput(fmt::format("the seeds are {}, but the image is {}{}",
                                 fmt::join(shape.rbegin(), shape.rend(), "x"), image.size_text(),
                                 turned ? ": is one of them rotated?" : ""));
}

Canvas::Canvas(const Image& marks, const Image* photo) : marks_(marks), photo_(photo), grey_(is_grey(marks)) {
  const auto is_number =
      [highest = std::min(highest_class_number, marks.white < 255 ? marks.white + 2 : 255)](float value) {
        return value >= 0 && value <= highest && value == static_cast<float>(static_cast<int>(value));
      };
  holds_numbers_ = grey_ && std::ranges::all_of(marks.samples, is_number);
  // A layer of low opacity is as good as an opaque one.
  if (!marks.alpha.empty()) faintest_alpha_ = std::ranges::max(marks.alpha) * 0.499F;
  if (photo_ != nullptr && (holds_numbers_ || marks.depth > 1 || !is_copy_of_photo())) photo_ = nullptr;
  if (photo_ == nullptr) choose_ground();
}

bool Canvas::shows_photo(std::size_t pixel) const {
  constexpr float difference_of_decoders = 12;
  return distance(colour_of(marks_, pixel, 255 / marks_.white),
                  colour_of(*photo_, pixel, 255 / photo_->white)) <= difference_of_decoders;
}

bool Canvas::is_copy_of_photo() const {
  constexpr std::size_t pixels_to_try = 5000;
  constexpr std::size_t colours_of_a_photo = 32;
  std::set<Colour> shown;
  std::ptrdiff_t lead = 0;
  for (std::size_t pixel = 0; pixel < marks_.pixel_count();
       pixel += marks_.pixel_count() / pixels_to_try | 1) {
    const bool same = shows_photo(pixel);
    lead += same ? 1 : -1;
    if (same) shown.insert(colour(pixel));
  }
  return lead > 0 && shown.size() >= colours_of_a_photo;
}

void Canvas::choose_ground() {
  ground_ = Colour{};
  if (holds_numbers_ || marks_.depth > 1) return;
  const float level = 255 * unit();
  const Colour white{level, level, level};
  std::size_t clear = 0;
  std::size_t blacks = 0;
  std::size_t whites = 0;
  for (std::size_t pixel = 0; pixel < marks_.pixel_count(); ++pixel) {
    if (!marks_.alpha.empty() && marks_.alpha[pixel] <= faintest_alpha_) {
      ++clear;
    } else {
      const Colour own = colour(pixel);
      blacks += own == Colour{} ? 1 : 0;
      whites += std::min({own[0], own[1], own[2]}) >= 0.99F * level ? 1 : 0;
    }
  }
  if (clear > blacks) {
    ground_.reset();
  } else if (2 * whites > marks_.pixel_count() && (!grey_ || blacks == 0)) {
    ground_ = white;
  }
}

std::optional<Strokes> hard_strokes(const Canvas& canvas) {
  auto strokes = exact_strokes(canvas, [&](std::size_t pixel) { return canvas.is_marked(pixel); });
  if (!strokes || canvas.holds_numbers() || canvas.image().depth > 1) return strokes;
  const std::vector<double> shares = bordering_shares(canvas.image(), *strokes);
  if (std::ranges::any_of(shares, [](double share) { return share > 0.5; })) return std::nullopt;
  return strokes;
}

}  // namespace mrfcut::detail::segmentation
