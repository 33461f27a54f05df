// More labels: expansion moves, each by the cut in regions.
#include "scenes.hpp"

namespace mrfcut::test {
namespace {

/// Expansion in label order from the cheapest labels, with each move as an energy of two labels in memory.
std::vector<Label> expand_in_memory(const Scene<std::int64_t>& scene) {
  const Energy<std::int64_t> energy = scene.whole();
  std::vector<Label> labels;
  for (auto site = scene.unary.begin(); site != scene.unary.end(); site += scene.labels)
    labels.push_back(static_cast<Label>(std::min_element(site, site + scene.labels) - site));
  for (Label alpha = 0, idle = 0; idle < scene.labels; alpha = (alpha + 1) % scene.labels, ++idle) {
    const auto label = [&](Site site, Label takes) { return takes == 1 ? alpha : labels[site]; };
    Energy<std::int64_t> move(scene.grid, 2);
    move.add(Unary([&](Site site, Label takes) { return energy.unary(site, label(site, takes)); }));
    move.add(Pairwise(
        [&](Site p, Site q, Label a, Label b) { return energy.pairwise(p, q, label(p, a), label(q, b)); }));
    const std::vector<Label> takes = minimize(move).labels;
    for (Site site = 0; site < std::ssize(labels); ++site) labels[site] = label(site, takes[site]);
    if (std::ranges::count(takes, 1) > 0) idle = 0;
  }
  return labels;
}

}  // namespace

TEST_CASE("expansion in regions makes the moves that it makes in memory") {
  for (unsigned seed = 0; seed < 24; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    Scene<std::int64_t> scene = random_scene<std::int64_t>(random, 3);
    if (seed % 2 == 0) scene.table = {0, 1, 2, 1, 0, 1, 3, 2, 0};
    const auto result = scene.solve({.block = random_block(random, scene.grid)});
    REQUIRE(result.labels == expand_in_memory(scene));
    CHECK(result.energy == scene.whole().evaluate(result.labels));
    CHECK(result.summary.non_submodular_terms == 0);
    CHECK_FALSE(result.summary.optimal);
  }
}

TEST_CASE_TEMPLATE("a prior that is no metric is truncated and counted, and no round raises the energy", T,
                   int, double) {
  Random random(4);
  Scene<T> scene{Grid({18, 21}, Neighbours::eight), 4};
  for (T& cost : scene.unary) cost = static_cast<T>(random.between(0, 400) / 7.0);
  for (T& weight : scene.weights) weight = static_cast<T>(random.between(0, 20) / 3.0);
  scene.table = {0, 1, 4, 9, 1, 0, 1, 4, 4, 1, 0, 1, 9, 4, 1, 0};
  const auto start = scene.solve({.limits = {.rounds = 0}});
  const auto after_one = scene.solve({.block = {7, 5}, .limits = {.rounds = 1}});
  const auto result = scene.solve({.block = {7, 5}}), in_one_block = scene.solve({});
  CHECK(after_one.summary.stop == Stop::round_limit);
  CHECK(after_one.energy < start.energy);
  CHECK(result.energy <= after_one.energy);
  CHECK(result.summary.non_submodular_terms > 0);
  CHECK(result.summary.non_submodular_terms == in_one_block.summary.non_submodular_terms);
  CHECK(result.labels == in_one_block.labels);
}

}  // namespace mrfcut::test
