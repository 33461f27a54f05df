// The truth is Dinic's algorithm on the same edges in a general network.
#include "mrfcut/solvers/detail/extra_edges.hpp"

#include <doctest/doctest.h>

#include <array>

#include "mrfcut/graph/detail/storage.hpp"
#include "mrfcut/solvers/max_flow.hpp"
#include "support/instruction_sets.hpp"
#include "support/random.hpp"

namespace mrfcut::test {
namespace {

using namespace detail;

/// All numbers are whole, so floating point is exact too.
template <class C>
class Joined {
 public:
  Joined(const Grid& grid, unsigned seed)
      : random_(seed),
        sites_(grid.site_count()),
        extra_nodes_(random_.between(0, 6)),
        storage_(std::make_shared<const TileLayout>(grid)),
        general_(sites_ + extra_nodes_) {
    const GridView<C> view = storage_.view();
    // Few terminals make long paths.
    const int rarity = random_.one_in(2) ? 1 : 100;
    for (Site p = 0; p < sites_; ++p) {
      view.excess(node(p)) = static_cast<C>(random_.one_in(rarity) ? add_excess(p, 10 * rarity) : 0);
      for (int offset = 0; offset < std::ssize(grid.offsets()); ++offset) {
        const std::optional<Site> q = grid.neighbour(p, offset);
        if (!q) continue;
        const auto [forward, backward] = add_edge(p, *q, 6);
        view.residual(node(p), 2 * offset) = static_cast<C>(forward);
        view.reverse_residual(node(p), 2 * offset) = static_cast<C>(backward);
      }
    }
    for (Node added = 0; added < extra_nodes_; ++added)
      extra_.excess.push_back(add_excess(sites_ + added, 300));
    for (int count = random_.between(0, 200); count > 0; --count) {
      const Node p = random_end();
      const Node q = random_end();
      if (p == q) continue;
      const auto [forward, backward] = add_edge(p, q, 30);
      extra_.edges.push_back({node(p), node(q), static_cast<Sum<C>>(forward), static_cast<Sum<C>>(backward)});
    }
  }

  void check(const std::string& solver, const std::string& algorithm) {
    const std::int64_t flow = max_flow(general_, {.solver = "dinic"}).flow;
    const Sum<C> before = supply();
    const SolverChoice choice = solver;
    const Registry registry;
    Monitor monitor;
    int shown = 0;
    NodeSet side;
    const ExtraCut cut{choice, registry, monitor, [&](const AnyView&) { ++shown; }};
    CHECK(cut_with_extra_edges(cut, storage_.view(), extra_, side) == algorithm);
    CHECK(shown == 1);
    CHECK(before - supply() == static_cast<Sum<C>>(flow));
    int wrong = 0;
    for (Node p = 0; p < general_.node_count(); ++p)
      wrong += side.contains(node(p)) != general_.on_source_side(p);
    CHECK(wrong == 0);
  }

 private:
  Node node(Node general) const {
    const GridView<C> view = storage_.view();
    return general < sites_ ? view.layout().node(general) : view.node_count() + general - sites_;
  }

  Node random_end() {
    const bool is_extra = extra_nodes_ > 0 && random_.one_in(4);
    return is_extra ? sites_ + random_.between(0, extra_nodes_ - 1) : random_.between(0, sites_ - 1);
  }

  int add_excess(Node p, int most) {
    const int excess = random_.between(-most, most);
    general_.add_terminals(p, std::max(excess, 0), std::max(-excess, 0));
    return excess;
  }

  std::array<int, 2> add_edge(Node p, Node q, int most) {
    const std::array arcs{random_.between(0, most), random_.one_in(4) ? 0 : random_.between(0, most)};
    general_.add_edge(p, q, arcs[0], arcs[1]);
    return arcs;
  }

  Sum<C> supply() const {
    Sum<C> sum = 0;
    for (Site p = 0; p < sites_; ++p) sum += std::max<Sum<C>>(storage_.view().excess(node(p)), 0);
    for (const Sum<C> excess : extra_.excess) sum += std::max<Sum<C>>(excess, 0);
    return sum;
  }

  Random random_;
  Site sites_;
  Node extra_nodes_;
  GridStorage<C> storage_;
  ExtraEdges<Sum<C>> extra_;
  Network<int> general_;
};

Grid grid_number(unsigned seed) {
  if (seed % 3 == 0) return Grid({9, 11, 13});
  return Grid({33, 37}, seed % 3 == 1 ? Neighbours::four : Neighbours::eight);
}

TEST_CASE_TEMPLATE("a grid with extra edges and nodes is cut like a general network", C, std::int16_t,
                   std::int32_t, std::int64_t, float, double) {
  for (unsigned seed = 0; seed < 9; ++seed) {
    INFO("seed " << seed);
    const std::string solver = std::array{"auto", "tiled", "bk"}[seed / 3];
    Joined<C>(grid_number(seed), seed + 10 * sizeof(C)).check(solver, solver == "bk" ? "bk" : "tiled");
  }
}

TEST_CASE("extra edges are cut in place with every instruction set, and on thin grids") {
  for_each_instruction_set([] {
    for (unsigned seed = 0; seed < 3; ++seed)
      Joined<std::int16_t>(grid_number(seed), seed).check("auto", "tiled");
  });
  for (unsigned seed = 0; seed < 27; ++seed) {
    INFO("seed " << seed);
    const Grid grid({std::array{1, 2, 9}[seed % 3], std::array{1, 2, 17}[seed / 3 % 3]});
    Joined<std::int16_t>(grid, seed).check("tiled", "tiled");
  }
}

TEST_CASE("only tiled cuts in place") {
  const TileLayout large(Grid({40, 40}));
  CHECK(cuts_in_place("auto", large));
  CHECK(cuts_in_place("tiled", large));
  CHECK(!cuts_in_place("bk", large));
  CHECK(!cuts_in_place("auto", TileLayout(Grid({4, 4}))));
}

}  // namespace
}  // namespace mrfcut::test
