#include <array>
#include <cfloat>

#include "mrfcut/graph/dimacs.hpp"
#include "networks.hpp"

namespace mrfcut::test {
namespace {

template <class T>
void check_all_solvers(Network<T>& network, const std::optional<Grid>& grid, const MinimumCuts& truth) {
  for (const std::string& solver : solvers_for(grid)) {
    CAPTURE(solver);
    network.clear_flow();
    REQUIRE(exact(max_flow(network, {.solver = solver}).flow) == truth.capacity);
    REQUIRE(network.verify().fault == "");
    if (std::isinf(truth.capacity)) continue;
    REQUIRE(network.source_side() == truth.smallest);
    REQUIRE(network.source_side(Extreme::largest) == truth.largest);
  }
}

/// Small multiples of a power of two, so that ties are common and no sum is rounded.
template <class T>
T tying_capacity(Random& random) {
  if (random.one_in(15)) return infinity<T>;
  return static_cast<T>(random.between(0, 3)) / (std::is_integral_v<T> ? 1 : 4);
}

/// A chain from the source to the sink.
template <class T>
Network<T> chain(const std::vector<T>& capacities) {
  Network<T> network(Grid({1, static_cast<int>(capacities.size()) - 1}));
  network.add_terminals(0, capacities.front(), 0);
  for (Node node = 1; node < network.node_count(); ++node) network.add_edge(node - 1, node, capacities[node]);
  network.add_terminals(network.node_count() - 1, 0, capacities.back());
  return network;
}

template <class T>
std::vector<T> extreme_capacities() {
  constexpr T most = std::numeric_limits<T>::max();
  if constexpr (std::is_integral_v<T>) {
    return {0, 0, 1, 5, 10922, 32767, 32768, 715827882, most / 64, most / 3, most - 1, infinity<T>};
  } else {
    constexpr T least = std::numeric_limits<T>::min();
    return {0, 0, least / 8, least, T(1e-20), T(0.1), 1, T(1e20), most / 64, most, infinity<T>};
  }
}

}  // namespace

TEST_CASE_TEMPLATE("every solver finds both extreme cuts of small networks", T, int, std::int64_t, float,
                   double) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    auto network = random_network<T>(random.between(0, 8), random, [&] { return tying_capacity<T>(random); });
    check_all_solvers(network, std::nullopt, brute_force(network));
  }
}

TEST_CASE_TEMPLATE("every solver finds both extreme cuts of small grids", T, int, double) {
  const std::vector<Grid> grids{Grid({1, 1}),
                                Grid({7}),
                                Grid({3, 3}, Neighbours::eight),
                                Grid({2, 4}, Neighbours::sixteen),
                                Grid({2, 2, 2}, Neighbours::twenty_six),
                                Grid({2, 1, 2, 1, 2}),
                                Grid({3, 3}, {{0, -2}, {-1, 1}, {5, 0}})};
  for (unsigned seed = 0; seed < 5 * grids.size(); ++seed) {
    CAPTURE(seed);
    Random random(seed);
    auto network = random_network<T>(grids[seed % grids.size()], [&] { return tying_capacity<T>(random); });
    check_all_solvers(network, grids[seed % grids.size()], brute_force(network));
  }
}

TEST_CASE("a grid of many tiles has the cuts of the same general network") {
  Random random(1);
  for (const Grid& grid : {Grid({300}), Grid({19, 21}), Grid({17, 13}, Neighbours::sixteen), Grid({5, 9, 7}),
                           Grid({5, 5, 6}, Neighbours::twenty_six), Grid({3, 4, 5, 6}),
                           Grid({15, 23}, {{0, 11}, {-6, 1}, {1, 0}})}) {
    for (const int largest : {3, 100'000, 2'000'000'000}) {
      auto network =
          random_network<int>(grid, [&] { return random.one_in(2) ? 0 : random.between(0, largest); });
      auto general = general_copy(network);
      const Exact flow = max_flow(general, {.solver = "dinic"}).flow;
      check_all_solvers(network, grid, {flow, general.source_side(), general.source_side(Extreme::largest)});
    }
  }
}

TEST_CASE("the flows on the arcs of a DIMACS problem are feasible and maximal") {
  for (unsigned seed = 0; seed < 200; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    FlowProblem<std::int64_t> problem{6, 4, 1, {}};
    for (int arc = 0; arc < 25; ++arc) {
      problem.arcs.push_back({random.between(0, 5), random.between(0, 5), random.between(0, 9)});
    }
    auto network = to_network(problem);
    const std::int64_t value = max_flow(network, {.solver = seed % 2 == 0 ? "push-relabel" : "hpf"}).flow;
    const std::vector<std::int64_t> flows = arc_flows(problem, network.flows());
    std::vector<std::int64_t> outflows(6);
    std::int64_t cut = 0;
    for (std::size_t index = 0; index < flows.size(); ++index) {
      const auto& arc = problem.arcs[index];
      REQUIRE((flows[index] >= 0 && flows[index] <= arc.capacity));
      outflows[arc.from] += flows[index];
      outflows[arc.to] -= flows[index];
      if (network.on_source_side(arc.from) && !network.on_source_side(arc.to)) cut += arc.capacity;
    }
    REQUIRE(outflows == std::vector<std::int64_t>{0, -value, 0, 0, value, 0});
    REQUIRE(cut == value);
  }
}

