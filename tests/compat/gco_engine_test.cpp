// GCoptimization on enough sites for the engine. Single moves, which brute force has checked, judge its
// results.
#include <doctest/doctest.h>

#include "gco/engine_sweeps.hpp"
#include "gco_model.hpp"

namespace mrfcut::test {
namespace {

using compat::gco::EngineSweeps;
using compat::gco::Problem;
using compat::gco::SharedTable;

void check_no_move_gains(GcoModel& model, bool swaps) {
  GCoptimization& gco = *model.gco;
  const Labels labels = model.labelling();
  for (int alpha = 0; alpha < model.labels; ++alpha) {
    if (!swaps) CHECK_FALSE(gco.alpha_expansion(alpha));
    for (int beta = 0; swaps && beta < alpha; ++beta) {
      gco.alpha_beta_swap(alpha, beta);
      CHECK(gco.compute_energy() == model.energy(labels));
      // A swap moves tied sites, after which another one may gain.
      for (int site = 0; site < model.sites; ++site) gco.setLabel(site, labels[site]);
    }
  }
}

TEST_CASE("gco: sweeps on many sites follow all edits, and end where no move gains") {
  for (unsigned seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    GcoModel model(seed, 17, 16, 2 + static_cast<int>(seed % 4));
    GCoptimization& gco = *model.gco;
    Random& random = model.random;
    model.change_data();
    std::srand(seed);
    gco.setLabelOrder(random.one_in(6));
    for (int call = 0; call < 5; ++call) {
      if (random.one_in(2)) model.change_data();
      if (random.one_in(3)) model.change_smooth();
      if (random.one_in(6)) model.change_labels();
      if (random.one_in(8)) model.change_label_costs();
      const bool swaps = model.label_costs.empty() && random.one_in(4);
      const int most = random.one_in(2) ? -1 : 1;
      long long energy = gco.compute_energy();
      for (long long last = energy + 1; energy < last;) {
        last = std::exchange(energy, swaps ? gco.swap(most) : gco.expansion(most));
        REQUIRE(energy == model.energy(model.labelling()));
        CHECK(energy <= last);
        if (most < 0) break;
      }
      check_no_move_gains(model, swaps);
    }
    CHECK(model.is_on_one_thread);
  }
}

TEST_CASE("gco: with two labels, sweeps break ties as single moves do") {
  for (unsigned seed = 0; seed < 12; ++seed) {
    GcoModel whole(seed, 17, 16, 2);
    GcoModel single(seed, 17, 16, 2);
    for (GcoModel* model : {&whole, &single}) {
      while (!model->is_dense) model->change_data();
      model->change_smooth();
    }
    whole.gco->expansion();
    single.gco->alpha_expansion(1);
    CHECK(whole.labelling() == single.labelling());
    whole.gco->swap();
    single.gco->alpha_beta_swap(0, 1);
    CHECK(whole.labelling() == single.labelling());
  }
}

TEST_CASE("gco: sweeps give a table the higher site's label first") {
  for (const int labels : {2, 3}) {
    for (const bool swaps : {false, true}) {
      // The labels want to fall from site to site, which is free.
      GCoptimizationGridGraph gco(20, 20, labels);
      for (int entry = 0; entry < 400 * labels; ++entry) {
        const int site = entry / labels;
        gco.setDataCost(site, entry % labels, entry % labels == (399 - site) * labels / 400 ? 0 : 1);
      }
      for (int entry = 0; entry < labels * labels; ++entry)
        gco.setSmoothCost(entry / labels, entry % labels, 50 * std::max(entry / labels - entry % labels, 0));
      CHECK((swaps ? gco.swap() : gco.expansion()) == 0);
    }
  }
}

TEST_CASE("gco: a function that is one table but for one cost is not taken for it") {
  GCoptimizationGridGraph gco(20, 20, 4);
  gco.setDataCost([](int site, int label) { return label == (site == 205 ? 2 : 1) ? 0 : 10; });
  gco.setSmoothCost([](int p, int q, int a, int b) {
    const bool is_dear = std::max(p, q) == 205 && (a == 2) != (b == 2);
    return a == b ? 0 : is_dear ? 50 : 1;
  });
  CHECK(gco.expansion() == 10);
}

TEST_CASE("gco: a swap takes a label that sparse costs do not list, if that is cheaper") {
  for (const int sites : {3, 300}) {
    GCoptimizationGridGraph gco(sites, 1, 3);
    std::vector<GCoptimization::SparseDataCost> others;
    for (int site = 1; site < sites; ++site) others.push_back({site, 0});
    const GCoptimization::SparseDataCost first{0, GCO_MAX_ENERGYTERM};
    gco.setDataCost(1, others.data(), sites - 1);
    gco.setDataCost(2, &first, 1);
    CHECK(gco.swap() == GCO_MAX_ENERGYTERM);
  }
}

TEST_CASE("gco: the engine takes scaled and truncated priors, as tables and as functions") {
  using compat::bridge::Shape;
  constexpr int labels = 6;
  const auto check = [&](Shape shape, const auto& cost_of_gap) {
    for (const bool is_function : {false, true}) {
      Problem<int> problem(400, labels, GCO_MAX_ENERGYTERM);
      problem.lay_grid(20, 20);
      problem.data.set({}, [](int site, int label) { return (site * 7 + label * 13) % 31; });
      for (int entry = 0; entry < labels * labels; ++entry)
        problem.smooth.set_entry(entry, cost_of_gap(std::abs(entry / labels - entry % labels)));
      if (is_function)
        problem.smooth.set({},
                           [&](int p, int, int a, int b) { return p % 3 * cost_of_gap(std::abs(a - b)); });
      const SharedTable<int> table = SharedTable<int>::of(problem).value_or(SharedTable<int>{});
      REQUIRE(table.labels == labels);
      CHECK(table.prior.shape == shape);
      for (const Moves moves : {Moves::expansion, Moves::swap})
        CHECK(EngineSweeps<int>(problem).run(table, {moves, {}, {}, {}}).has_value());
    }
  };
  check(Shape::linear, [](int gap) { return gap == 0 ? 2 : 7; });
  check(Shape::linear, [](int gap) { return 3 * gap; });
  check(Shape::linear, [](int gap) { return std::min(5 * gap, 12); });
  check(Shape::quadratic, [](int gap) { return 2 * std::min(gap * gap, 7); });
  check(Shape::other, [](int gap) { return gap == 0 ? 0 : 3 + gap; });
}

}  // namespace
}  // namespace mrfcut::test
