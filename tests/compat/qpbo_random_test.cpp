// Seeded call sequences on QPBO, against brute force.
#include <numeric>
#include <set>

#include "qpbo_model.hpp"

namespace mrfcut::test {
namespace {

constexpr int rounds = 200;

template <class T>
void check_solve(QpboModel<T>& model) {
  model.qpbo.Solve();
  const std::vector<int> minima = model.minima();
  const int twice_lowest = 2 * model.energy(minima[0]);
  const int bound = model.steps_in(model.qpbo.ComputeTwiceLowerBound());
  CHECK(bound <= twice_lowest);
  CHECK(model.steps_in(model.qpbo.ComputeTwiceEnergy()) == 2 * model.energy(model.overwritten(0)));
  if (model.unlabelled() == 0) CHECK(bound == twice_lowest);
  if (model.is_submodular()) CHECK(model.unlabelled() == 0);
  // Merging can make any energy submodular, and the least minimum comes first.
  if (model.unlabelled() == 0) {
    CHECK(model.overwritten(0) == minima[0]);
    return;
  }
  for (const int minimum : minima) CHECK(model.overwritten(minimum) == minimum);
}

template <class T>
void check_regions(QpboModel<T>& model) {
  model.qpbo.ComputeWeakPersistencies();
  for (int trial = 0; trial < 8; ++trial) {
    const int labelling = model.any_labelling();
    CHECK(model.energy(model.overwritten(labelling)) <= model.energy(labelling));
    CHECK(std::lround(model.sum_of_terms(labelling)) == 2 * model.energy(labelling));
  }
  std::vector<int> members(model.nodes + 1);
  for (int node = 0; node < model.nodes; ++node) {
    CHECK((model.qpbo.GetRegion(node) == 0) == (model.qpbo.GetLabel(node) >= 0));
    members.at(model.qpbo.GetRegion(node)) |= 1 << node;
  }
  int stitched = 0;
  for (int region = 1; region <= model.nodes; ++region) {
    int best = 0;
    for (int part = members[region]; part != 0; part = (part - 1) & members[region]) {
      if (model.sum_of_terms(part, region) < model.sum_of_terms(best, region)) best = part;
    }
    stitched |= best;
  }
  model.set_labels(stitched);
  model.qpbo.Stitch();
  CHECK(model.unlabelled() == 0);
  CHECK(model.energy(model.overwritten(0)) == model.energy(model.minima()[0]));
}

template <class T>
void check_improve(QpboModel<T>& model) {
  const int start = model.any_labelling();
  model.set_labels(start);
  CHECK(model.steps_in(model.qpbo.ComputeTwiceEnergy(1)) == 2 * model.energy(start));
  std::vector<int> order(model.nodes);
  std::iota(order.rbegin(), order.rend(), 0);
  std::vector<int> fixed(model.nodes, 7);
  const int count = model.random.between(0, model.nodes);
  const bool is_ordered = model.random.one_in(2);
  const bool changed =
      is_ordered ? model.qpbo.Improve(count, order.data(), fixed.data()) : model.qpbo.Improve();
  const int end = model.overwritten(0);
  CHECK(model.unlabelled() == 0);
  CHECK(changed == (end != start));
  CHECK(model.energy(end) <= model.energy(start));
  CHECK(model.qpbo.ComputeTwiceEnergy(1) == model.qpbo.ComputeTwiceEnergy(0));
  if (model.is_submodular() && !is_ordered) CHECK(model.energy(end) == model.energy(model.minima()[0]));
  for (int node = 0; is_ordered && node < model.nodes; ++node)
    CHECK((fixed[node] == 0 || (fixed[node] == 1 && node >= model.nodes - count)));
}

template <class T>
typename QPBO<T>::ProbeOptions any_options(QpboModel<T>& model, std::vector<int>& order) {
  typename QPBO<T>::ProbeOptions options;
  options.directed_constraints = model.random.between(0, 2);
  options.weak_persistencies = model.random.between(0, 1);
  options.dilation = model.random.between(-1, 3);
  options.order_seed = model.random.between(0, 2);
  if (model.random.one_in(2)) options.C = model.cost(model.random.between(0, 3));
  order.resize(model.qpbo.GetNodeNum());
  std::iota(order.rbegin(), order.rend(), 0);
  if (model.random.one_in(3)) options.order_array = order.data();
  return options;
}

}  // namespace

TEST_CASE_TEMPLATE("QPBO agrees with brute force through any sequence of calls", T, int, float, double) {
  QpboModel<T> model(1);
  for (int round = 0; round < rounds; ++round) {
    CAPTURE(round);
    model.fill();
    for (int call = 0; call < 6; ++call) {
      const int choice = model.random.between(0, 5);
      if (choice == 0 && model.nodes < 8) model.grow(1);
      if (choice == 1) model.qpbo = QPBO<T>(model.qpbo);
      if (choice <= 2) check_solve(model);
      if (choice == 3) check_regions(model);
      if (choice == 4) check_improve(model);
      if (choice == 5) model.add_pair();
    }
    const int labelling = model.any_labelling();
    CHECK(std::lround(model.sum_of_terms(labelling)) == 2 * model.energy(labelling));
  }
}

TEST_CASE_TEMPLATE("QPBO's probes keep the minima, under every option", T, int, float, double) {
  QpboModel<T> model(2);
  int solved = 0;
  for (int round = 0; round < rounds; ++round) {
    CAPTURE(round);
    model.fill();
    model.grow(2);
    std::vector<int> mapping(model.nodes);
    for (int node = 0; node < model.nodes; ++node) mapping[node] = 2 * node;
    bool keeps_all = true;
    for (int probes = model.random.between(1, 2); probes > 0; --probes) {
      std::vector<int> order;
      auto options = any_options(model, order);
      keeps_all = keeps_all && options.weak_persistencies == 0;
      std::vector<int> next(model.qpbo.GetNodeNum());
      model.qpbo.Probe(next.data(), options);
      QPBO<T>::MergeMappings(model.nodes, mapping.data(), next.data());
      CHECK(model.qpbo.GetLabel(0) == 0);
    }
    const auto expanded = [&](int labelling) {
      int old = 0;
      for (int node = 0; node < model.nodes; ++node)
        old |= (model.bit(labelling, mapping[node] / 2) ^ mapping[node] % 2) << node;
      return old;
    };
    const std::vector<int> minima = model.minima();
    std::set<int> kept;
    for (int labelling = 0; labelling < 1 << model.qpbo.GetNodeNum(); labelling += 2) {
      const int twice = model.twice_energy(labelling);
      CHECK(twice >= 2 * model.energy(expanded(labelling)));
      if (twice == 2 * model.energy(minima[0])) kept.insert(expanded(labelling));
    }
    CHECK(!kept.empty());
    if (keeps_all) CHECK(kept.size() == minima.size());
    model.qpbo.ComputeWeakPersistencies();
    solved += model.unlabelled() == 0 ? 1 : 0;
    const int start = model.any_labelling();
    model.set_labels(start);
    model.qpbo.Improve();
    CHECK(model.qpbo.GetLabel(0) == 0);
    CHECK(model.twice_energy(model.overwritten(0)) <= model.twice_energy(start));
  }
  CHECK(solved > rounds * 3 / 4);
}

TEST_CASE("QPBO labels alike in integers and in doubles that rounding blurs") {
  QpboModel<int> exact(3);
  QpboModel<double> blurred(3);
  for (int round = 0; round < 2 * rounds; ++round) {
    CAPTURE(round);
    exact.fill();
    blurred.fill();
    exact.qpbo.Solve();
    blurred.qpbo.Solve();
    CHECK(exact.overwritten(0) == blurred.overwritten(0));
    CHECK(exact.unlabelled() == blurred.unlabelled());
    exact.qpbo.ComputeWeakPersistencies();
    blurred.qpbo.ComputeWeakPersistencies();
    CHECK(exact.unlabelled() == blurred.unlabelled());
  }
}

TEST_CASE_TEMPLATE("QPBO's hard constraints do not drown its other costs", T, float, double) {
  QpboModel<T> model(4);
  for (int round = 0; round < rounds; ++round) {
    CAPTURE(round);
    model.fill();
    const T hard = std::array<T, 3>{1e20F, std::numeric_limits<T>::max(), INFINITY}[round % 3];
    const int allowed = model.any_labelling();
    for (int count = 0; count < 2; ++count) {
      const int i = model.random.between(0, model.nodes - 1);
      const int j = (i + 1) % model.nodes;
      const int entry = (2 * model.bit(allowed, i) + model.bit(allowed, j) + model.random.between(1, 3)) % 4;
      std::array<T, 4> costs{};
      std::array<int, 4> steps{};
      for (int other = 0; other < 4; ++other) {
        const bool is_hard = other == entry || (other / 2 != model.bit(allowed, i) && model.random.one_in(2));
        steps[other] = is_hard ? 100000 : model.draw();
        costs[other] = is_hard ? hard : model.cost(steps[other]);
      }
      model.qpbo.AddPairwiseTerm(i, j, costs[0], costs[1], costs[2], costs[3]);
      model.terms.push_back({i, j, steps});
    }
    const int lowest = model.energy(model.minima()[0]);
    model.qpbo.Solve();
    if (round % 2 == 0) model.qpbo.ComputeWeakPersistencies();
    CHECK(model.energy(model.overwritten(model.minima()[0])) == lowest);
    model.set_labels(allowed);
    model.qpbo.Improve();
    CHECK(model.energy(model.overwritten(0)) <= model.energy(allowed));
    std::vector<int> mapping(model.nodes);
    typename QPBO<T>::ProbeOptions options;
    options.weak_persistencies = round / 6 % 2;
    model.qpbo.Probe(mapping.data(), options);
    CHECK(std::ranges::any_of(model.minima(), [&](int minimum) {
      int node = 0;
      return std::ranges::all_of(
          mapping, [&](int image) { return model.bit(minimum, node++) == image || image >= 2; });
    }));
  }
}

}  // namespace mrfcut::test
