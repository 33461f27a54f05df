// Paints from strokes with soft edges. A brush blends its paint with the ground, so the colours of a stroke
// lie on the line between the two, and the paint itself is on the stroke's ridge. The common colours of
// ridges that no others explain are the paints; a pixel is a seed where one paint covers at least half of it.
#include <algorithm>
#include <cmath>
#include <map>

#include "mrfcut/support/errors.hpp"
#include "paints.hpp"

namespace mrfcut::detail::segmentation {
namespace {

// In steps of 255 from black to white:
constexpr float same_paint = 48;
constexpr float shade_width = 16;
/// A colour may stray from the line of its paint by this share of its distance from the ground.
constexpr float hue_tolerance = 0.3F;
/// A paint is at least this share of the strongest mark. Less is taken for noise.
constexpr float faintest_paint = 0.4F;
constexpr std::size_t most_paints = 12;
constexpr const char* too_many_colours =
    "this has too many values or colours to be seeds (at most 254, or 12 with soft edges): is it the image "
    "itself?";

Colour operator-(const Colour& a, const Colour& b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }
float dot(const Colour& a, const Colour& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

/// The nearest point to a colour on the line from one colour through another.
struct Blend {
  Blend(const Colour& colour, const Colour& from, const Colour& to) {
    const Colour step = colour - from;
    const Colour line = to - from;
    share = dot(step, line) / dot(line, line);
    miss = std::sqrt(std::max(0.0F, dot(step, step) - share * dot(step, line)));
  }
  float share;
  float miss;
};

/// Ridge pixels of about one colour.
struct Shade {
  Colour colour{};
  std::size_t pixels = 0;
  std::size_t flat = 0;  ///< Those whose neighbours are all alike.
};

class SoftReader {
 public:
  explicit SoftReader(const Canvas& canvas) : canvas_(canvas), ground_(canvas.ground().value_or(Colour{})) {}

  Strokes read() {
    shades_ = ridge_shades();
    for (const Shade& shade : shades_) consider(shade);
    Strokes strokes{paints_, std::vector<SeedClass>(canvas_.image().pixel_count())};
    for (std::size_t pixel = 0; pixel < strokes.marks.size(); ++pixel) {
      if (canvas_.is_marked(pixel)) strokes.marks[pixel] = paint_at(pixel);
    }
    return strokes;
  }

 private:
  float strength(const Colour& colour) const {
    const Colour step = colour - ground_;
    return std::max({std::abs(step[0]), std::abs(step[1]), std::abs(step[2])});
  }

  bool is_near(const Colour& a, const Colour& b) const {
    return distance(a, b) <= same_paint * canvas_.unit();
  }

  bool has_hue_of(const Colour& colour, const Colour& paint) const {
    if (!canvas_.ground()) return is_near(colour, paint);
    const Blend blend(colour, ground_, paint);
    return blend.share > 0 && blend.miss <= hue_tolerance * distance(colour, ground_);
  }

  template <class Visit>
  void for_each_neighbour(std::size_t pixel, const Visit& visit) const {
    const Image& image = canvas_.image();
    const auto x = static_cast<int>(pixel % image.width);
    const auto y = static_cast<int>(pixel / image.width);
    for (int row = std::max(y - 1, 0); row < std::min(y + 2, image.height); ++row) {
      for (int column = std::max(x - 1, 0); column < std::min(x + 2, image.width); ++column)
        visit(image.index(column, row));
    }
  }

  /// The strongest neighbour of the same hue, or the pixel itself on a ridge.
  std::size_t uphill(std::size_t pixel) const {
    std::size_t best = pixel;
    if (!canvas_.ground()) return best;
    for_each_neighbour(pixel, [&](std::size_t other) {
      const Colour colour = canvas_.colour(other);
      if (strength(colour) > strength(canvas_.colour(best)) && has_hue_of(canvas_.colour(pixel), colour))
        best = other;
    });
    return best;
  }

  /// The commonest first.
  std::vector<Shade> ridge_shades() const {
    const std::size_t count = canvas_.image().pixel_count();
    float faintest = 0;
    for (std::size_t pixel = 0; canvas_.ground() && pixel < count; ++pixel) {
      if (canvas_.is_marked(pixel))
        faintest = std::max(faintest, faintest_paint * strength(canvas_.colour(pixel)));
    }
    std::map<Colour, Shade> by_cell;
    for (std::size_t pixel = 0; pixel < count; ++pixel) {
      const Colour colour = canvas_.colour(pixel);
      if (!canvas_.is_marked(pixel) || strength(colour) < faintest || uphill(pixel) != pixel) continue;
      Colour cell = colour;
      for (float& value : cell) value = std::floor(value / (shade_width * canvas_.unit()));
      bool flat = true;
      for_each_neighbour(pixel, [&](std::size_t other) { flat = flat && canvas_.colour(other) == colour; });
      Shade& shade = by_cell[cell];
      if (shade.flat == 0) shade.colour = colour;
      ++shade.pixels;
      shade.flat += flat ? 1 : 0;
    }
    std::vector<Shade> shades;
    shades.reserve(by_cell.size());
    for (const auto& entry : by_cell) shades.push_back(entry.second);
    std::ranges::stable_sort(shades, std::greater(), &Shade::pixels);
    return shades;
  }

  bool blends_two_paints(const Colour& colour) const {
    for (std::size_t first = 0; first < paints_.size(); ++first) {
      for (std::size_t second = 0; second < first; ++second) {
        const Blend blend(colour, paints_[first], paints_[second]);
        if (blend.share > 0 && blend.share < 1 && blend.miss <= same_paint * canvas_.unit()) return true;
      }
    }
    return false;
  }

  /// Whether two greys are paints of their own. The ridge of one thin stroke would take the shades between
  /// too.
  bool are_separate_greys(const Colour& a, const Colour& b) const {
    const auto is_between = [&](const Shade& shade) {
      return std::abs(Blend(shade.colour, a, b).share - 0.5F) < 0.25F;
    };
    return a[0] == a[1] && a[1] == a[2] && std::ranges::none_of(shades_, is_between);
  }

  void consider(const Shade& shade) {
    const std::size_t commonest = shades_.front().pixels;
    // Strokes that were laid on twice have flat blends too, but only in small patches.
    const bool solid = shade.flat > 0 && shade.pixels * 50 >= commonest;
    for (Colour& paint : paints_) {
      if (is_near(shade.colour, paint)) return;
      if (solid || !has_hue_of(shade.colour, paint) || are_separate_greys(shade.colour, paint)) continue;
      if (strength(shade.colour) > strength(paint) && shade.pixels * 10 >= commonest) paint = shade.colour;
      return;
    }
    const bool common = shade.flat > 0 || shade.pixels * (canvas_.ground() ? 200 : 5) >= commonest;
    if (!solid && (!common || blends_two_paints(shade.colour))) return;
    if (paints_.size() == most_paints) throw InvalidInput(too_many_colours);
    paints_.push_back(shade.colour);
  }

  SeedClass paint_at(std::size_t pixel) const {
    const Colour colour = canvas_.colour(pixel);
    const auto fits = [&](const Colour& paint) { return has_hue_of(colour, paint); };
    const auto candidates = std::ranges::count_if(paints_, fits);
    if (candidates == 0) return no_class;
    // The edge of a light grey stroke passes through the paint of a dark one, so the ridge decides.
    while (candidates > 1 && uphill(pixel) != pixel) pixel = uphill(pixel);
    const auto paint = std::ranges::min_element(paints_, {}, [&](const Colour& candidate) {
      return fits(candidate) ? distance(candidate, canvas_.colour(pixel)) : std::numeric_limits<float>::max();
    });
    const bool covered = !canvas_.ground() || Blend(colour, ground_, *paint).share >= 0.5F;
    return covered ? static_cast<SeedClass>(paint - paints_.begin() + 1) : no_class;
  }

  const Canvas& canvas_;
  Colour ground_;
  std::vector<Shade> shades_;
  std::vector<Colour> paints_;
};

}  // namespace

Strokes soft_strokes(const Canvas& canvas) {
  if (canvas.image().depth > 1) throw InvalidInput(too_many_colours);
  Strokes strokes = SoftReader(canvas).read();
  // Soft strokes leave most of the ground bare. A photo has none.
  std::size_t covered = 0;
  for (std::size_t pixel = 0; pixel < strokes.marks.size(); ++pixel) {
    const bool faint =
        canvas.ground() && distance(canvas.colour(pixel), *canvas.ground()) < shade_width * canvas.unit();
    covered += canvas.is_marked(pixel) && !faint ? 1 : 0;
  }
  if (4 * covered > 3 * strokes.marks.size()) throw InvalidInput(too_many_colours);
  return strokes;
}

}  // namespace mrfcut::detail::segmentation
