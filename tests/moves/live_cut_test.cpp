// A Minimizer of two labels against a plain record of its costs: by brute force where that is small, and else
// by a network that is built afresh and solved by Dinic's algorithm.
#include <doctest/doctest.h>

#include <map>

#include "mrfcut/moves/min_marginals.hpp"
#include "mrfcut/mrfcut.hpp"
#include "mrfcut/solvers/max_flow.hpp"
#include "support/instruction_sets.hpp"
#include "support/random.hpp"

namespace mrfcut {
namespace {

using test::Random;
using Table4 = std::array<std::int64_t, 4>;
constexpr std::int64_t never = std::int64_t{1} << 40;

/// Edits a Minimizer and its own record alike. In the record, `never` stands for infinity.
template <class T>
class Trial {
 public:
  /// `scale` sizes the weights, which decides the storage.
  Trial(const Grid& grid, bool on_grid, int scale, unsigned seed)
      : random_(seed), sites_(grid.site_count()), scale_(scale), on_grid_(on_grid) {
    for (int offset = 0; offset < std::ssize(grid.offsets()); ++offset) {
      for (Site p = 0; p < sites_; ++p) {
        const auto q = grid.neighbour(p, offset);
        if (q || on_grid) edges_.emplace_back(p, q.value_or(p));
      }
    }
    energy_.emplace(on_grid ? Energy<T>(grid, 2) : Energy<T>(Sites(sites_, edges_), 2));
    unary_id_ = energy_->add(new_unary());
    pairwise_id_ = energy_->add(new_pairwise());
  }

  Energy<T>& energy() { return *energy_; }

  void follow_edits(const std::string& solver, int steps, bool any_pairs) {
    Minimizer<T> live(*energy_, {.solver = solver});
    std::vector<Label> before;
    for (int step = 0; step < steps; ++step) {
      const Result<Sum<T>>& result = live.run();
      const std::vector<Label> best = fresh_cut();
      CAPTURE(step);
      if (evaluate(best) >= never / 2) {
        REQUIRE(result.summary.stop == Stop::infeasible);
        while (!pins_.empty()) release(live, pins_.begin()->first);
        live.replace(unary_id_, new_unary());
      } else {
        REQUIRE(result.summary.optimal);
        REQUIRE(result.energy == evaluate(best));
        REQUIRE(result.labels == best);
      }
      std::vector<Site> changed;
      for (Site p = 0; p < std::ssize(before); ++p) {
        if (before[p] != result.labels[p]) changed.push_back(p);
      }
      REQUIRE(std::ranges::equal(live.changed(), changed));
      before = result.labels;
      for (int count = random_.between(0, 4); count > 0; --count) edit(live, any_pairs);
    }
  }

  void check_min_marginals() {
    energy_->fix(1, 0);
    pins_[1] = 0;
    std::vector<std::array<std::int64_t, 2>> lowest(sites_, {never, never});
    std::vector<Label> labels(sites_);
    for (int code = 0; code < 1 << sites_; ++code) {
      for (Site p = 0; p < sites_; ++p) labels[p] = code >> p & 1;
      const std::int64_t value = evaluate(labels);
      for (Site p = 0; p < sites_; ++p) lowest[p][labels[p]] = std::min(lowest[p][labels[p]], value);
    }
    const auto found = min_marginals(*energy_);
    for (Site p = 0; p < sites_; ++p) {
      for (const Label label : {0, 1}) CHECK(found[p][label] == as<Sum<T>>(lowest[p][label]));
    }
  }

 private:
  template <class Number, class Wide>
  static Number as(Wide cost) {
    return cost >= never / 2 ? infinity<Number> : static_cast<Number>(cost);
  }

  template <class Values>
  static Costs costs_of(const Values& values) {
    std::vector<T> costs;
    costs.reserve(values.size());
    for (const std::int64_t value : values) costs.push_back(as<T>(value));
    return costs;
  }

  Site any_site() { return random_.between(0, sites_ - 1); }
  std::int64_t any_cost() { return random_.between(-6 * scale_, 6 * scale_); }

  Unary new_unary() {
    unary_.resize(2 * sites_);
    for (std::int64_t& cost : unary_) cost = any_cost();
    unary_[random_.between(0, 2 * sites_ - 1)] = never;
    if (!random_.one_in(4)) return Unary(costs_of(unary_));
    return Unary([costs = unary_](Site p, Label label) { return as<T>(costs[2 * p + label]); });
  }

