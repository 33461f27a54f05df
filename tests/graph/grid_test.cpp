#include "mrfcut/graph/grid.hpp"

#include <doctest/doctest.h>

#include <set>

#include "mrfcut/graph/detail/grid_rows.hpp"
#include "mrfcut/graph/detail/storage.hpp"
#include "mrfcut/graph/errors.hpp"

using namespace mrfcut;

namespace {

std::vector<Grid> awkward_grids() {
  return {Grid({70}),
          Grid({1, 1}),
          Grid({5, 9}, Neighbours::sixteen),
          Grid({3, 5, 6}, Neighbours::twenty_six),
          Grid({2, 3, 1, 5}),
          Grid({9, 10}, {{-5, 9}, {0, 1000}, {8, 0}})};
}

}  // namespace

TEST_CASE("a named neighbourhood lists one of each pair of opposite offsets") {
  CHECK(Grid({2, 2}, Neighbours::four).offsets() == std::vector<Offset>{{0, 1}, {1, 0}});
  CHECK(Grid({2, 2}, Neighbours::eight).offsets() == std::vector<Offset>{{0, 1}, {1, -1}, {1, 0}, {1, 1}});
  CHECK(Grid({2, 2}, Neighbours::sixteen).offsets().size() == 8);
  CHECK(Grid({2, 2, 2}, Neighbours::twenty_six).offsets().size() == 13);
}

TEST_CASE("a malformed grid is refused") {
  CHECK_THROWS_AS(Grid({2, 2}, Neighbours::six), InvalidInput);
  CHECK_THROWS_AS(Grid({2, -1}), InvalidInput);
  CHECK_THROWS_AS(Grid({2, 2}, std::vector<Offset>{{0, 0}}), InvalidInput);
  CHECK_THROWS_AS(Grid({2, 2}, std::vector<Offset>{{1}}), InvalidInput);
  CHECK_THROWS_AS(Grid({100000, 100000}), TooLarge);
}

TEST_CASE("rows and tiles agree with the grid on every edge") {
  for (const Grid& grid : awkward_grids()) {
    const detail::GridStorage<int> storage(std::make_shared<detail::TileLayout>(grid));
    const auto view = storage.view();
    std::set<Node> nodes;
    for (Site site = 0; site < grid.site_count(); ++site) {
      const Node node = view.layout().node(site);
      nodes.insert(node);
      CHECK(view.layout().site(node) == site);
      for (int k = 0; k < std::ssize(grid.offsets()); ++k) {
        const auto neighbour = grid.neighbour(site, k);
        const auto run = detail::edge_run(grid, site / detail::row_length(grid), k);
        CHECK((site >= run.begin && site < run.end) == neighbour.has_value());
        CHECK(view.head(view.head(node, 2 * k), 2 * k + 1) == node);
        if (!neighbour) continue;
        CHECK(site + run.step == *neighbour);
        CHECK(view.head(node, 2 * k) == view.layout().node(*neighbour));
      }
    }
    CHECK(std::ssize(nodes) == grid.site_count());
  }
}