TEST_CASE_TEMPLATE("capacities at the edge of their type give the right flow, or Overflow if it is huge", T,
                   int, std::int64_t, float, double) {
  const std::vector<T> capacities = extreme_capacities<T>();
  for (unsigned seed = 0; seed < 150; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const auto draw = [&] { return capacities[random.between(0, static_cast<int>(capacities.size()) - 1)]; };
    const auto grid = both_storages(Grid({2, 3}))[seed % 2];
    auto network = grid ? random_network<T>(*grid, draw) : random_network<T>(6, random, draw);
    const Exact truth = brute_force(network).capacity;
    for (const std::string& solver : solvers_for(grid)) {
      CAPTURE(solver);
      network.clear_flow();
      try {
        const Sum<T> flow = max_flow(network, {.solver = solver}).flow;
        REQUIRE_MESSAGE(agrees(flow, truth), flow << " for " << truth);
        REQUIRE(network.verify().fault == "");
      } catch (const Overflow&) {
        REQUIRE((std::isfinite(truth) && truth > exact(std::numeric_limits<Sum<T>>::max() / 200)));
      }
    }
  }
}

TEST_CASE("huge capacities around a small cut are no obstacle") {
  constexpr std::int64_t huge = infinity<std::int64_t> - 1;
  for (const std::string& solver : solvers_for(Grid({1, 1}))) {
    CAPTURE(solver);
    auto whole = chain<std::int64_t>({huge, huge, 7, huge, huge});
    CHECK(max_flow(whole, {.solver = solver}).flow == 7);
    auto real = chain<double>({DBL_MAX, DBL_MAX, 1e-300, 2e-300, DBL_MAX});
    CHECK(max_flow(real, {.solver = solver}).flow == 1e-300);

    whole.set_edge(1, huge, 0);
    CHECK_THROWS_AS(max_flow(whole, {.solver = solver}), Overflow);
    whole.set_edge(1, 9, 0);
    CHECK(max_flow(whole, {.solver = solver}).flow == 9);
  }
}

TEST_CASE("an infinite path gives an infinite flow, until it is broken") {
  for (const std::string& solver : solvers_for(Grid({1, 1}))) {
    CAPTURE(solver);
    auto network = chain<int>(std::vector(4, infinity<int>));
    CHECK(max_flow(network, {.solver = solver}).flow == infinity<std::int64_t>);
    CHECK(network.verify().fault == "");
    CHECK_THROWS_AS(network.flows(), InvalidInput);
    network.set_edge(1, 1000, 0);
    CHECK(max_flow(network, {.solver = solver}).flow == 1000);
    CHECK(network.source_side() == std::vector<std::uint8_t>{1, 1, 0});
  }
}

TEST_CASE("networks with no nodes, no edges or no capacity have no flow") {
  for (const auto& grid : both_storages(Grid({1, 1}))) {
    for (const std::string& solver : solvers_for(grid)) {
      CAPTURE(solver);
      for (const int nodes : {0, 1, 40}) {
        auto network = grid ? Network<float>(Grid({std::max(nodes, 1), 1})) : Network<float>(nodes);
        CHECK(max_flow(network, {.solver = solver}).flow == 0);
        CHECK(network.changed().empty());
        CHECK(network.verify().fault == "");
      }
    }
  }
}

TEST_CASE("a stopped run brackets the flow, and the next one finishes it") {
  Random random(3);
  auto network = random_network<int>(Grid({100, 100}), [&] { return random.between(0, 100); });
  const std::int64_t flow = max_flow(network).flow;
  for (const std::string& solver : solvers_for(Grid({1, 1}))) {
    CAPTURE(solver);
    network.clear_flow();
    const auto early = max_flow(network, {.solver = solver, .limits = {.seconds = 0}});
    CHECK((early.flow <= flow && flow <= early.cut));
    CHECK((early.stop == FlowStop::time_limit || early.flow == early.cut));
    CHECK(max_flow(network, {.solver = solver}).flow == flow);
  }
  network.clear_flow();
  const auto near = max_flow(network, {.solver = "capacity-scaling", .limits = {.gap_percent = 20}});
  CHECK(near.stop == FlowStop::gap);
  CHECK((near.flow <= flow && flow <= near.cut && 100 * near.cut <= 120 * near.flow));
}

TEST_CASE("bad options are refused") {
  Network<int> network(1);
  CHECK_THROWS_WITH_AS(max_flow(network, {.solver = "dinc"}), doctest::Contains("did you mean 'dinic'?"),
                       InvalidInput);
  CHECK_THROWS_AS(max_flow(network, {.solver = std::shared_ptr<const Solver>()}), InvalidInput);
  CHECK_THROWS_AS(max_flow(network, {.limits = {.seconds = -1}}), InvalidInput);
  CHECK_THROWS_AS(Registry().add("bk", Registry().find("dinic")), InvalidInput);
}

}  // namespace mrfcut::test
