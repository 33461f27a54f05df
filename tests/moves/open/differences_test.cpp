// Priors on a difference of labels, against their formulas and brute force.
#include <doctest/doctest.h>

#include <cmath>

#include "moves/open/brute_force.hpp"

namespace mrfcut {
namespace {

using test::Labels;
using test::numbers;

struct Domain {
  Sites sites;
  std::optional<Grid> grid = std::nullopt;

  template <class T>
  Energy<T> energy(Label labels) const {
    return grid ? Energy<T>(*grid, labels) : Energy<T>(sites, labels);
  }
  /// An edge that leaves the grid is a loop.
  std::vector<SitePair> edges() const {
    if (!grid) return sites.edges();
    std::vector<SitePair> edges;
    for (int offset = 0; offset < std::ssize(grid->offsets()); ++offset) {
      for (Site p = 0; p < grid->site_count(); ++p)
        edges.emplace_back(p, grid->neighbour(p, offset).value_or(p));
    }
    return edges;
  }
};

/// Five or six sites. In the second, two offsets have the same step; the last two repeat edges.
std::vector<Domain> small_domains() {
  return {{Sites(6), Grid({2, 3})},
          {Sites(6), Grid({3, 2}, Neighbours::eight)},
          {Sites::masked(Grid({2, 3}), std::vector<std::uint8_t>{1, 1, 1, 1, 1, 0})},
          {Sites::periodic(Grid({2, 3}, Neighbours::eight))},
          {Sites(5, {{0, 1}, {1, 0}, {1, 2}, {2, 2}, {3, 2}, {0, 3}, {0, 1}, {4, 0}})}};
}

TEST_CASE_TEMPLATE("convex priors on differences are solved exactly", T, int, double) {
  test::Random random(5);
  constexpr Label labels = 4;
  for (int trial = 0; trial < 180; ++trial) {
    CAPTURE(trial);
    const Domain domain = small_domains()[trial % 5];
    const std::vector<SitePair> edges = domain.edges();
    const std::size_t count = trial % 7 == 0 ? 1 : edges.size();
    std::vector<T> shifts;
    for (const int shift : numbers(random, count, -8, 8)) shifts.push_back(static_cast<T>(shift) / 4);
    const std::vector<int> weights = numbers(random, edges.size(), 0, 3);
    const std::vector<int> lowest = numbers(random, count, -3, 1);
    const std::vector<int> highest = numbers(random, count, 1, 3);
    const auto walled = [](double x) { return x > 3 ? infinity<T> : static_cast<T>(std::max(-3 * x, x)); };
    const int shape = trial % 3;
    const bool has_range = trial % 4 == 0;
    Energy<T> energy = domain.template energy<T>(labels);
    energy.add(Pairwise(shape == 0   ? Difference(Linear(), shifts)
                        : shape == 1 ? Difference(Quadratic(), shifts)
                                     : Difference(walled, shifts),
                        weights));
    if (has_range) energy.add(Pairwise(DifferenceRange(lowest, highest)));

    const Labels some = numbers(random, energy.site_count(), 1, 2);
    double expected = 0;
    for (std::size_t edge = 0; edge < edges.size(); ++edge) {
      if (edges[edge].first == edges[edge].second) continue;
      const int difference = some[edges[edge].first] - some[edges[edge].second];
      const double x = difference + shifts[edge % count];
      expected += weights[edge] * (shape == 0 ? std::abs(x) : shape == 1 ? x * x : walled(x));
      if (has_range && difference < lowest[edge % count]) expected = infinity<double>;
    }
    REQUIRE(energy.evaluate(some) ==
            (std::isinf(expected) ? infinity<Sum<T>> : static_cast<Sum<T>>(expected)));

    if (trial / 5 % 3 == 1) energy.add(Unary(numbers(random, energy.site_count() * labels, 0, 20)));
    if (trial / 5 % 3 == 2)
      energy.add(Unary([](Site p, Label label) { return (label - p % 4) * (label - p % 4); }));
    if (trial % 11 == 0) energy.fix(1, 3);
    const Sum<T> minimum = test::minimum_of(energy);
    for (const Moves moves : {Moves::automatic, Moves::layered}) {
      const Result best = minimize(energy, {.moves = moves});
      REQUIRE(best.energy == minimum);
      REQUIRE((best.summary.optimal || best.summary.stop == Stop::infeasible));
    }
    for (const Moves moves : {Moves::expansion, Moves::jump}) {
      const Result other = minimize(energy, {.moves = moves, .bound = true, .start = {some}});
      REQUIRE(other.energy <= energy.evaluate(some));
      if (other.lower_bound) REQUIRE(*other.lower_bound <= minimum);
    }
  }
}

TEST_CASE_TEMPLATE("infinite weights and plain distances go with shifts", T, int, double) {
  test::Random random(7);
  for (int trial = 0; trial < 100; ++trial) {
    CAPTURE(trial);
    const Domain domain = small_domains()[trial % 5];
    const std::size_t edges = domain.edges().size();
    std::vector<T> shifts;
    for (const int shift : numbers(random, edges, -4, 4)) shifts.push_back(static_cast<T>(shift) / 2);
    std::vector<T> weights;
    for (const int weight : numbers(random, edges, 0, 5))
      weights.push_back(weight == 5 ? infinity<T> : static_cast<T>(weight));
    Energy<T> energy = domain.template energy<T>(4);
    energy.add(Pairwise(Difference(Quadratic(), shifts), trial % 3 == 0 ? Costs(1) : Costs(weights)));
    if (trial % 3 != 1) energy.add(Pairwise(Linear(), trial % 3 == 0 ? Costs(weights) : Costs(1)));
    const Result best = minimize(energy);
    REQUIRE(best.energy == test::minimum_of(energy));
    REQUIRE((best.summary.optimal || best.summary.stop == Stop::infeasible));
  }
}

TEST_CASE("labels that go unused do not cost the proof") {
  const Sites chain(4, {{0, 1}, {1, 2}, {2, 3}, {0, 1}});  // The last edge repeats the first.
  Energy<double> energy(chain, 100000);
  energy.add(Pairwise(Difference(Quadratic(), std::vector{0.25, 5.0, -7.0, 0.5}),
                      std::vector{1.0, infinity<double>, 1.0, 1.0}));
  energy.add(Pairwise(Linear(), 0.125));
  const Result best = minimize(energy);
  CHECK(best.energy == 0.0625 + 0.25 + 12 * 0.125);
  CHECK(best.summary.optimal);
}

TEST_CASE("a wall that only one edge reaches is seen") {
  const Grid grid({12, 12});
  std::vector<double> shifts(std::size_t{2} * grid.site_count());
  for (std::size_t edge = 0; edge < shifts.size(); ++edge) shifts[edge] = static_cast<double>(edge % 4) / 4;
  shifts[65] = 9000.5;
  Energy<double> energy(grid, 8200);
  const auto walled = [](double x) { return std::abs(x) < 8500 ? x * x : infinity<double>; };
  energy.add(Pairwise(Difference::convex(walled, shifts)));
  CHECK(minimize(energy, {.start = {Labels(grid.site_count())}}).energy < infinity<double>);
}

TEST_CASE("a bound whose tables exceed the budget is left out") {
  Energy<double> energy(Grid({3}), 100000);
  energy.add(Pairwise(Difference(TruncatedQuadratic(1), std::vector{0.5, -2.0, 0.0})));
  const Result result = minimize(energy, {.bound = true, .resources = {.memory = 100 << 20}});
  CHECK(result.energy == 0.25);
}

/// A hill of `turns`, wrapped. `truth` gets the whole turns.
std::vector<double> wrapped_shifts(const Grid& grid, double turns, int noise_percent, Labels& truth) {
  test::Random random(6);
  std::vector<double> wrapped;
  for (Site p = 0; p < grid.site_count(); ++p) {
    const std::vector<int> at = grid.position(p);
    const double phase = turns * std::exp(-std::pow(std::hypot(at[0] - 20, at[1] - 24) / 14, 2)) +
                         0.01 * random.between(-noise_percent, noise_percent);
    truth.push_back(static_cast<Label>(std::floor(phase)));
    wrapped.push_back(phase - std::floor(phase));
  }
  std::vector<double> shifts;
  for (const auto& [p, q] : Domain{Sites(0), grid}.edges()) shifts.push_back(wrapped[p] - wrapped[q]);
  return shifts;
}

TEST_CASE("a phase is unwrapped, with millions of labels as with few") {
  const Grid grid({40, 48});
  Labels truth;
  const std::vector<double> shifts = wrapped_shifts(grid, 5, 5, truth);
  for (const Label labels : {12, 1 << 24}) {
    Energy<double> energy(grid, labels);
    energy.add(Pairwise(Difference(Quadratic(), shifts)));
    const Result best = minimize(energy);
    CHECK(best.summary.method == "jump");
    CHECK(best.summary.optimal);
    for (Site p = 0; p < grid.site_count(); ++p)
      REQUIRE(best.labels[p] - best.labels[0] == truth[p] - truth[0]);
  }
}

TEST_CASE(
    "jumps and the layered cut agree on a noisy phase, and only a checked or declared prior is a proof") {
  const Grid grid({40, 48});
  Labels truth;
  const std::vector<double> shifts = wrapped_shifts(grid, 5, 40, truth);
  const auto solve = [&](const Difference& prior, Label labels, Moves moves = Moves::automatic) {
    Energy<double> energy(grid, labels);
    energy.add(Pairwise(prior));
    return minimize(energy, {.moves = moves});
  };
  const auto cubic = [](double x) { return std::abs(x * x * x); };
  const Result exact = solve(Difference(cubic, shifts), 9, Moves::layered);
  const Result checked = solve(Difference(cubic, shifts), 9);
  const Result sampled = solve(Difference(cubic, shifts), 5000);
  const Result declared = solve(Difference::convex(cubic, shifts), 5000);
  for (const auto* result : {&checked, &sampled, &declared})
    CHECK(result->energy == doctest::Approx(exact.energy));
  CHECK(checked.summary.optimal);
  CHECK_FALSE(sampled.summary.optimal);
  CHECK(declared.summary.optimal);
  CHECK_FALSE(
      solve(Difference::convex([](double x) { return std::sqrt(std::abs(x)); }, shifts), 9).summary.optimal);
}

TEST_CASE("jumps descend under priors that are not convex") {
  const Grid grid({40, 48});
  Labels truth;
  const std::vector<double> shifts = wrapped_shifts(grid, 5, 20, truth);
  const auto root = [](Label a, Label b) { return std::sqrt(std::abs(a - b)); };
  for (const Pairwise& prior : {Pairwise(Difference(TruncatedQuadratic(0.5), shifts)),
                                Pairwise(TruncatedLinear(2)), Pairwise(Potts()), Pairwise(root)}) {
    Energy<double> energy(grid, 8);
    energy.add(prior);
    test::Random random(7);
    const Labels start = numbers(random, grid.site_count(), 2, 4);
    const Result best = minimize(energy, {.moves = Moves::jump, .start = {start}});
    CHECK(best.summary.moves == "jump");
    CHECK(best.energy < 0.5 * energy.evaluate(start));
    CHECK_FALSE(best.summary.optimal);
  }
  Energy<double> energy(grid, 1000);
  energy.add(Pairwise(Difference(TruncatedQuadratic(0.5), shifts)));
  for (Label& label : truth) ++label;
  CHECK(minimize(energy).energy <= energy.evaluate(truth) + 1e-9);
}

TEST_CASE_TEMPLATE("ranges hold against any pull, among a million labels", T, int, double) {
  // The ends of a chain are held 990 apart. Its first 50 steps may be 1 at most, so the last 47 are 20 each.
  std::vector<int> highest(98, 1000);
  std::fill_n(highest.begin(), 50, 1);
  Energy<T> energy(Grid({98}), 1000000);
  energy.add(Pairwise(Difference(Quadratic()), 1000));
  energy.add(Pairwise(DifferenceRange(-1000, highest)));
  energy.fix(0, 5990);
  energy.fix(97, 5000);
  const Result best = minimize(energy);
  CHECK(best.summary.optimal);
  CHECK(best.energy == 1000 * (50 + 47 * 400));
  energy.fix(1, 5000);
  CHECK(minimize(energy).energy == infinity<Sum<T>>);
}

TEST_CASE_TEMPLATE("coupled surfaces are exact by default, on every back end", T, int, double) {
  test::Random random(8);
  const Grid grid({2, 9, 11});
  std::vector<int> lowest(std::size_t{3} * grid.site_count(), -1);
  std::vector<int> highest(lowest.size(), 1);
  std::fill_n(lowest.end() - grid.site_count(), grid.site_count(), -9);
  std::fill_n(highest.end() - grid.site_count(), grid.site_count(), -3);
  Energy<T> energy(grid, 20);
  energy.add(Unary(numbers(random, std::size_t{20} * grid.site_count(), -50, 50)));
  energy.add(Pairwise(DifferenceRange(lowest, highest)));
  const Result best = minimize(energy);
  CHECK(best.summary.optimal);
  CHECK(best.summary.method == "layered cut");
  for (const char* solver : {"bk", "dinic", "push-relabel"})
    CHECK(minimize(energy, {.solver = solver}).labels == best.labels);
  CHECK(*minimize(energy, {.moves = Moves::expansion, .bound = true}).lower_bound <= best.energy);
}

TEST_CASE("bad priors on differences are refused") {
  Energy<int> energy(Grid({3}), 4);
  const auto refuses = [&](const Pairwise& term, const char* words) {
    CHECK_THROWS_WITH_AS(energy.add(term), doctest::Contains(words), InvalidInput);
  };
  refuses(Pairwise(Difference(Linear(), {1, 2})), "one shift or 3");
  refuses(Pairwise(Difference(Linear(), 0.5)), "not whole");
  refuses(Pairwise(Difference([](int x) { return x * x; }, 0.5)), "must take a double");
  refuses(Pairwise(Difference(Linear(), std::nan(""))), "NaN");
  refuses(Pairwise(DifferenceRange(2, 1)), "empty");
  refuses(Pairwise(DifferenceRange(0, 1), -1), "negative weight");
  energy.add(Pairwise(DifferenceRange(-infinity<double>, -1)));
  CHECK(energy.evaluate(Labels{0, 1, 3}) == 0);
  CHECK(energy.evaluate(Labels{0, 1, 1}) == infinity<std::int64_t>);
}

}  // namespace
}  // namespace mrfcut
