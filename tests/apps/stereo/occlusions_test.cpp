#include "occlusions.hpp"

#include <doctest/doctest.h>

#include <numeric>
#include <set>

#include "mrfcut/stereo/disparity.hpp"
#include "scene.hpp"

using namespace mrfcut;
using detail::stereo::occluded;
using detail::stereo::OcclusionModel;

namespace {

/// The paper's sum over assignments; infinite if the labels are no matching.
std::int64_t energy_of(const OcclusionModel& model, const std::vector<Label>& labels) {
  const int pixels = model.width * model.height;
  const auto exists = [&](int p, Label label) {
    const int match = p % model.width - model.range.first - label;
    return match >= 0 && match < model.width;
  };
  std::int64_t sum = 0;
  std::set<int> used;
  for (int p = 0; p < pixels; ++p) {
    if (labels[p] != occluded && (!exists(p, labels[p]) || !used.insert(p - labels[p]).second))
      return infinity<std::int64_t>;
    sum += labels[p] == occluded ? model.occlusion_cost : model.costs[p * model.range.count + labels[p]];
    for (const int axis : {0, 1}) {
      const int q = p + (axis == 0 ? 1 : model.width);
      if (axis == 0 ? q % model.width == 0 : q >= pixels) continue;
      for (Label label = 0; label < model.range.count; ++label) {
        if (!exists(p, label) || !exists(q, label) || (labels[p] == label) == (labels[q] == label)) continue;
        const int edge = axis * pixels + p;
        sum += model.penalties[std::max(model.left_contrasts[edge],
                                        model.right_contrasts[edge - model.range.first - label])];
      }
    }
  }
  return sum;
}

/// Tries every move in which each pixel from `p` on keeps its label, drops it or takes alpha.
std::int64_t best_expansion(const OcclusionModel& model, std::vector<Label> labels, Label alpha, int p = 0) {
  if (p == std::ssize(labels)) return energy_of(model, labels);
  if (labels[p] == alpha) return best_expansion(model, labels, alpha, p + 1);
  std::int64_t best = infinity<std::int64_t>;
  for (const Label label : std::set{labels[p], occluded, alpha}) {
    labels[p] = label;
    best = std::min(best, best_expansion(model, labels, alpha, p + 1));
  }
  return best;
}

OcclusionModel random_model(int width, int height, std::vector<std::int16_t>& costs, test::Random& random) {
  const detail::stereo::DisparityRange range{random.between(-2, 1), 3};
  costs.resize(static_cast<std::size_t>(width) * height * range.count);
  for (auto& cost : costs) cost = static_cast<std::int16_t>(random.between(0, 40));
  OcclusionModel model{width, height, range, costs, random.between(15, 45), {}, {}, {}};
  std::iota(model.penalties.begin(), model.penalties.end(), 0);
  for (int edge = 0; edge < 2 * width * height; ++edge) {
    model.left_contrasts.push_back(random.between(0, 8));
    model.right_contrasts.push_back(random.between(0, 8));
  }
  return model;
}

}  // namespace

TEST_CASE("with no guess, no expansion improves the matching") {
  test::Random random(3);
  std::vector<std::int16_t> costs;
  for (int trial = 0; trial < 12; ++trial) {
    const OcclusionModel model =
        trial % 2 == 0 ? random_model(3, 2, costs, random) : random_model(6, 1, costs, random);
    detail::Series series({});
    const detail::stereo::Matching matching = match_with_occlusions(model, {}, series);
    CHECK(matching.converged);
    CHECK(matching.energy == energy_of(model, matching.labels));
    for (Label alpha = 0; alpha < model.range.count; ++alpha)
      CHECK(best_expansion(model, matching.labels, alpha) == matching.energy);
  }
}

TEST_CASE("from any guess, the moves keep a matching and its true energy") {
  test::Random random(4);
  std::vector<std::int16_t> costs;
  for (int trial = 0; trial < 10; ++trial) {
    const OcclusionModel model = random_model(29, 17, costs, random);
    std::vector<Label> guess(costs.size() / model.range.count);
    for (Label& label : guess) label = random.one_in(1 + 10 * trial) ? random.between(0, 2) : 0;
    detail::Series unmoved({.limits = {.rounds = 0}});
    detail::Series series({});
    const detail::stereo::Matching matching = match_with_occlusions(model, guess, series);
    CHECK(matching.energy == energy_of(model, matching.labels));
    CHECK(matching.energy < match_with_occlusions(model, guess, unmoved).energy);
  }
}

TEST_CASE("the wall that a box hides is marked occluded") {
  const test::StereoScene scene(-2, 5);
  for (const MatchingCost cost : {MatchingCost::ad_census, MatchingCost::birchfield_tomasi}) {
    for (const bool warm : {true, false}) {
      const StereoOptions options{.min_disparity = -4,
                                  .disparities = 12,
                                  .cost = cost,
                                  .occlusions = true,
                                  .minimize = {.start = {.warm = warm}}};
      const Image found = match_stereo(scene.left, scene.right, options).disparity;
      CHECK(test::matches_no_pixel_twice(found));
      CHECK(compare_disparities(found, scene.truth).over_half < 2);
      int hidden = 0;
      int marked = 0;
      for (std::size_t p = 0; p < found.pixel_count(); ++p) {
        hidden += std::isinf(scene.truth.samples[p]) ? 1 : 0;
        marked += std::isinf(scene.truth.samples[p]) && std::isinf(found.samples[p]) ? 1 : 0;
      }
      CHECK(marked > 0.9 * hidden);
    }
  }
}
