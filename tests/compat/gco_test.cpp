// GCoptimization on a few sites: its rules, and random calls against brute force.
#include <doctest/doctest.h>

#include <bit>
#include <climits>

#include "gco_model.hpp"

namespace mrfcut::test {
namespace {

/// The best labelling in which each site has `alpha` or its other label, with the most sites at `alpha`.
/// Where `other` is -1, a site keeps its label.
Labels best_move(const GcoModel& model, const Labels& start, int alpha, const Labels& other) {
  Labels best;
  std::pair<long long, int> lowest(LLONG_MAX, 0);
  for (unsigned takers = 0; takers < 1U << model.sites; ++takers) {
    Labels x = start;
    for (int site = 0; site < model.sites; ++site) {
      if (other[site] >= 0) x[site] = (takers >> site & 1) != 0 ? alpha : other[site];
    }
    const std::pair score(model.energy(x), -std::popcount(takers));
    if (std::exchange(lowest, std::min(lowest, score)) > score) best = x;
  }
  return best;
}

Labels expanded(const GcoModel& model, const Labels& start, int alpha) {
  Labels other = start;
  for (int site = 0; site < model.sites; ++site) {
    if (model.data[site * model.labels + alpha] == GcoModel::unlisted) other[site] = -1;
  }
  const Labels best = best_move(model, start, alpha, other);
  return model.energy(best) < model.energy(start) ? best : start;
}

Labels swapped(const GcoModel& model, const Labels& start, int alpha, int beta) {
  Labels other = start;
  for (int& label : other) label = label == alpha || label == beta ? beta : -1;
  return best_move(model, start, alpha, other);
}

Labels swept(const GcoModel& model, Labels x, const Labels& order, bool swaps, int most) {
  for (long long last = LLONG_MAX; most-- != 0 && model.energy(x) < last;) {
    last = model.energy(x);
    for (std::size_t first = 0; first < order.size(); ++first) {
      if (!swaps) x = expanded(model, x, order[first]);
      for (std::size_t second = order.size() - 1; swaps && second > first; --second)
        x = swapped(model, x, order[first], order[second]);
    }
  }
  return x;
}

void make_random_call(GcoModel& model) {
  Random& random = model.random;
  GCoptimization& gco = *model.gco;
  const Labels start = model.labelling();
  const int alpha = random.between(0, model.labels - 1);
  const int beta = random.between(0, model.labels - 1);
  const int call = random.between(0, 9);
  const bool may_swap = model.label_costs.empty();
  if (call == 0) model.change_data();
  if (call == 1) model.change_smooth();
  if (call == 2) model.change_labels();
  if (call == 3 && random.one_in(2)) model.change_label_costs();
  if (call == 4 || call == 5) {
    const Labels expected = expanded(model, start, alpha);
    CHECK(gco.alpha_expansion(alpha) == (expected != start));
    CHECK(model.labelling() == expected);
  }
  if (call == 6 && !may_swap) CHECK_THROWS_AS(gco.alpha_beta_swap(alpha, beta), GCException);
  if (call == 6 && may_swap) {
    gco.alpha_beta_swap(alpha, beta);
    CHECK(model.labelling() == swapped(model, start, alpha, beta));
  }
  if (call >= 8) {
    const bool swaps = call == 9 && may_swap;
    const int most = random.between(-1, 2);
    Labels order{alpha, beta};
    gco.setLabelOrder(order.data(), 2);
    if (random.one_in(2)) {
      gco.setLabelOrder(false);
      order.clear();
      for (int label = 0; label < model.labels; ++label) order.push_back(label);
    }
    const Labels expected = swept(model, start, order, swaps, most);
    CHECK((swaps ? gco.swap(most) : gco.expansion(most)) == model.energy(expected));
    CHECK(model.labelling() == expected);
  }
}

template <class Call>
std::string gco_error_of(const Call& call) {
  try {
    call();
  } catch (const GCException& error) {
    return error.message;
  }
  return "";
}

#define CHECK_FAILS(call, words) CHECK(gco_error_of([&] { call; }).find(words) != std::string::npos)

TEST_CASE("gco: random calls match brute force, ties included") {
  for (unsigned seed = 0; seed < 150; ++seed) {
    CAPTURE(seed);
    GcoModel model(seed, 1 + static_cast<int>(seed % 2), 3, 2 + static_cast<int>(seed / 2 % 3));
    if (seed % 8 != 0) model.change_data();
    for (int call = 0; call < 25; ++call) {
      make_random_call(model);
      GCoptimization& gco = *model.gco;
      REQUIRE(gco.compute_energy() == model.energy(model.labelling()));
      CHECK(gco.giveDataEnergy() + gco.giveSmoothEnergy() + gco.giveLabelEnergy() == gco.compute_energy());
    }
  }
}

TEST_CASE("gco: the higher site comes first, unless only the lower can change") {
  GCoptimizationGeneralGraph gco(2, 3);
  gco.setNeighbors(0, 1, 2);
  gco.setLabel(1, 2);
  CHECK(gco.giveSmoothEnergy() == 2);
  gco.setSmoothCost(2, 0, 7);
  CHECK(gco.giveSmoothEnergy() == 14);
  gco.setLabel(0, 1);
  CHECK(gco.giveSmoothEnergy() == 0);

  static std::set<Labels> calls;
  gco.setSmoothCost([](int p, int q, int a, int b) {
    calls.insert({p, q, a, b});
    return 0;
  });
  gco.alpha_expansion(2);
  CHECK(calls == std::set<Labels>{{0, 1, 1, 2}, {0, 1, 2, 2}});
  calls.clear();
  gco.alpha_expansion(0);
  CHECK(calls == std::set<Labels>{{1, 0, 0, 0}, {1, 0, 0, 1}, {1, 0, 2, 0}, {1, 0, 2, 1}});
}

TEST_CASE("gco: without neighbours, sites take their cheapest labels or greedy ones") {
  GCoptimizationGeneralGraph gco(3, 3);
  const int costs[] = {5, 1, 1, /**/ 0, 4, 9, /**/ 6, 3, 2};
  gco.setDataCost(costs);
  CHECK(gco.swap(0) == 3);
  CHECK(Labels{gco.whatLabel(0), gco.whatLabel(1), gco.whatLabel(2)} == Labels{1, 0, 2});
  gco.setLabelCost(2);
  CHECK(gco.swap() == 8);
  CHECK(Labels{gco.whatLabel(0), gco.whatLabel(1), gco.whatLabel(2)} == Labels{1, 0, 1});
  const int subset[] = {0, 2};
  gco.setLabelSubsetCost(subset, 2, 50);
  CHECK(gco.expansion() == 10);
}

TEST_CASE("gco: bad calls name their cause") {
  CHECK_FAILS(GCoptimizationGeneralGraph(0, 2), "sites");
  CHECK_FAILS(GCoptimizationGridGraph(-1, -1, 2), "no sites");
  CHECK_FAILS(GCoptimizationGridGraph(1 << 16, 1 << 16, 2), "sites");
  CHECK_FAILS(GCoptimizationGridGraph(2, 2, 1), "2 labels");
  GCoptimizationGeneralGraph gco(3, 2);
  const int bad_labels[] = {0, 2};
  const GCoptimization::SparseDataCost unsorted[] = {{1, 0}, {1, 0}};
  CHECK_FAILS(gco.setNeighbors(0, 3), "setNeighbors: site 3");
  CHECK_FAILS(gco.setLabel(0, 2), "setLabel: label 2");
  CHECK_FAILS(gco.whatLabel(-1), "whatLabel: site -1");
  CHECK_FAILS(gco.whatLabel(2, 2, nullptr), "out of range");
  CHECK_FAILS(gco.setLabelOrder(bad_labels, 2), "label 2");
  CHECK_FAILS(gco.setLabelSubsetCost(bad_labels, 2, 1), "label 2");
  CHECK_FAILS(gco.setLabelCost(-1), "negative");
  CHECK_FAILS(gco.setDataCost(0, unsorted, 2), "ascend");
  gco.setDataCost(0, 0, 1);
  CHECK_FAILS(gco.setDataCost(0, unsorted, 1), "dense");
  gco.giveDataEnergy();
  gco.setNeighbors(0, 1);
  gco.compute_energy();
  CHECK_FAILS(gco.setNeighbors(1, 2), "before any move");
}

TEST_CASE("gco: a move throws for what it meets, at any size") {
  for (const int width : {3, 300}) {
    GCoptimizationGridGraph gco(width, 1, 3);
    gco.setDataCost(1, 2, GCO_MAX_ENERGYTERM + 1);
    CHECK_FALSE(gco.alpha_expansion(1));
    CHECK_FAILS(gco.expansion(), "site 1 for label 2 exceeds");
    gco.setDataCost(1, 2, 0);

    int table[] = {0, 1, INT_MAX, /**/ 1, 0, 1, /**/ INT_MAX, 1, 0};
    gco.setSmoothCost(table);
    CHECK_FAILS(gco.swap(), "smooth cost");
    table[2] = table[6] = 9;
    gco.setLabel(1, 2);
    gco.setDataCost(1, 0, 100);
    CHECK_FAILS(gco.alpha_expansion(1), "not submodular at sites 1 and 0");
    CHECK_FAILS(gco.expansion(), "not submodular");
    table[2] = table[6] = 4;  // Only the sweeps of a large energy take a quadratic prior.
    if (width < 256) {
      CHECK_FAILS(gco.expansion(), "not submodular");
    } else {
      CHECK(gco.expansion() <= 2);
    }
    table[0] = 9;
    CHECK_FAILS(gco.swap(), "not submodular");

    std::vector<int> weights(width, GCO_MAX_ENERGYTERM);
    int steep[] = {0, 1000, 1000, /**/ 1000, 0, 1000, /**/ 1000, 1000, 0};
    gco.setSmoothCostVH(steep, nullptr, weights.data());
    for (int site = 0; site < width; ++site) gco.setLabel(site, site == 0 ? 0 : 1);
    CHECK(gco.giveSmoothEnergy() == 1000LL * GCO_MAX_ENERGYTERM);
    CHECK(gco.expansion() == 0);
    gco.setLabelCost(1);
    CHECK_FAILS(gco.swap(), "label costs");
    ++weights[1];
    gco.setSmoothCostVH(steep, nullptr, weights.data());
    CHECK_FAILS(gco.expansion(), "weight 10000001 of sites 2 and 1");
  }
}

TEST_CASE("gco: a variable limits the sweeps, and a second argument makes it a result") {
  GCoptimizationGridGraph gco(2, 2, 2);
  gco.setDataCost([](int, int label) { return 1 - label; });
  int cycles = 0;
  CHECK(gco.expansion(cycles) == 4);
  CHECK(gco.expansion(cycles, 7) == 0);
  CHECK(cycles == 7);
}

}  // namespace
}  // namespace mrfcut::test
