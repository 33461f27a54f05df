// Telling which pixels of a picture were painted, and with what.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "colours.hpp"
#include "mrfcut/segmentation/seeds.hpp"

namespace mrfcut::detail::segmentation {

/// How far a paint may be from a colour that names it: "green" is anything from dark to bright.
inline constexpr float naming_tolerance = 140;
/// Whole grey values up to this are too dark to be paint.
inline constexpr float highest_class_number = 64;

/// A picture of seeds, and the ground on which they lie.
class Canvas {
 public:
  /// `photo`, if set, has the same size.
  Canvas(const Image& marks, const Image* photo);

  const Image& image() const { return marks_; }
  /// Whether its values are the numbers of classes, rather than shades of paint.
  bool holds_numbers() const { return holds_numbers_; }
  bool is_on_photo() const { return photo_ != nullptr; }
  /// Unset where the ground is transparent, or a photo.
  const std::optional<Colour>& ground() const { return ground_; }
  /// One step of 255 from black to white, in the units of colour().
  float unit() const { return grey_ ? marks_.white / 255 : 1; }

  Colour colour(std::size_t pixel) const { return colour_of(marks_, pixel, grey_ ? 1 : 255 / marks_.white); }
  bool is_marked(std::size_t pixel) const {
    if (!marks_.alpha.empty() && marks_.alpha[pixel] <= faintest_alpha_) return false;
    return photo_ != nullptr ? !shows_photo(pixel) : colour(pixel) != ground_;
  }

 private:
  static Colour colour_of(const Image& image, std::size_t pixel, float gain) {
    const float* samples = &image.samples[pixel * image.channels];
    const int step = image.channels == 3 ? 1 : 0;
    return {gain * samples[0], gain * samples[step], gain * samples[2 * step]};
  }
  bool shows_photo(std::size_t pixel) const;
  bool is_copy_of_photo() const;
  void choose_ground();

  const Image& marks_;
  const Image* photo_;
  bool grey_;
  bool holds_numbers_ = false;
  float faintest_alpha_ = 0;
  std::optional<Colour> ground_;
};

struct Strokes {
  std::vector<Colour> paints;
  std::vector<SeedClass> marks;  ///< For each pixel, one more than the index of its paint, or 0.
};

/// Each colour of the marked pixels is a paint. Nothing if there are too many.
template <class IsMarked>
std::optional<Strokes> exact_strokes(const Canvas& canvas, const IsMarked& is_marked) {
  Strokes strokes{{}, std::vector<SeedClass>(canvas.image().pixel_count())};
  std::vector<Colour>& paints = strokes.paints;
  std::size_t index = 0;
  for (std::size_t pixel = 0; pixel < strokes.marks.size(); ++pixel) {
    if (!is_marked(pixel)) continue;
    const Colour colour = canvas.colour(pixel);
    if (paints.empty() || paints[index] != colour) index = std::ranges::find(paints, colour) - paints.begin();
    if (index == most_classes) return std::nullopt;
    if (index == paints.size()) paints.push_back(colour);
    strokes.marks[pixel] = static_cast<SeedClass>(index + 1);
  }
  return strokes;
}

/// Each colour is a paint. Nothing if some colours only ever border on others, as those of soft edges do.
std::optional<Strokes> hard_strokes(const Canvas& canvas);
/// For soft brushes and lossy formats.
Strokes soft_strokes(const Canvas& canvas);

using Paints = std::vector<std::optional<Colour>>;

inline Colour grey(float value) { return {value, value, value}; }
inline bool is_grey(const Colour& colour) { return colour == grey(colour[0]); }
/// A mask of several objects in colour is written as their numbers where it cannot hold colours. Returns the
/// paint that such a number stands for, or else `colour`.
Colour paint_numbered(const Colour& colour, const Paints& paints);
std::string list_of(const Paints& paints);

/// Gives each paint its class. Unless `exact`, a paint may be a little off the colour that names it.
Seeds classified(const Canvas& canvas, Strokes strokes, const SeedOptions& options, bool exact);

float distance(const Colour& a, const Colour& b);

void check_seed_shape(const std::vector<int>& shape, const Image& image);

}  // namespace mrfcut::detail::segmentation
