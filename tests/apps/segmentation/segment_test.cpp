#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "mrfcut/graph/errors.hpp"
#include "mrfcut/segmentation/pictures.hpp"
#include "scenes.hpp"
#include "support/data.hpp"
#include "support/folder.hpp"
#include "support/instruction_sets.hpp"
#include "terms.hpp"

namespace mrfcut {
namespace {

using namespace test;

TEST_CASE("a noisy disc is found with every model, neighbourhood and number of channels") {
  for (const int channels : {1, 2, 3, 5}) {
    const Scene scene = disc(channels);
    for (const ColourModel model : {ColourModel::mixture, ColourModel::histogram, ColourModel::none}) {
      if (model == ColourModel::histogram && channels > 3) continue;
      for (const Neighbours neighbours : {Neighbours::four, Neighbours::eight, Neighbours::sixteen}) {
        CHECK(segment(scene.image, scene.seeds, {.model = model, .neighbours = neighbours}).classes ==
              scene.truth);
      }
    }
  }
}

TEST_CASE("the weights follow their formula, across batches and with spacing") {
  using namespace detail::segmentation;
  Image image({3, 600}, 1);
  for (std::size_t pixel = 0; pixel < image.samples.size(); ++pixel)
    image.samples[pixel] = pixel % 7 < 3 ? 0 : 255;
  image.spacing = {1, 2, 1};
  const Colours colours{image, ColourScale(image)};
  const Boundary boundary(colours, {.neighbours = Neighbours::sixteen});
  const Grid& grid = boundary.grid();
  const auto for_each_edge = [&](const auto& visit) {
    for (int offset = 0; offset < 8; ++offset) {
      for (Site p = 0; p < grid.site_count(); ++p) {
        if (const auto q = grid.neighbour(p, offset))
          visit(offset, p, std::pow(image.samples[p] - image.samples[*q], 2));
      }
    }
  };
  double squares = 0;
  double edges = 0;
  for_each_edge([&](int, Site, double square) { squares += square, ++edges; });
  const Costs weights = boundary.weights(colours);
  double worst = 0;
  for_each_edge([&](int offset, Site p, double square) {
    const double length = std::hypot(2 * grid.offsets()[offset][0], grid.offsets()[offset][1]);
    const double expected = 8 * 50 * 0.5 / length * (0.02 + 0.98 * std::exp(-square / (2 * squares / edges)));
    worst = std::max(worst, std::abs(std::get<0>(weights.view())[offset * grid.site_count() + p] - expected));
  });
  CHECK(worst < 0.8);
}

TEST_CASE("the bit depth, the units and a hot pixel do not change the result") {
  Scene scene = disc(1);
  // The whole scene spans less than one step of 8 bits.
  for (float& sample : scene.image.samples) sample += 30000;
  scene.image.white = scene.image.samples.back() = 65535;
  CHECK(segment(scene.image, scene.seeds).classes == scene.truth);
  for (float& sample : scene.image.samples) sample *= -1e-20F;
  CHECK(segment(scene.image, scene.seeds).classes == scene.truth);
}

TEST_CASE("one-pixel seeds, flat images and tiny images work") {
  Scene scene = disc();
  scene.seeds.classes.assign(scene.truth.size(), no_class);
  CHECK(segment(scene.image, scene.mark(22, 20, 0, 1).mark(0, 0, 0, 1).seeds).classes == scene.truth);

  std::ranges::fill(scene.image.samples, 7);
  const Classes flat = segment(scene.image, scene.seeds).classes;
  CHECK(flat[scene.image.index(22, 20)] == object_class);
  CHECK(flat.front() == background_class);

  CHECK(segment(Image({1, 2}), {{1, 2}, {2, 1}}).classes == Classes{2, 1});
  CHECK(segment(Image({1, 1}), {}, {}, {.box = Box{{0, 0, 0}, {1, 1, 1}}}).classes.size() == 1);
}

TEST_CASE("seeds are hard, and islands go unless they are wanted") {
  Scene scene({41, 70}, 3, [](int x, int y, int) { return in_ball(x % 35 - 17, y - 20, 0, 10) ? 1 : 2; });
  scene.mark(14, 20).mark(2, 3);
  CHECK(segment(scene.image, scene.seeds, {.nearness = 0, .keep_islands = true}).classes == scene.truth);
  scene.seeds.classes[scene.image.index(17, 24)] = background_class;
  const Classes found = segment(scene.image, scene.seeds, {.nearness = 0}).classes;
  CHECK(found[scene.image.index(17, 24)] == background_class);
  CHECK(found[scene.image.index(17, 15)] == object_class);
  CHECK(found[scene.image.index(52, 20)] == background_class);
}

TEST_CASE("a box finds the object, and seeds win over it") {
  Scene scene = disc();
  const Focus around{.box = Box{{9, 7, 0}, {36, 34, 1}}};
  CHECK(segment(scene.image, {}, {}, around).classes == scene.truth);
  CHECK(segment(scene.image, {}, {}, {.box = Box{{-5, -5, 0}, {99, 99, 1}}}).classes == scene.truth);
  scene.seeds.classes.back() = object_class;
  scene.truth.back() = object_class;
  CHECK(segment(scene.image, scene.seeds, {}, around).classes == scene.truth);
}

TEST_CASE("three classes keep the values of their seeds") {
  Scene scene({30, 45}, 3, [](int x, int, int) { return 1 + x / 15; });
  scene.mark(2, 5).mark(18, 20).mark(35, 9).seeds.paints = {Colour{4, 4, 4}, Colour{9, 9, 9},
                                                            Colour{700, 700, 700}};
  const Segmentation result = segment(scene.image, scene.seeds);
  CHECK(result.classes == scene.truth);
  const Image mask = mask_of(scene.image, result.classes, scene.seeds);
  CHECK(mask.type == NumberType::uint16);
  CHECK(std::array{*mask.pixel(0, 0), *mask.pixel(20, 0), *mask.pixel(44, 29)} == Colour{4, 9, 700});
}

TEST_CASE("a ball is found in a volume, whole or in part") {
  Scene scene({15, 18, 21}, 1, [](int x, int y, int z) { return in_ball(x - 10, y - 9, z - 7, 5) ? 1 : 2; });
  scene.mark(8, 9, 7, 4).mark(1, 1, 7);
  CHECK(segment(scene.image, scene.seeds).classes == scene.truth);
  CHECK(segment(scene.image, scene.seeds, {.neighbours = Neighbours::twenty_six}).classes == scene.truth);
  CHECK(segment(scene.image, {}, {}, {.box = Box{{4, 3, 1}, {17, 16, 14}}}).classes == scene.truth);
  const Classes slice = classes_by(
      scene.image, [&](int x, int y, int z) { return z == 7 ? scene.truth[scene.image.index(x, y, z)] : 2; });
  CHECK(segment(scene.image, scene.seeds, {}, {.region = Box{{0, 0, 7}, {21, 18, 8}}}).classes == slice);
}

TEST_CASE("a photo gives one result for every solver, reuse, thread count and instruction set") {
  const Image cat = read_image(project_file("samples/chelsea.png"));
  const Focus face{.box = Box{{130, 80, 0}, {215, 155, 1}}};
  const Segmentation expected = segment(cat, {}, {.iterations = 3}, face);
  CHECK(std::ranges::count(expected.classes, object_class) > 1000);
  const auto check = [&](const Options& options) {
    const Segmentation other = segment(cat, {}, {.iterations = 3, .minimize = options}, face);
    CHECK(other.last_cut.energy == expected.last_cut.energy);
    CHECK(other.classes == expected.classes);
  };
  check({.solver = "bk"});
  check({.resources = {.threads = 1, .reuse = false}});
  for_each_instruction_set([&] { check({}); });
}

TEST_CASE("a stopped segmentation still keeps its seeds") {
  const Scene scene = disc();
  const Segmentation result = segment(scene.image, scene.seeds, {.minimize = {.limits = {.seconds = 0}}});
  CHECK(result.last_cut.summary.stop == Stop::time_limit);
  CHECK(result.classes[scene.image.index(22, 20)] == object_class);
  CHECK(result.classes[scene.image.index(2, 3)] == background_class);
}

TEST_CASE("bad input to a segmentation is refused with its cause") {
  Scene scene = disc();
  const auto error = [&](const Seeds& seeds, const SegmentOptions& options = {}, const Focus& focus = {}) {
    return error_of([&] { segment(scene.image, seeds, options, focus); });
  };
  CHECK_CONTAINS(error({{2, 3}, Classes(6)}), "the seeds are 3x2, but the image is 50x41");
  CHECK_CONTAINS(error({{41, 50}, Classes(2050, object_class)}), "no seeds mark the background");
  CHECK_CONTAINS(error({}), "no seeds mark the object");
  CHECK_CONTAINS(error(scene.seeds, {.smoothness = -1}), "smoothness");
  CHECK_CONTAINS(error({}, {}, {.box = Box{{60, 0, 0}, {70, 9, 1}}}),
                 "the box lies outside the image of 50x41");
  CHECK_CONTAINS(error(scene.seeds, {}, {.region = Box{{10, 10, 0}, {40, 40, 1}}}),
                 "background within the region");
  std::ranges::fill(scene.image.samples, std::nanf(""));
  CHECK_CONTAINS(error(scene.seeds), "no pixel of the image has data");
}

TEST_CASE("a pixel without data is left out, and noted") {
  Scene scene = disc();
  *scene.image.pixel(22, 24) = std::nanf("");
  scene.truth[scene.image.index(22, 24)] = background_class;
  const Segmentation result = segment(scene.image, scene.seeds);
  CHECK(result.classes == scene.truth);
  CHECK_CONTAINS(result.last_cut.summary.notes.back(), "1 of 2050 pixels have no data");
  CHECK(std::ranges::none_of(overlay_of(scene.image, result.classes).samples,
                             [](float v) { return std::isnan(v); }));
}

TEST_CASE("the smoothness is chosen from the data, unless it is assigned") {
  const Scene scene = disc();
  CHECK(SegmentOptions().smoothness == doctest::Approx(50));
  CHECK(segment(scene.image, scene.seeds).smoothness < 5);
  CHECK(segment(scene.image, scene.seeds, {.smoothness = 50}).smoothness == 50);
  const Image cat = read_image(project_file("samples/chelsea.png"));
  CHECK(segment(cat, {}, {.iterations = 1}, {.box = Box{{130, 80, 0}, {215, 155, 1}}}).smoothness == 50);
}

TEST_CASE("noisy scores and a rough mask are cleaned up, alike on every instruction set") {
  const Scene scene = disc();
  NdArray chances({41, 50}, NumberType::float32);
  Image rough = blank_like(scene.image);
  Random random(5);
  for (std::size_t pixel = 0; pixel < scene.truth.size(); ++pixel) {
    const bool flipped = random.between(0, 9) < 2;
    chances.values<float>()[pixel] = (scene.truth[pixel] == object_class) != flipped ? 0.8F : 0.2F;
    rough.samples[pixel] = scene.truth[(pixel + 3) % scene.truth.size()] == object_class ? 255 : 0;
  }
  const Scores scores = decode_scores(chances, scene.image);
  CHECK(scores.description == "probabilities of the object");
  const Seeds soft = gather_seeds({.soft = &rough});
  for_each_instruction_set([&] {
    CHECK(segment(scene.image, {}, {}, {}, scores).classes == scene.truth);
    CHECK(segment(scene.image, soft).classes == scene.truth);
  });
  CHECK_CONTAINS(error_of([&] { segment(Image({3, 3}), {}, {}, {}, scores); }), "do not fit");
  CHECK_CONTAINS(error_of([&] { segment(scene.image, soft, {}, {}, scores); }), "no soft ones");
}

TEST_CASE("dense scribbles cut out the six photos") {
  double sum = 0;
  for (const std::string name : {"flower", "stone2", "llama", "banana1", "bush", "teddy"}) {
    const auto folder = shared_data("segmentation/" + name);
    if (!folder) return;
    const Classes found =
        segment(read_image(*folder / "image.jpg"), decode_seeds(read_image(*folder / "scribbles-dense.png")))
            .classes;
    const Image truth = to_grey(read_image(*folder / "gt.png"));
    double both = 0;
    double either = 0;
    for (std::size_t pixel = 0; pixel < found.size(); ++pixel) {
      if (truth.samples[pixel] == 128) continue;
      both += found[pixel] == object_class && truth.samples[pixel] == 255 ? 1 : 0;
      either += found[pixel] == object_class || truth.samples[pixel] == 255 ? 1 : 0;
    }
    sum += both / either;
  }
  CHECK(sum / 6 >= 0.94);
}

}  // namespace
}  // namespace mrfcut
