#include "mrfcut/restoration/restore.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "mrfcut/graph/errors.hpp"
#include "support/data.hpp"
#include "support/random.hpp"

using namespace mrfcut;

namespace {

/// A grey image, its mask and a model with an explicit weight, scored with no code of the product's.
struct Case {
  Image image;
  Image mask;
  RestoreOptions settings;

  double prior(double gap) const {
    const double cost = settings.prior == RestorePrior::potts    ? gap != 0
                        : settings.prior == RestorePrior::linear ? std::abs(gap)
                                                                 : gap * gap;
    return *settings.weight * std::min(cost, settings.cap.value_or(INFINITY));
  }

  double energy(const std::vector<float>& values) const {
    const int width = image.width;
    double sum = 0;
    for (int p = 0; p < std::ssize(values); ++p) {
      const double gap = std::abs(values[p] - image.samples[p]);
      if (mask.samples[p] != 0) sum += settings.data == DataCost::squared ? gap * gap : gap;
      if (p % width > 0) sum += prior(values[p] - values[p - 1]);
      if (p < width) continue;
      sum += prior(values[p] - values[p - width]);
      if (settings.neighbours != Neighbours::eight) continue;
      if (p % width > 0) sum += prior(values[p] - values[p - width - 1]) / 2;
      if (p % width + 1 < width) sum += prior(values[p] - values[p - width + 1]) / 2;
    }
    return sum;
  }

  /// The least energy, where each pixel from `p` on adds any of `steps` to its value.
  double lowest(std::vector<float>& values, const std::vector<float>& steps, std::size_t p = 0) const {
    if (p == values.size()) return energy(values);
    double best = INFINITY;
    for (const float step : steps) {
      values[p] += step;
      best = std::min(best, lowest(values, steps, p + 1));
      values[p] -= step;
    }
    return best;
  }
};

Case random_case(const std::vector<int>& shape, int highest, RestorePrior prior, test::Random& random) {
  Case made{Image(shape), Image(shape), {.prior = prior, .weight = random.between(1, 12) / 4.0}};
  if (highest > 255) made.image.type = NumberType::uint16;
  for (float& sample : made.image.samples) sample = static_cast<float>(random.between(0, highest));
  for (float& sample : made.mask.samples) sample = random.one_in(5) ? 0 : 1;
  made.mask.samples[0] = 1;
  if (random.one_in(3)) made.settings.data = DataCost::absolute;
  if (random.one_in(2)) made.settings.neighbours = Neighbours::eight;
  return made;
}

Image crop(const Image& image, int left, int top, int side) {
  Image part({side, side}, image.channels);
  for (int y = 0; y < side; ++y)
    std::copy_n(image.pixel(left, top + y), side * image.channels, part.pixel(0, y));
  return part;
}

Image camera() { return read_image(test::project_file("samples/camera.png")); }

}  // namespace

TEST_CASE("a linear prior is minimised exactly") {
  test::Random random(1);
  for (int trial = 0; trial < 20; ++trial) {
    const Case small = random_case({2, 3}, 4, RestorePrior::linear, random);
    const RestoreResult result = inpaint(small.image, small.mask, small.settings);
    std::vector<float> values(6);
    CHECK(result.summary.optimal);
    CHECK(result.energy == small.energy(result.image.samples));
    CHECK(result.energy == small.lowest(values, {0, 1, 2, 3, 4}));
  }
}

// Under convex terms, a labelling is a minimum if no set of pixels gains by one step up or down.
TEST_CASE("convex priors are minimised exactly over 16 bits") {
  test::Random random(2);
  for (int trial = 0; trial < 16; ++trial) {
    Case deep =
        random_case({3, 3}, 65535, trial % 2 == 0 ? RestorePrior::linear : RestorePrior::quadratic, random);
    if (trial % 4 == 0) *deep.settings.weight *= 4000;
    RestoreResult result = inpaint(deep.image, deep.mask, deep.settings);
    CHECK(result.summary.optimal);
    CHECK(result.image.type == NumberType::uint16);
    CHECK(result.energy == deep.lowest(result.image.samples, {0, 1}));
    CHECK(result.energy == deep.lowest(result.image.samples, {0, -1}));
  }
}