  Pairwise new_pairwise() {
    std::vector<std::int64_t> weights;
    tables_.clear();
    for (const SitePair& edge : edges_) {
      weights.push_back(random_.between(0, 3 * scale_));
      if (edge.first != edge.second)
        tables_[std::minmax(edge.first, edge.second)] = {0, weights.back(), weights.back(), 0};
    }
    return Pairwise(Potts(), costs_of(weights));
  }

  void release(Minimizer<T>& live, Site p) {
    pins_.erase(p);
    live.release(p);
  }

  void edit(Minimizer<T>& live, bool any_pairs) {
    const Site p = any_site();
    const int kind = random_.between(0, 19);
    if (kind < 7) {
      unary_[2 * p] = any_cost();
      unary_[2 * p + 1] = random_.one_in(20) ? never : any_cost();
      live.set_unary(p, costs_of(std::span(&unary_[2 * p], 2)));
    } else if (kind < 12) {
      edit_pair(live, any_pairs);
    } else if (kind < 15) {
      live.fix(p, pins_[p] = random_.between(0, 1));
    } else if (kind < 18) {
      release(live, pins_.empty() ? p : pins_.begin()->first);
    } else if (kind == 18) {
      live.replace(unary_id_, new_unary());
    } else {
      live.replace(pairwise_id_, new_pairwise());
    }
  }

  /// `any_pairs` allows new pairs and infinite costs.
  void edit_pair(Minimizer<T>& live, bool any_pairs) {
    SitePair edge = edges_[random_.between(0, static_cast<int>(edges_.size()) - 1)];
    if (any_pairs && random_.one_in(on_grid_ ? 40 : 4)) edge.second = any_site();
    if (edge.first == edge.second) return;
    Table4 table{any_cost(), any_cost(), 0, any_cost()};
    table[2] = table[0] + table[3] - table[1] + random_.between(0, 4 * scale_);
    if (any_pairs && random_.one_in(8)) table[random_.between(1, 2)] = never;
    live.set_pairwise(Edge(edge.first, edge.second, costs_of(table)));
    if (edge.first > edge.second) std::swap(table[1], table[2]);
    tables_[std::minmax(edge.first, edge.second)] = table;
  }

  std::int64_t site_cost(Site p, Label label) const {
    return unary_[2 * p + label] + (pins_.contains(p) && pins_.at(p) != label ? never : 0);
  }

  std::int64_t evaluate(const std::vector<Label>& labels) const {
    std::int64_t sum = 0;
    for (Site p = 0; p < sites_; ++p) sum += site_cost(p, labels[p]);
    for (const auto& [pair, table] : tables_) sum += table[2 * labels[pair.first] + labels[pair.second]];
    return sum;
  }

  /// The construction of Kolmogorov and Zabih, which the library does not use.
  std::vector<Label> fresh_cut() const {
    Network<std::int64_t> network(sites_);
    const auto charge_one = [&](Site p, std::int64_t cost) {
      network.add_terminals(p, std::max<std::int64_t>(-cost, 0), std::max<std::int64_t>(cost, 0));
    };
    for (Site p = 0; p < sites_; ++p) charge_one(p, site_cost(p, 1) - site_cost(p, 0));
    for (const auto& [pair, table] : tables_) {
      charge_one(pair.first, table[2] - table[0]);
      charge_one(pair.second, table[3] - table[2]);
      network.add_edge(pair.second, pair.first, table[1] + table[2] - table[0] - table[3]);
    }
    max_flow(network, {.solver = "dinic"});
    const std::vector<std::uint8_t> side = network.source_side();
    return {side.begin(), side.end()};
  }

