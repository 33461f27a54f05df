#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "scenes.hpp"
#include "support/data.hpp"
#include "support/folder.hpp"

namespace mrfcut {
namespace {

using namespace test;

constexpr Colour black{0, 0, 0};
constexpr Colour white{255, 255, 255};
constexpr Colour red{219, 0, 0};
constexpr Colour green{30, 230, 40};
constexpr Colour blue{0, 0, 255};

/// Paints as an image editor does. Stroke number n is a slanted line through y = 10 + 20 n.
class Painting {
 public:
  explicit Painting(const Colour& ground) : image({60, 40}, 3) {
    for (std::size_t index = 0; index < image.samples.size(); ++index)
      image.samples[index] = ground[index % 3];
  }

  /// `softness` is the width of the brush's edge, and `opacity` is that of a transparent layer, if any.
  Painting& stroke(int number, const Colour& paint, float softness = 0, float opacity = 0) {
    if (opacity > 0) image.alpha.resize(image.pixel_count());
    for (std::size_t pixel = 0; pixel < image.pixel_count(); ++pixel) {
      const float inside = half_width - away(pixel, number);
      const float cover = softness > 0 ? std::clamp(0.5F + inside / softness, 0.0F, 1.0F)
                          : inside > 0 ? 1
                                       : 0;
      if (cover == 0) continue;
      if (opacity > 0) image.alpha[pixel] = cover * opacity;
      for (int channel = 0; channel < 3; ++channel) {
        float& sample = image.samples[3 * pixel + channel];
        sample = opacity > 0 ? paint[channel] : std::round(sample + cover * (paint[channel] - sample));
      }
    }
    return *this;
  }

  /// Each stroke must have its class, to within `slack` pixels of its edge, and nothing else be marked.
  void check(const std::vector<int>& classes, const SeedOptions& options = {}, float slack = 0.1F) const {
    const Seeds seeds = decode_seeds(image, options);
    int wrong = 0;
    for (std::size_t pixel = 0; pixel < image.pixel_count(); ++pixel) {
      const auto number = static_cast<int>(pixel / 40 / 20);
      const float inside = number < std::ssize(classes) ? half_width - away(pixel, number) : -9;
      if (std::abs(inside) > slack)
        wrong += seeds.classes[pixel] != (inside > 0 ? classes[number] : 0) ? 1 : 0;
    }
    CHECK_MESSAGE(wrong == 0, describe_paints(seeds));
  }

  Image image;

 private:
  static constexpr float half_width = 3.3F;
  static float away(std::size_t pixel, int number) {
    const auto row = static_cast<int>(pixel / 40);
    return std::abs(static_cast<float>(row - 10 - 20 * number) +
                    0.07F * (static_cast<float>(pixel % 40) - 20));
  }
};

Image grey_row(std::vector<float> values) {
  Image image({1, static_cast<int>(values.size())});
  image.samples = std::move(values);
  return image;
}

TEST_CASE("seeds that were decoded without their image must lie as it does") {
  Image image({4, 6});
  image.geometry = NiftiGeometry{.sform_code = 1, .sform = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0}};
  Image marks = blank_like(image);
  *marks.pixel(0, 0) = 1;
  *marks.pixel(4, 3) = 2;
  marks.geometry->sform = {-1, 0, 0, 5, 0, 1, 0, 0, 0, 0, 1, 0};
  CHECK(decode_seeds(marks, {.image = &image}).classes[5] == object_class);
  CHECK_THROWS_WITH(segment(image, decode_seeds(marks)), doctest::Contains("another orientation"));
}

TEST_CASE("grey values are classes") {
  CHECK(decode_seeds(grey_row({0, 2, 1, 2})).classes == Classes{0, 2, 1, 2});
  CHECK(decode_seeds(grey_row({0, 2})).classes == Classes{0, 2});
  CHECK(decode_seeds(grey_row({7, 0, 2, 1})).classes == Classes{3, 0, 2, 1});
  CHECK(decode_seeds(grey_row({128, 0, 255})).classes == Classes{2, 0, 1});
  CHECK(decode_seeds(grey_row({1, 2, 3}), {.object_colour = colour_named("3")}).classes == Classes{2, 2, 1});
  Painting(black).stroke(0, {2, 2, 2}).stroke(1, {1, 1, 1}).check({2, 1});
}

TEST_CASE("of two paints the lighter is the object, on any ground and with any brush") {
  for (const float softness : {0.0F, 1.0F, 4.0F, 6.5F}) {
    CAPTURE(softness);
    Painting(black).stroke(0, red, softness).stroke(1, green, softness).check({2, 1});
    Painting(white).stroke(0, red, softness).stroke(1, blue, softness).check({1, 2});
    Painting(white).stroke(0, black, softness).stroke(1, red, softness).check({2, 1});
    Painting(black).stroke(0, white, softness).stroke(1, {128, 128, 128}, softness).check({1, 2});
    Painting(black).stroke(0, black, softness, 1).stroke(1, white, softness, 1).check({2, 1});
    Painting(white).stroke(0, green, softness, 0.3F).stroke(1, red, softness, 0.3F).check({1, 2});
  }
}

TEST_CASE("the object's colour can be named, and later seeds follow the first") {
  const Painting three = Painting(black).stroke(0, green, 2).stroke(1, blue, 2).stroke(2, red, 2);
  three.check({3, 1, 2});
  three.check({2, 2, 1}, {.object_colour = colour_named("Red")});
  three.check({2, 1, 2}, {.object_colour = colour_named("#0000ff")});
  Painting(black).stroke(0, red).check({2}, {.known_paints = {green, red}});
  CHECK(colour_named("1, 2, 3") == Colour{1, 2, 3});
  CHECK_CONTAINS(error_of([] { colour_named("1,2"); }), "no colour");
  CHECK_CONTAINS(error_of([&] { decode_seeds(three.image, {.object_colour = white}); }), "they have #0000ff");
  CHECK_CONTAINS(error_of([&] {
                   decode_seeds(three.image, {.known_paints = {green, red}});
                 }),
                 "#0000ff is not among");
}

TEST_CASE("strokes survive JPEG") {
  const Folder folder;
  Painting painting = Painting(black).stroke(0, red).stroke(1, green);
  write_image(folder / "seeds.jpg", painting.image);
  painting.image = read_image(folder / "seeds.jpg");
  painting.check({2, 1}, {}, 1.5F);
}

TEST_CASE("strokes may lie on a copy of the photo") {
  const Image photo = Scene({60, 40}, 3, [](int, int, int) { return 2; }).image;
  for (const float softness : {0.0F, 1.0F}) {
    Painting painting(black);
    painting.image = photo;
    painting.stroke(0, white, softness)
        .stroke(2, red, softness)
        .stroke(1, red, softness)
        .check({1, 2, 2}, {.image = &photo}, 0.6F);
  }
}

TEST_CASE("what cannot be seeds is refused") {
  const Image cat = read_image(project_file("samples/chelsea.png"));
  CHECK_CONTAINS(error_of([&] { decode_seeds(cat); }), "too many");
  CHECK_CONTAINS(error_of([&] { decode_seeds(cat, {.image = &cat}); }), "no pixel is marked");
  CHECK_CONTAINS(error_of([&] { decode_seeds(Image({451, 300}), {.image = &cat}); }), "rotated");
  CHECK_CONTAINS(error_of([] { decode_seeds(Image({4, 4})); }), "no pixel is marked");
}

}  // namespace
}  // namespace mrfcut
