// Progressive-X's edition, in one program with the files that use the default types.
#define MRFCUT_GCO_PROGRESSIVE_X

class GCoptimizationGeneralGraph;

#include <doctest/doctest.h>

#include <gco/GCoptimization.cpp>   // NOLINT(bugprone-suspicious-include)
#include <gco/LinkedBlockList.cpp>  // NOLINT(bugprone-suspicious-include)

namespace mrfcut::test {
namespace {

static_assert(std::is_same_v<GCoptimization::EnergyT, ::Energy<double, double, double>>);
static_assert(std::is_abstract_v<GCoptimization> && !std::is_base_of_v<std::exception, GCException>);

/// The first half of the sites wants label 1, and the rest label 2.
double data_cost(int site, int label, void* sites) {
  const int wanted = site < *static_cast<int*>(sites) / 2 ? 1 : 2;
  return label == wanted ? 0.25 : label == 3 ? DBL_MAX : 0.75;
}

double smooth_cost(int /*p*/, int /*q*/, int a, int b, void* /*unused*/) { return a == b ? 0 : 0.125; }

TEST_CASE("gco: Progressive-X's calls") {
  for (int sites : {10, 400}) {
    auto graph = std::make_unique<GCoptimizationGeneralGraph>(sites, 4);
    for (int site = 1; site < sites; ++site) graph->setNeighbors(site, site - 1);
    const std::unique_ptr<GCoptimization> gco = std::move(graph);
    gco->setDataCost(&data_cost, &sites);
    gco->setSmoothCost(&smooth_cost, nullptr);
    gco->setLabelCost(0);
    gco->setLabelCost(0.5);
    gco->setLabel(3, 3);
    int cycles = 0;
    CHECK(gco->expansion(cycles, 1000) == 0.25 * sites + 1.125);
    CHECK(cycles == 1000);
    gco->expansion(cycles);
    CHECK(cycles == 1);
    CHECK(gco->expansion(2) == gco->expansion());
  }
}

/// GCoptimizationGridGraph, as other macros make it.
template <class Term, class Total>
struct GridOf : compat::bridge::GcoInterface<Term, Total> {
  explicit GridOf(int side)
      : compat::bridge::GcoInterface<Term, Total>(GridOf::Optimizer::on_grid(side, side, 3, 1e18)) {}
};

TEST_CASE_TEMPLATE("gco: costs of any type", Term, short, unsigned, long, long long, float, long double) {
  for (const int side : {4, 20}) {
    GridOf<Term, Term> gco(side);
    std::vector<Term> costs(3 * side * side, 9);
    const Term table[] = {0, 2, 3, /**/ 2, 0, 2, /**/ 3, 2, 0};
    gco.setDataCost(costs.data());
    gco.setSmoothCost(table);
    for (int site = 0; site < side * side; ++site) costs[3 * site + (site < side ? 2 : 0)] = 1;
    CHECK(gco.expansion() == static_cast<Term>(side * side + 3 * side));
    CHECK(gco.swap() == gco.compute_energy());
  }
}

TEST_CASE("gco: a total that its type cannot hold throws") {
  GridOf<int, int> narrow(20);
  narrow.setDataCost([](int, int) { return 10000000; });
  CHECK_THROWS_AS(narrow.compute_energy(), GCException);
  GridOf<long long, long long> wide(20);
  wide.setDataCost([](int, int) { return 1LL << 59; });
  CHECK_THROWS_AS(wide.expansion(), GCException);
}

}  // namespace
}  // namespace mrfcut::test
