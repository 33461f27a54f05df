// What the library promises at its edges: extreme numbers, empty energies, stops, exceptions and threads.
#include <doctest/doctest.h>
#include <tbb/task_group.h>

#include <stdexcept>

#include "small_energy.hpp"

namespace mrfcut::test {
namespace {

std::vector<std::string> grid_solvers() {
  std::vector<std::string> names = Registry().names();
  std::erase(names, "planar");
  return names;
}

/// Three sites in a row. The outer ones insist on different labels, and the middle one prefers the last.
template <Cost T>
Energy<T> tug_of_war(Label labels, T huge, T tiny) {
  std::vector<T> costs(3 * labels, huge);
  costs.front() = costs.back() = costs[2 * labels - 1] = 0;
  costs[labels] = tiny;
  Energy<T> energy(Grid({1, 3}), labels);
  energy.add(Unary(costs));
  energy.add(Pairwise(Potts(), 2 * tiny));
  energy.add(Edge(0, 1, std::vector<T>(labels * labels, 0)));
  return energy;
}

template <Cost T>
void check_tug_of_war(T huge, T tiny) {
  for (const std::string& solver : grid_solvers()) {
    CAPTURE(solver);
    for (const Label labels : {2, 3}) {
      const Result best = minimize(tug_of_war(labels, huge, tiny), {.solver = solver});
      CHECK(best.labels == Labels{0, labels - 1, labels - 1});
      CHECK(best.energy == 2 * tiny);
      CHECK((best.summary.tolerance > 0) == std::is_floating_point_v<T>);
    }
  }
}

SmallEnergy torus(unsigned seed) {
  Random random(seed);
  SmallEnergy energy(Labels(400, 5), Sites::periodic(Grid({20, 20})).edges());
  energy.add_unary(random);
  energy.add_metric(random);
  return energy;
}

}  // namespace

TEST_CASE("costs at the edge of each type are right on every back end") {
  check_tug_of_war<std::int32_t>(infinity<std::int32_t> - 1, 1);
  check_tug_of_war<std::int32_t>(infinity<std::int32_t>, 1 << 29);
  check_tug_of_war<std::int64_t>(std::int64_t{1} << 60, 1);
  check_tug_of_war<float>(3e38F, 1e-38F);
  check_tug_of_war<double>(1e270, 1e-270);
}

TEST_CASE("sums beyond 64 bits are right or refused") {
  Random random(41);
  constexpr Value unit = Value{1} << 55;
  int right = 0;
  for (int trial = 0; trial < 60; ++trial) {
    SmallEnergy small(Grid({2, 3}), 2);
    Energy<Value> large(Grid({2, 3}), 2);
    for (int term = 0; term <= trial; ++term) {
      const Site p = random.between(0, 5);
      const Labels sites{p, (p + 1 + term % 2) % 6};
      std::vector<Value> table{random.between(-10, 5), random.between(5, 30), random.between(5, 30),
                               random.between(-10, 5)};
      small.add_clique(sites, table);
      for (Value& cost : table) cost *= unit;
      large.add(Clique(sites, table));
    }
    try {
      const Value energy = minimize(large).energy;
      CHECK((energy % unit == 0 && energy / unit == small.minimum()));
      ++right;
    } catch (const Overflow&) {
      CHECK(trial > 3);
    }
  }
  CHECK(right < 60);
}

TEST_CASE("floating-point runs end within their tolerance of what integers find") {
  Random random(42);
  for (int trial = 0; trial < 60; ++trial) {
    CAPTURE(trial);
    const Label labels = 2 + trial % 2;
    SmallEnergy whole(Grid({2, 4}), labels);
    Energy<double> tenths(Grid({2, 4}), labels);
    const auto add = [&](const Labels& sites, const std::vector<Value>& table) {
      whole.add_clique(sites, table);
      std::vector<double> scaled;
      scaled.reserve(table.size());
      for (const Value cost : table) scaled.push_back(0.1 * static_cast<double>(cost));
      tenths.add(Clique(sites, scaled));
    };
    for (Site p = 0; p < 8; ++p) {
      add({p}, SmallEnergy::costs(random, labels));
      std::vector<Value> table(labels * labels, random.between(0, 9));
      for (Label label = 0; label < labels; ++label) table[label * (labels + 1)] = 0;
      add({p, (p + 1) % 8}, table);
      if (labels == 2 && trial % 4 == 0) add({p, (p + 3) % 8, (p + 5) % 8}, SmallEnergy::costs(random, 8));
    }
    const Result best = minimize(tenths);
    const Value reached = whole(best.labels);

    CHECK(std::abs(best.energy - 0.1 * reached) <= best.summary.tolerance);
    CHECK(reached == (best.summary.optimal ? whole.minimum() : best_expansion(whole, best.labels)));
  }
}

TEST_CASE("no sites, one site, one label and no terms") {
  for (const Moves moves : {Moves::automatic, Moves::expansion, Moves::swap, Moves::fusion}) {
    for (const auto& [sites, labels] : {std::pair{0, 3}, {1, 3}, {4, 1}, {4, 2}, {4, 3}}) {
      for (Energy<int> energy : {Energy<int>(Sites(sites), labels), Energy<int>(Grid({1, sites}), labels)}) {
        CHECK(minimize(energy, {.moves = moves}).labels.size() == sites);
        energy.add(Pairwise(Potts()));
        CHECK(minimize(energy, {.moves = moves}).energy == 0);
        energy.add(LabelCost({0}, 5));
        CHECK(minimize(energy, {.moves = moves}).energy == (labels == 1 ? 5 : 0));
      }
    }
  }
}

TEST_CASE("sparse costs for 100000 labels cost what is listed") {
  constexpr Site sites = 3000;
  Labels at;
  Labels of;
  std::vector<int> costs;
  std::vector<SitePair> chain;
  for (Site p = 0; p < sites; ++p) {
    at.insert(at.end(), {p, p});
    of.insert(of.end(), {p / 10, 99999 - p});
    costs.insert(costs.end(), {1, 0});
    if (p > 0) chain.emplace_back(p - 1, p);
  }
  Energy<int> energy(Sites(sites, chain), 100000);
  energy.add(SparseUnary(at, of, costs));
  energy.add(Pairwise(Potts(), 3));
  const Result best = minimize(energy);
  CHECK(best.energy == sites + 3 * (sites / 10 - 1));
  CHECK(best.summary.moves_tried < 2 * sites);
}

TEST_CASE("a run that is stopped leaves a usable labelling, and a Minimizer goes on from it") {
  const SmallEnergy energy = torus(43);
  for (const Moves moves : {Moves::expansion, Moves::swap, Moves::fusion}) {
    CHECK(minimize(energy.energy, {.moves = moves, .limits = {.seconds = 0}}).summary.stop ==
          Stop::time_limit);
    std::stop_source source;
    double reported = 0;
    const auto cancel = [&](const Progress& progress) {
      reported = progress.energy;
      source.request_stop();
    };
    const Result stopped = minimize(
        energy.energy, {.moves = moves, .limits = {.cancel = source.get_token()}, .callbacks = {cancel}});
    CHECK(stopped.summary.stop == Stop::cancelled);
    CHECK(energy(stopped.labels) == reported);
  }
  Minimizer live(energy.energy, {.start = {.warm = false}, .limits = {.rounds = 1}});
  CHECK(live.run().summary.stop == Stop::round_limit);
  while (live.run().summary.stop == Stop::round_limit) {
  }
  CHECK(live.run().labels == minimize(energy.energy, {.start = {.warm = false}}).labels);
}

TEST_CASE("exceptions from callbacks and cost functions pass through, and the next run works") {
  SmallEnergy energy = torus(44);
  int calls_left = 0;
  const auto spend = [&] { return --calls_left == 0 ? throw std::logic_error("spent") : 0; };
  energy.energy.add(Pairwise([&](Site, Site, Label, Label) { return spend(); }));
  const Options options{.start = {Labels(400, 3)}, .callbacks = {[&](const Progress&) { spend(); }}};
  const Labels expected = minimize(energy.energy, options).labels;
  for (const int calls : {1, 900, 5000, -calls_left - 900}) {
    Minimizer live(energy.energy, options);
    calls_left = calls;
    CHECK_THROWS_AS(live.run(), std::logic_error);
    CHECK(live.run().labels == expected);
  }
  const auto fail = [](const Progress&) { throw std::logic_error("no"); };
  CHECK_THROWS_AS(minimize(energy.energy, {.callbacks = {fail}}), std::logic_error);
}

TEST_CASE("independent solves of one energy run on several threads at once") {
  const SmallEnergy energy = torus(45);
  std::vector<Labels> results(8);
  tbb::task_group tasks;
  for (Labels& labels : results) tasks.run([&] { labels = minimize(energy.energy).labels; });
  tasks.wait();
  CHECK(results == std::vector<Labels>(8, minimize(energy.energy).labels));
}

TEST_CASE("a caller that cancels its own task group does not cut a run short") {
  for (const Label labels : {2, 16}) {
    Energy<int> energy(Grid({160, 420}), labels);
    energy.add(Unary([](Site p, Label label) { return (p % 97 * 31 + p / 420 + label * label * 7) % 23; }));
    energy.add(Pairwise(Potts(), 4));
    const Options one_round{.limits = {.rounds = 1}};
    Labels within;
    tbb::task_group tasks;
    tasks.run_and_wait([&] {
      tasks.cancel();
      within = minimize(energy, one_round).labels;
    });
    CHECK(within == minimize(energy, one_round).labels);
  }
}

}  // namespace mrfcut::test
