// Every claim of a result, against brute force, where huge and small costs are mixed.
#include <doctest/doctest.h>

#include <cstdlib>
#include <mrfcut/solvers/max_flow.hpp>
#include <numbers>

#include "support/folder.hpp"
#include "wide_energy.hpp"

namespace mrfcut::test {
namespace {

using Labels = std::vector<Label>;

/// MRFCUT_TRIALS=100 makes these tests a hundred times as long.
int trials(int usual) {
  const char* factor = std::getenv("MRFCUT_TRIALS");  // NOLINT(concurrency-mt-unsafe): nothing sets it
  return usual * (factor != nullptr ? std::stoi(factor) : 1);
}

/// Returns whether the result claims to be a minimum.
template <class T>
bool check_claims(const WideEnergy<T>& energy, const Result<Sum<T>>& result) {
  const Summary& summary = result.summary;
  INFO(summary.method, "; tolerance ", summary.tolerance);
  const Labels best = energy.best();
  const Exact minimum = energy(best);
  const Exact reached = energy(result.labels);
  if (summary.stop == Stop::infeasible) CHECK(minimum == never);
  if (reached == never) {
    CHECK(result.energy == infinity<Sum<T>>);
    CHECK(!summary.optimal);
    if (result.lower_bound)
      CHECK(exact(*result.lower_bound) <=
            minimum + (std::is_integral_v<T> ? 0 : 1e-15L * energy.magnitude(best)));
    return false;
  }
  // The energy itself is a double.
  const Exact rounding =
      std::is_integral_v<T> ? 0 : 1e-15L * (energy.magnitude(best) + energy.magnitude(result.labels));
  CHECK(std::abs(exact(result.energy) - reached) <= rounding + summary.tolerance);
  if (result.lower_bound)
    CHECK(exact(*result.lower_bound) <= minimum + rounding + (summary.optimal ? summary.tolerance : 0));
  if (!summary.optimal) return false;
  CHECK(reached <= minimum + rounding + summary.tolerance);
  if (reached > minimum + rounding) CHECK(summary.tolerance <= 1e-3L * energy.magnitude(result.labels));
  return true;
}

Options random_options(Random& random, bool convex) {
  const std::array general{Moves::automatic, Moves::automatic, Moves::expansion, Moves::swap, Moves::fusion};
  const std::array exact_moves{Moves::automatic, Moves::layered, Moves::jump};
  // A chosen back end asks for cuts, and so rules out elimination.
  return {.moves = convex ? exact_moves[random.between(0, 2)] : general[random.between(0, 4)],
          .solver = random.one_in(2) ? "auto" : "bk",
          .bound = random.one_in(3)};
}

/// Only sums beyond 64 bits, and terms that the chosen moves do not take, may be refused.
template <class T>
void allow_refusal(const Options& options, const std::function<void()>& work) {
  try {
    work();
  } catch (const Overflow& error) {
    CHECK_MESSAGE((std::is_same_v<T, std::int64_t>), std::string(error.what()));
  } catch (const Unsupported& error) {
    CHECK_MESSAGE((options.moves == Moves::layered || options.moves == Moves::jump),
                  std::string(error.what()));
  }
}

}  // namespace

TEST_CASE_TEMPLATE("no proof or bound is false over the whole range of costs", T, int, std::int64_t, float,
                   double) {
  int proved = 0;
  for (int seed = 0; seed < trials(200); ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const bool convex = seed % 3 == 0;
    const Options options = random_options(random, convex);
    allow_refusal<T>(options, [&] {
      const WideEnergy<T> energy(random, random.between(2, 4), convex);
      proved += check_claims(energy, minimize(energy.energy, options)) ? 1 : 0;
    });
  }
  CHECK(proved > trials(100));
}

TEST_CASE_TEMPLATE("no proof is false after edits over the whole range of costs", T, int, std::int64_t, float,
                   double) {
  int proved = 0;
  for (int seed = 0; seed < trials(40); ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const Options options = random_options(random, /*convex=*/false);
    allow_refusal<T>(options, [&] {
      WideEnergy<T> energy(random, seed % 3 == 0 ? 3 : 2, /*convex=*/seed % 2 == 0);
      Minimizer live(energy.energy, options);
      for (int step = 0; step < 6; ++step) {
        CAPTURE(step);
        proved += check_claims(energy, live.run()) ? 1 : 0;
        energy.edit(live);
      }
    });
  }
  CHECK(proved > trials(80));
}

TEST_CASE_TEMPLATE("QPBO and min-marginals are true over the whole range of costs", T, int, double) {
  int refused = 0;
  for (int seed = 0; seed < trials(60); ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const bool submodular = seed % 2 == 0;
    const WideEnergy<T> energy(random, 2, submodular);
    const auto check_near = [&](Exact value, const Labels& truth) {
      if (value != energy(truth)) CHECK(std::abs(value - energy(truth)) <= 1e-6L * energy.magnitude(truth));
    };
    const auto result = qpbo(energy.energy, {.probe = random.one_in(2)});
    check_claims(energy, result);
    check_near(energy(energy.best(result.decided)), energy.best());
    if (!submodular) continue;
    std::vector<std::array<Sum<T>, 2>> marginals;
    if (const std::string error = error_of([&] { marginals = min_marginals(energy.energy); });
        marginals.empty()) {
      CHECK_CONTAINS(error, "huge costs drown");
      ++refused;
    }
    for (std::size_t site = 0; site < marginals.size(); ++site) {
      for (const Label label : {0, 1}) {
        std::vector<std::optional<Label>> held(marginals.size());
        held[site] = label;
        check_near(exact(marginals[site][label]), energy.best(held));
      }
    }
  }
  // Those are where a huge reward cancels a huge cost.
  CHECK(refused <= trials(1));
}

TEST_CASE("a huge cost for what is forbidden leaves the proof and a small tolerance") {
  for (const double huge : {1e9, 1e12, 1e20, 1e100}) {
    for (const std::string solver : {"auto", "bk"}) {
      INFO(huge, " ", solver);
      const auto check = [&](const Energy<double>& energy, double minimum, Moves moves = Moves::automatic) {
        const auto result = minimize(energy, {.moves = moves, .solver = solver});
        CHECK(result.energy == doctest::Approx(minimum));
        CHECK(result.summary.optimal);
        CHECK(result.summary.tolerance <= 1e-6 * std::max(minimum, 1.0));
      };
      Energy<double> pair(Grid({1, 2}), 2);
      pair.add(Pairwise(Table({1.5, 0.25, huge, huge})));
      check(pair, 0.25);

      Energy<double> triple(Sites(3), 2);
      triple.add(Clique({0, 1, 2}, {3.0, huge, 9.0, 8.0, 9.0, 5.0, 0.5, 1.0}));
      if (solver == "auto") check(triple, 0.5);
      CHECK(minimize(triple, {.solver = solver}).energy == 0.5);

      const double no = infinity<double>;
      Energy<double> steps(Sites(3, {{0, 1}, {1, 2}}), 3);
      steps.add(Unary([&](Site p, Label label) { return huge * 4 * std::abs(label - (p == 0 ? 0 : 2)); }));
      steps.add(Pairwise(Table({0.0, 1.0, no, 1.0, 0.0, 1.0, no, 1.0, 0.0}), huge));
      check(steps, 5 * huge, Moves::jump);
    }
  }
}

TEST_CASE("a huge reward that no labelling gets proves nothing false") {
  const double no = infinity<double>;
  for (const bool bound : {false, true}) {
    Energy<double> energy(Sites(2), 3);
    energy.add(Unary({-1e20, 1.0, 0.0, 0.0, 0.0, 0.0}));
    energy.add(Edge(0, 1, {no, no, no, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0}));
    const Result<double> result = minimize(energy, {.bound = bound});
    CHECK((!result.summary.optimal || (result.energy == 0 && result.summary.tolerance < 1e-6)));
  }
}

TEST_CASE("a tiny weight costs no proof where the minimum is 0") {
  std::vector<double> weights(2 * 400, 5);
  weights[17] = 1e-12;
  Energy<double> energy(Grid({20, 20}), 2);
  energy.add(Unary([](Site site, Label label) { return label * (site * 7 % 20 - 2) / 10.0; }));
  energy.add(Pairwise(Potts(), weights));
  const Result<double> result = minimize(energy);
  CHECK(result.energy == 0);
  CHECK(result.summary.optimal);
}

TEST_CASE("a prior that is convex up to rounding takes jumps") {
  constexpr double turn = 2 * std::numbers::pi;
  const std::array phases{1.0, 1.02, -3.1, 3.1};
  Energy<double> energy(Grid({4}), 40);
  energy.add(Pairwise([&](Site p, Site q, Label a, Label b) {
    return std::pow((phases[p] + turn * a) - (phases[q] + turn * b), 2);
  }));
  const auto result = minimize(energy, {.moves = Moves::jump});
  CHECK(result.summary.optimal);
  CHECK(result.energy ==
        doctest::Approx(std::pow(0.02, 2) + std::pow(turn - 4.12, 2) + std::pow(turn - 6.2, 2)));
}

TEST_CASE("a network forgets a huge capacity that was edited away") {
  for (int seed = 0; seed < trials(100); ++seed) {
    CAPTURE(seed);
    Random random(seed);
    WideCosts<double> costs(random);
    constexpr Node nodes = 5;
    Network<double> network(nodes);
    for (Node node = 0; node < 2 * nodes; ++node)
      network.add_edge(node % nodes, random.between(0, nodes - 1), costs.finite(), costs.finite());
    for (int step = 0; step < 20; ++step) {
      const Node node = random.between(0, nodes - 1);
      const double same = costs.finite();
      if (random.one_in(3))
        network.set_edge(random.between(0, 2 * nodes - 1), costs.finite(), costs.finite());
      random.one_in(3) ? network.set_terminals(node, same, same)
                       : network.set_terminals(node, costs.finite(), costs.finite());
      Exact minimum = never;
      for (int side = 0; side < 1 << nodes; ++side) {
        Exact cut = 0;
        for (Node at = 0; at < nodes; ++at)
          cut += (side >> at & 1) != 0 ? network.terminals(at).sink : network.terminals(at).source;
        for (EdgeId id = 0; id < network.edge_count(); ++id) {
          const auto edge = network.edge(id);
          const int crossing = (side >> edge.from & 1) - (side >> edge.to & 1);
          cut += crossing > 0 ? edge.forward : crossing < 0 ? edge.backward : 0;
        }
        minimum = std::min(minimum, cut);
      }
      CHECK(std::abs(max_flow(network).flow - minimum) <= 1e-9L * minimum);
    }
  }
}

}  // namespace mrfcut::test
