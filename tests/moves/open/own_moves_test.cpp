// Reading an energy, single moves, edits of whole terms, and a user's method.
#include <doctest/doctest.h>

#include "moves/open/brute_force.hpp"

namespace mrfcut {
namespace {

using test::Labels;
using test::numbers;

/// Six sites and four labels. From kind 1 on, it has more and more kinds of term.
template <class T>
Energy<T> mixed_energy(test::Random& random, int kind) {
  Energy<T> energy(Grid({2, 3}), 4);
  energy.add(Unary(numbers(random, 24, 0, 20)));
  energy.add(kind == 1 ? Pairwise(Table(numbers(random, 16, -5, 9)), numbers(random, 12, 0, 3))
                       : Pairwise(TruncatedLinear(2), numbers(random, 12, 0, 6)));
  if (kind < 2) return energy;
  energy.add(Pairwise(Difference(Quadratic(), numbers(random, 12, -1, 1))));
  energy.add(Edge(4, 1, numbers(random, 16, 0, 9)));
  energy.add(Edge(0, 5, numbers(random, 16, 0, 9)));
  energy.add(Clique({0, 2, 4}, numbers(random, 64, 0, 9)));
  energy.add(CliqueFunction({5, 1, 2, 3}, [](auto at) { return at[0] * at[1] - at[2] + 2 * at[3]; }));
  energy.add(RobustPotts({0, 1, 3, 5}, 2, 3));
  energy.add(LabelCost({1, 3}, 7));
  energy.forbid(2, 0);
  return energy;
}

TEST_CASE_TEMPLATE("what is read from an energy adds up to it", T, int, double) {
  test::Random random(13);
  for (int trial = 0; trial < 60; ++trial) {
    const Energy<T> energy = mixed_energy<T>(random, trial % 3);
    Labels labels = numbers(random, 6, 0, 3);
    labels[2] = std::max(labels[2], 1);
    Sum<T> sum = 0;
    Sum<T> from_both_ends = 0;
    for (const OrientedEdge& edge : energy.edges())
      sum += energy.pairwise(edge, labels[edge.p], labels[edge.q]);
    for (Site p = 0; p < 6; ++p) {
      for (const OrientedEdge& edge : energy.neighbours(p))
        from_both_ends += energy.pairwise(p, edge.q, labels[p], labels[edge.q]);
    }
    REQUIRE(from_both_ends == 2 * sum);
    for (Site p = 0; p < 6; ++p) sum += energy.unary(p, labels[p]);
    for (const auto& term : energy.other_terms()) sum += term.cost(labels);
    REQUIRE(sum == energy.evaluate(labels));
    std::vector<Sum<T>> rises(4);
    for (Site p = 0; p < 6; ++p) {
      energy.changes(labels, p, rises);
      for (Label label = 0; label < 4; ++label) {
        Labels moved = labels;
        moved[p] = label;
        const Sum<T> after = energy.evaluate(moved);
        REQUIRE(energy.change(labels, p, label) == (after == infinity<Sum<T>> ? after : after - sum));
        REQUIRE(rises[label] == energy.change(labels, p, label));
        if (after == infinity<Sum<T>>) REQUIRE(energy.change(moved, p, labels[p]) == -infinity<Sum<T>>);
      }
    }
  }
}

TEST_CASE("reading follows new terms, and refuses what does not exist") {
  Energy<int> energy(Grid({3}), 2);
  energy.add(Pairwise(Potts(), 2));
  CHECK(energy.pairwise(0, 2, 0, 1) == 0);
  energy.add(Edge(2, 0, {0, 5, 7, 0}));
  energy.fix(1, 1);
  CHECK(energy.pairwise(0, 2, 0, 1) == 7);
  CHECK(energy.unary(1, 0) == infinity<std::int64_t>);
  CHECK_THROWS_AS(energy.unary(3, 0), InvalidInput);
  CHECK_THROWS_AS(energy.neighbours(-1), InvalidInput);
  CHECK_THROWS_AS(energy.pairwise(energy.edges()[0], 0, 2), InvalidInput);
  CHECK_THROWS_AS(energy.pairwise(OrientedEdge{0, 1, 99}, 0, 0), InvalidInput);
  CHECK_THROWS_AS(energy.change(Labels{0, 1}, 0, 1), InvalidInput);
  CHECK_THROWS_AS(energy.change(Labels{0, 9, 0}, 0, 1), InvalidInput);
}

TEST_CASE_TEMPLATE("each single move is the best of its kind, between runs and edits", T, int, double) {
  test::Random random(14);
  for (int trial = 0; trial < 30; ++trial) {
    const int kind = trial % 3;
    Labels held = numbers(random, 6, 1, 3);
    Minimizer<T> live(mixed_energy<T>(random, kind), {.start = {held}});
    for (int step = 0; step < 12; ++step) {
      if (step == 4) live.set_unary(Labels{0, 4}, numbers(random, 8, 0, 20));
      if (step == 8) held = live.run().labels;
      if (step == 9) live.replace(UnaryId{0}, Unary(numbers(random, 24, 0, 20)));
      const Label alpha = random.between(0, 3);
      const Label beta = random.between(0, 3);
      const std::vector<Site> sites{4, 1, 0};
      const Labels offers = numbers(random, 3, 0, 3);
      std::vector<Labels> choices;
      for (const Label label : held) {
        const bool swaps = label == alpha || label == beta;
        choices.push_back({label, step % 3 == 0            ? alpha
                                  : step % 3 == 1 && swaps ? alpha + beta - label
                                                           : label});
      }
      for (int index = 0; index < 3 && step % 3 == 2; ++index) choices[sites[index]][1] = offers[index];
      const auto& result = step % 3 == 0   ? live.expand(alpha)
                           : step % 3 == 1 ? live.swap(alpha, beta)
                                           : live.fuse(sites, offers);
      REQUIRE(result.energy == live.energy().evaluate(result.labels));
      REQUIRE(result.energy <= live.energy().evaluate(held));
      if (kind == 0 && step % 3 < 2) REQUIRE(result.energy == test::lowest_among(live.energy(), choices));
      std::vector<Site> changed;
      for (Site p = 0; p < 6; ++p) {
        REQUIRE(std::ranges::count(choices[p], result.labels[p]) > 0);
        if (result.labels[p] != held[p]) changed.push_back(p);
      }
      REQUIRE(std::ranges::equal(live.changed(), changed));
      held = result.labels;
    }
  }
}

TEST_CASE("a fusion reads the costs of its own sites alone") {
  std::int64_t calls = 0;
  Energy<int> energy(Grid({100, 100}), 3);
  energy.add(Unary([](Site, Label label) { return label == 2 ? 0 : 9; }));
  energy.add(Pairwise([&](Site, Site, Label a, Label b) { return ++calls, a == b ? 0 : 1; }));
  Minimizer<int> live(energy, {.start = {Labels(10000)}, .resources = {.threads = 1}});
  live.fuse(Labels{5}, Labels{2});
  calls = 0;
  CHECK(live.fuse(Labels{700, 701, 702}, Labels{2, 2, 1}).energy == 9 * 9997 + 3 + 5);
  CHECK(calls < 100);
  CHECK_THROWS_WITH_AS(live.fuse(Labels{3, 3}, Labels{1, 2}), doctest::Contains("site 3"), InvalidInput);
  CHECK_THROWS_AS(live.expand(3), InvalidInput);
  CHECK(live.labels()[701] == 2);
}

TEST_CASE("the order of the labels decides between equal minima") {
  std::vector<SitePair> edges;
  for (Site p = 0; p < 400; ++p) edges.insert(edges.end(), {{p, (p + 1) % 400}, {p, p * 7 % 400}});
  for (Energy<int> energy :
       {Energy<int>(Grid({20, 20}), 4), Energy<int>(Sites(400, edges), 4), Energy<int>(Sites(3), 4)}) {
    energy.add(Unary([](Site, Label label) { return label == 0 ? 1 : 0; }));
    energy.add(Pairwise(Potts()));
    energy.add(LabelCost({0}, 1));
    const Labels zeros(energy.site_count());
    for (const Label first : {1, 3}) {
      const Result best = minimize(energy, {.moves = Moves::expansion, .start = {zeros}, .order = {first}});
      CHECK(best.labels == Labels(zeros.size(), first));
    }
    CHECK_THROWS_AS(minimize(energy, {.order = {1, 1}}), InvalidInput);
    CHECK_THROWS_AS(minimize(energy, {.order = {4}}), InvalidInput);
  }
}

TEST_CASE("terms are added to a minimizer and removed in any order") {
  test::Random random(15);
  for (int trial = 0; trial < 12; ++trial) {
    const Energy<int> base = mixed_energy<int>(random, trial % 3);
    Minimizer<int> live(base);
    struct Added {
      std::function<void(Energy<int>&)> add;
      std::function<void()> remove;
    };
    std::vector<Added> added;
    const auto add = [&](const auto& term) {
      added.push_back({[term](Energy<int>& energy) { energy.add(term); },
                       [&live, id = live.add(term)] { live.remove(id); }});
    };
    for (int step = 0; step < 24; ++step) {
      const int kind = random.between(0, added.empty() ? 6 : 11);
      if (kind == 0) add(Unary(numbers(random, 24, 0, 9)));
      if (kind == 1) add(Pairwise(Linear(), random.between(1, 3)));
      if (kind == 2) add(Edge(random.between(0, 2), random.between(2, 5), numbers(random, 16, 0, 9)));
      if (kind == 3) add(Clique({2}, {0, infinity<int>, random.between(0, 9), 1}));
      if (kind == 4)
        add(Stencil({{0, 0}, {0, 1}, {1, 0}},
                    [step](Label a, Label b, Label c) { return (a * b + c + step) % 5; }));
      if (kind == 5) add(RobustPotts({1, 2, 4}, 1, step));
      if (kind == 6) add(LabelCost({random.between(0, 3)}, step));
      if (kind > 6) {
        const auto gone = added.begin() + random.between(0, static_cast<int>(added.size()) - 1);
        gone->remove();
        CHECK_THROWS_AS(gone->remove(), InvalidInput);
        added.erase(gone);
      }
      Energy<int> expected = base;
      for (const Added& term : added) term.add(expected);
      const Labels some = numbers(random, 6, 0, 3);
      REQUIRE(live.energy().evaluate(some) == expected.evaluate(some));
      REQUIRE(live.run().energy == minimize(expected).energy);
    }
  }
}

TEST_CASE("bulk edits are all made or none, and later terms add to them") {
  Energy<int> energy(Grid({3}), 2);
  energy.add(Pairwise(Potts(), 100));
  Minimizer<int> live(energy);
  const std::vector<SitePair> pairs{{1, 0}, {1, 2}};
  live.set_unary(Labels{2, 0}, {9, 0, 0, 9});
  live.set_pairwise(pairs, {0, 1, 2, 0, 0, 5, 6, 0});
  CHECK(live.run().labels == Labels{0, 1, 1});
  CHECK_THROWS_AS(live.set_unary(Labels{1, 3}, {9, 0, 0, 9}), InvalidInput);
  CHECK_THROWS_AS(live.set_pairwise(pairs, {0, 1, 2, 0}), InvalidInput);
  CHECK_THROWS_AS(live.fix(Labels{1, 2}, Labels{0, 2}), InvalidInput);
  CHECK(live.run().energy == 2);
  live.fix(Labels{1, 2}, Labels{0, 1});
  CHECK(live.run().energy == 5);
  live.release(Labels{1, 2});
  live.add(Unary({1, 1, 0, 0, 0, 0}));
  live.add(Pairwise(Potts()));
  live.add(Edge(0, 1, {0, 1, 0, 0}));
  CHECK(live.run().energy == 2 + 1 + 1 + 1);
}

/// Offers each label everywhere, and ends each round at labels that are worse than its best.
class Wanderer : public CustomMethod {
 public:
  void improve(AnyMethodRun any) const override {
    std::visit(
        [](auto run) {
          while (run.next_round()) {
            for (Label label = 0; label < run.energy().label_count(); ++label) run.expand(label);
            run.report(0.5, 0);
            for (Site site = 0; site < run.energy().site_count(); ++site)
              run.set(site, site % 2 == 0 ? 0 : 3);
            ++run.summary().counters["walks"];
          }
        },
        any);
  }
};

TEST_CASE_TEMPLATE("a user's method gets limits, progress and the summary", T, int, float) {
  test::Random random(16);
  const Energy<T> energy = mixed_energy<T>(random, 0);
  std::vector<double> reported;
  Options options{
      .limits = {.rounds = 3},
      .callbacks = {.progress = [&](const Progress& progress) { reported.push_back(progress.energy); }},
      .method = "wander"};
  CHECK_THROWS_AS(minimize(energy, options), InvalidInput);
  options.registry.add_method("wander", std::make_shared<Wanderer>());
  const Result best = minimize(energy, options);
  CHECK(best.energy == test::minimum_of(energy));
  CHECK(best.lower_bound.has_value());
  CHECK(best.summary.moves == "wander");
  CHECK(best.summary.stop == Stop::round_limit);
  CHECK(best.summary.counters.at("walks") == 3);
  CHECK(reported.size() == 6);
  CHECK(std::ranges::is_sorted(reported, std::greater()));

  const auto stop_under = [&](const Options::Limits& limits) {
    return minimize(energy, {.limits = limits, .method = std::make_shared<Wanderer>()}).summary.stop;
  };
  CHECK(stop_under({.seconds = 0.01}) == Stop::time_limit);
  CHECK(stop_under({.gap_percent = 100}) == Stop::gap);
  CHECK_THROWS_AS(options.registry.add_method("swap", std::make_shared<Wanderer>()), InvalidInput);
  options.method = "wonder";
  CHECK_THROWS_WITH_AS(minimize(energy, options), doctest::Contains("did you mean 'wander'"), InvalidInput);

  Energy<T> below_zero(Sites(1), 4);
  below_zero.add(Unary({0, -1, 0, 0}));
  CHECK_THROWS_WITH_AS(
      minimize(below_zero, {.limits = {.rounds = 1}, .method = std::make_shared<Wanderer>()}),
      doctest::Contains("lower bound 0"), InvalidInput);
}

}  // namespace
}  // namespace mrfcut