TEST_CASE("the reported energy is that of the image, under every prior and cap") {
  test::Random random(3);
  for (const RestorePrior prior : {RestorePrior::potts, RestorePrior::linear, RestorePrior::quadratic}) {
    for (const int highest : {30, 3000}) {
      Case capped = random_case({7, 9}, highest, prior, random);
      capped.settings.cap = highest / 3;
      capped.settings.data = DataCost::squared;
      *capped.settings.weight *= highest;
      const RestoreResult result = inpaint(capped.image, capped.mask, capped.settings);
      CHECK(result.energy == capped.energy(result.image.samples));
      CHECK(result.energy < capped.energy(capped.image.samples));
    }
  }
}

TEST_CASE("the defaults restore camera.png from noise of sigma 20") {
  const Image clean = camera();
  const RestoreResult result = restore(add_noise(clean, 20));
  CHECK(result.noise == doctest::Approx(20).epsilon(0.05));
  CHECK(psnr(result.image, clean) >= 29.2);
}

TEST_CASE("the weight follows the noise, in any units") {
  const Image clean = crop(camera(), 180, 60, 80);
  for (const double noise : {6, 40}) {
    const Image noisy = add_noise(clean, noise);
    const double usual = psnr(restore(noisy).image, clean);
    CHECK(usual > psnr(noisy, clean) + 2);

    Image scaled = noisy;
    scaled.type = NumberType::float32;
    for (float& sample : scaled.samples) sample = sample / 1000 - 1;
    scaled = restore(scaled).image;
    for (float& sample : scaled.samples) sample = (sample + 1) * 1000;
    CHECK(std::abs(psnr(scaled, clean) - usual) < 0.2);
  }
}

TEST_CASE("each prior's own weight removes noise from colour") {
  const Image clean = crop(read_image(test::project_file("samples/chelsea.png")), 140, 90, 40);
  const Image noisy = add_noise(clean, 25);
  for (const RestorePrior prior : {RestorePrior::potts, RestorePrior::linear, RestorePrior::quadratic}) {
    CHECK(psnr(restore(noisy, {.prior = prior}).image, clean) > psnr(noisy, clean) + 3);
  }
}

TEST_CASE("a hole in a clean ramp is filled, whatever it holds, and the rest is kept") {
  Image ramp({20, 24}, 3);
  Image mask({20, 24});
  Image damaged = ramp;
  for (int y = 0; y < 20; ++y) {
    for (int x = 0; x < 24; ++x) {
      const bool known = x < 8 || x > 13 || y < 5 || y > 12;
      *mask.pixel(x, y) = known ? 255 : 0;
      for (int c = 0; c < 3; ++c) {
        ramp.pixel(x, y)[c] = static_cast<float>((c + 3) * x + (5 - 2 * c) * y);
        damaged.pixel(x, y)[c] = known ? ramp.pixel(x, y)[c] : NAN;
      }
    }
  }
  CHECK(inpaint(damaged, mask).image.samples == ramp.samples);
}

TEST_CASE("absolute data costs remove specks") {
  Image plain({9, 9});
  std::ranges::fill(plain.samples, 90.0F);
  Image specked = plain;
  *specked.pixel(2, 3) = 255;
  *specked.pixel(6, 6) = 0;
  CHECK(restore(specked, {.data = DataCost::absolute}).image.samples == plain.samples);
}

TEST_CASE("volumes, single rows and single pixels are restored") {
  Image plain({6, 16, 16});
  std::ranges::fill(plain.samples, 90.0F);
  CHECK(psnr(restore(add_noise(plain, 10)).image, plain) > 40);
  for (const RestorePrior prior :
       {RestorePrior::potts, RestorePrior::linear, RestorePrior::quadratic, RestorePrior::nonlocal}) {
    for (const int width : {1, 5}) {
      const Image row = add_noise(Image({1, width}, 3), 30);
      CHECK(restore(row, {.prior = prior}).image.samples == row.samples);
    }
  }
}

TEST_CASE("the nonlocal prior beats the default, with any number of threads") {
  const Image clean = crop(camera(), 220, 110, 48);
  const Image noisy = add_noise(clean, 25);
  const RestoreResult result = restore(noisy, {.prior = RestorePrior::nonlocal});
  CHECK(result.summary.optimal);
  CHECK(psnr(result.image, clean) > psnr(restore(noisy).image, clean) + 0.4);
  const RestoreOptions serial{.prior = RestorePrior::nonlocal, .minimize = {.resources = {.threads = 1}}};
  CHECK(restore(noisy, serial).image.samples == result.image.samples);
}