  Random random_;
  Site sites_;
  int scale_;
  bool on_grid_;
  std::vector<SitePair> edges_;
  std::vector<std::int64_t> unary_;
  std::map<SitePair, Table4> tables_;
  std::map<Site, Label> pins_;
  std::optional<Energy<T>> energy_;
  UnaryId unary_id_;
  PairwiseId pairwise_id_;
};

TEST_CASE("a live cut equals a fresh one after each edit, on every back end") {
  unsigned seed = 0;
  for (const std::string& solver : Registry().names()) {
    if (solver == "planar") continue;
    CAPTURE(solver);
    const Grid grid({5, 9}, Neighbours::eight);
    const bool general = solver != "tiled";
    Trial<int>(grid, true, 2, ++seed).follow_edits(solver, 120, false);
    Trial<double>(grid, true, 2, ++seed).follow_edits(solver, 60, general);
    if (general) Trial<int>(grid, false, 2, ++seed).follow_edits(solver, 120, true);
  }
}

TEST_CASE("a live cut follows edits in every storage and on any grid") {
  const std::vector<Grid> grids{Grid({37}), Grid({6, 7}, Neighbours::sixteen),
                                Grid({3, 3, 5}, Neighbours::twenty_six),
                                Grid({4, 3}, {{0, 1}, {-1, 1}, {9, 0}})};
  unsigned seed = 100;
  for (const Grid& grid : grids) {
    for (const int scale : {1, 3000, 200'000'000}) {
      Trial<std::int64_t>(grid, true, scale, ++seed).follow_edits("bk", 60, false);
    }
    Trial<int>(grid, true, 20, ++seed).follow_edits("auto", 100, true);
  }
}

TEST_CASE("auto changes between tiles and trees in a live cut, with every instruction set") {
  test::for_each_instruction_set([] {
    Trial<int>(Grid({35, 37}), true, 2, 7).follow_edits("auto", 25, false);
  });
}

TEST_CASE("a small edit of a live cut touches few nodes") {
  Trial<int> trial(Grid({100, 100}), true, 2, 1);
  Minimizer<int> live(trial.energy(), {.solver = "bk"});
  CHECK(live.run().summary.counters.at("nodes touched") > 5000);
  live.fix(5050, 1 - live.labels()[5050]);
  const auto& result = live.run();
  CHECK(result.summary.counters.at("nodes touched") < 200);
  CHECK(result.terms.empty());
}

TEST_CASE("a huge cost that comes and goes leaves no trace in a live energy") {
  Energy<double> energy(Grid({4, 4}), 2);
  energy.add(Unary([](Site p, Label label) { return 0.1 * ((p + label) % 3); }));
  energy.add(Pairwise(Potts(), 0.07));
  Minimizer<double> live(energy);
  const double minimum = live.run().energy;
  live.set_unary(0, {1e40, 2e40});
  live.run();
  live.set_unary(0, {0.0, 0.1});
  CHECK(live.run().energy == doctest::Approx(minimum).epsilon(1e-12));
}

TEST_CASE_TEMPLATE("a stopped live cut keeps its pins, and the next run finishes it", T, int, double) {
  Trial<T> trial(Grid({70, 70}), true, 2, 5);
  for (Site p = 0; p < 4900; p += 97) trial.energy().fix(p, p % 2);
  const auto expected = minimize(trial.energy());
  REQUIRE(expected.summary.optimal);

  // Waits for the first stop with no flow pushed. After that it finishes, whatever the time.
  struct Hesitant : Solver {
    void solve(AnyResidualGraph graph, Monitor& monitor) const override {
      if (std::exchange(first, false)) {
        while (!monitor.should_stop()) continue;
      } else {
        Monitor patient;
        Registry().find("bk")->solve(graph, patient);
      }
    }
    mutable bool first = true;
  };
  Minimizer<T> live(trial.energy(), {.solver = std::make_shared<Hesitant>(), .limits = {.seconds = 0.01}});
  CHECK(live.run().summary.stop == Stop::time_limit);
  for (Site p = 0; p < 4900; p += 97) CHECK(live.labels()[p] == p % 2);
  CHECK(live.run().energy == expected.energy);
  CHECK(std::ranges::equal(live.labels(), expected.labels));
}

TEST_CASE("pins that an infinite edge joins are infeasible, with or without reuse") {
  Energy<int> energy(Grid({1, 2}), 2);
  energy.add(Pairwise(Potts(), infinity<int>));
  energy.fix(0, 0);
  energy.fix(1, 1);
  for (const bool reuse : {false, true}) {
    Minimizer<int> live(energy, {.resources = {.reuse = reuse}});
    CHECK(live.run().summary.stop == Stop::infeasible);
    live.release(1);
    CHECK(live.run().energy == 0);
  }
}

TEST_CASE("min-marginals equal those of brute force") {
  for (unsigned seed = 0; seed < 6; ++seed) {
    Trial<int>(Grid({2, 5}, Neighbours::eight), seed % 2 == 0, 3, seed).check_min_marginals();
    Trial<float>(Grid({3, 3}), seed % 2 == 0, 3, seed).check_min_marginals();
  }
}

TEST_CASE("min-marginals refuse what they cannot give") {
  CHECK_THROWS_AS(min_marginals(Energy<int>(Sites(2), 3)), Unsupported);
  CHECK_THROWS_AS(min_marginals(Energy<int>(Sites(2), 2), std::vector<Site>{2}), InvalidInput);
  CHECK_THROWS_AS(min_marginals(Energy<int>(Sites(2), 2), {.limits = {.seconds = 0}}), Error);
}

}  // namespace
}  // namespace mrfcut
