// Capacity scaling stops within a gap, with true bounds, through max_flow() and through minimize().
#include <doctest/doctest.h>

#include "mrfcut/mrfcut.hpp"
#include "mrfcut/solvers/max_flow.hpp"
#include "support/random.hpp"

namespace mrfcut {
namespace {

/// Wide edges, and a few seeds whose own edges are so narrow that the first scales see nothing of them.
template <class T>
struct Seeded {
  Grid grid{{24, 24}};
  std::vector<T> unary;
  std::vector<T> weights;

  explicit Seeded(unsigned seed) {
    test::Random random(seed);
    const int sites = grid.site_count();
    for (int cost = 0; cost < 2 * sites; ++cost) {
      unary.push_back(random.between(0, 2000));
      weights.push_back(random.between(1, 600));
    }
    for (Site site = 30; site < sites; site += 97) {
      unary[2 * site + site % 2] = 5000;
      unary[2 * site + 1 - site % 2] = 0;
      weights[site] = weights[site - 1] = weights[sites + site] = weights[sites + site - 24] = 1;
    }
  }

  Network<T> network() const {
    Network<T> result(grid);
    for (Site site = 0; site < grid.site_count(); ++site) {
      result.set_terminals(site, unary[2 * site], unary[2 * site + 1]);
    }
    for (EdgeId edge = 0; edge < result.edge_count(); ++edge) {
      if (result.has_edge(edge)) result.set_edge(edge, weights[edge], weights[edge]);
    }
    return result;
  }

  Energy<T> energy() const {
    Energy<T> result(grid, 2);
    result.add(Unary(unary));
    result.add(Pairwise(Potts(), weights));
    return result;
  }
};

}  // namespace

TEST_CASE_TEMPLATE("capacity scaling stops within a gap, and its bounds enclose the minimum", T, int,
                   double) {
  for (unsigned seed = 0; seed < 4; ++seed) {
    const Seeded<T> model(seed);
    Network<T> solved = model.network();
    const auto minimum = max_flow(solved, {.solver = "dinic"}).flow;
    for (const double gap : {20.0, 5.0, 0.5}) {
      INFO("seed ", seed, ", gap ", gap);
      Network<T> network = model.network();
      const auto flow = max_flow(network, {.solver = "capacity-scaling", .limits = {.gap_percent = gap}});
      CHECK(flow.stop == FlowStop::gap);
      CHECK(flow.flow <= minimum);
      CHECK(flow.cut >= minimum);
      CHECK(100 * (flow.cut - flow.flow) <= gap * flow.cut);

      const auto best =
          minimize(model.energy(), {.solver = "capacity-scaling", .limits = {.gap_percent = gap}});
      CHECK(best.summary.stop == Stop::gap);
      CHECK(!best.summary.optimal);
      REQUIRE(best.lower_bound);
      CHECK(*best.lower_bound <= minimum);
      CHECK(100 * (best.energy - *best.lower_bound) <= gap * best.energy);
    }
    const auto exact = minimize(model.energy(), {.solver = "capacity-scaling", .limits = {.gap_percent = 0}});
    CHECK(exact.summary.optimal);
    CHECK(exact.energy == minimum);
  }
}

}  // namespace mrfcut