TEST_CASE("a weight of 0 keeps the known pixels, and minimises the prior over the others") {
  test::Random random(4);
  for (int trial = 0; trial < 12; ++trial) {
    // Few holes get a graph of their own, and many do not.
    const std::vector<int> holes = trial % 3 == 0 ? std::vector{8, 9, 14, 15, 27} : std::vector{14, 15, 21};
    Case small =
        random_case({6, 6}, 3, trial % 2 == 0 ? RestorePrior::linear : RestorePrior::quadratic, random);
    std::ranges::fill(small.mask.samples, 1.0F);
    for (const int p : holes) small.mask.samples[p] = 0;
    RestoreOptions fill = small.settings;
    fill.weight = 0;
    std::vector<float> values = inpaint(small.image, small.mask, fill).image.samples;
    const double reached = small.energy(values);
    values = small.image.samples;
    double lowest = INFINITY;
    for (int code = 0; code < 1 << (2 * holes.size()); ++code) {
      for (std::size_t k = 0; k < holes.size(); ++k)
        values[holes[k]] = static_cast<float>((code >> (2 * k)) & 3);
      lowest = std::min(lowest, small.energy(values));
    }
    CHECK(reached == lowest);
  }
}

TEST_CASE("an edge's weight falls with the square of the spacing") {
  Image step({2, 1, 2});
  step.samples = {0, 0, 100, 100};
  step.spacing = {1, 1, 2};
  // Each pixel moves by half the weight across the step.
  CHECK(restore(step, {.weight = 40}).image.samples == std::vector<float>{5, 5, 95, 95});
  const Image even = restore(step, {.weight = 40, .spacing = {{3, 3, 3}}}).image;
  CHECK(even.samples == std::vector<float>{20, 20, 80, 80});
  CHECK(even.spacing == step.spacing);
}

TEST_CASE("pixels without data are filled and reported") {
  Image image({10, 10});
  image.type = NumberType::float32;
  std::ranges::fill(image.samples, 7.0F);
  const std::vector<float> plain = image.samples;
  image.alpha.assign(100, 1);
  image.alpha[3] = 0;
  image.samples[3] = 9;
  image.samples[14] = NAN;
  image.samples[25] = -INFINITY;
  image.samples[36] = 5;
  const RestoreResult result = restore(image, {.no_data = 5});
  CHECK(result.image.samples == plain);
  CHECK(result.image.alpha == image.alpha);
  CHECK(std::ranges::count(result.filled, 1) == 4);
  CHECK(result.summary.notes.size() >= 3);
}

TEST_CASE("a restoration that is stopped at once returns its input") {
  const Image noisy = add_noise(crop(camera(), 180, 60, 32), 20);
  for (const RestorePrior prior : {RestorePrior::linear, RestorePrior::nonlocal}) {
    const RestoreResult result = restore(noisy, {.prior = prior, .minimize = {.limits = {.seconds = 0}}});
    CHECK(result.summary.stop == Stop::time_limit);
    CHECK(!result.summary.optimal);
    CHECK(result.image.samples == noisy.samples);
  }
}

TEST_CASE("restoration refuses bad input, with the cause") {
  Image image({4, 6});
  CHECK_THROWS_WITH_AS(inpaint(image, Image({4, 7})), "the mask is 7x4, but the image is 6x4", InvalidInput);
  CHECK_THROWS_WITH_AS(inpaint(image, image), "the mask is 0 everywhere, so no pixel is known", InvalidInput);
  CHECK_THROWS_AS(restore(Image()), InvalidInput);
  CHECK_THROWS_AS(restore(image, {.weight = -1}), InvalidInput);
  CHECK_THROWS_AS(restore(image, {.cap = 0}), InvalidInput);
  CHECK_THROWS_AS(restore(image, {.weight = 1e30}), Overflow);
  CHECK_THROWS_AS(restore(image, {.minimize = {.solver = "none"}}), InvalidInput);
  CHECK_THROWS_AS(restore(image, {.spacing = {{1, 0, 1}}}), InvalidInput);
  CHECK_THROWS_AS(restore(image, {.weight = 1, .gain = 2}), InvalidInput);
  std::ranges::fill(image.samples, NAN);
  CHECK_THROWS_WITH_AS(restore(image), doctest::Contains("no pixel holds data"), InvalidInput);
}
