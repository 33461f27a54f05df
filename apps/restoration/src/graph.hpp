#pragma once

#include <vector>

#include "lattice.hpp"
#include "mrfcut/energy/energy.hpp"
#include "mrfcut/graph/detail/grid_rows.hpp"

namespace mrfcut::detail::restoration {

/// An edge between any two pixels.
struct Link {
  Site p;
  Site q;
  float share;
};

/// The edges of the prior, each with its share of the weight. Those of the grid are numbered first.
struct Graph {
  Grid grid;
  std::vector<double> shares;  ///< One for each offset of the grid, or none if only the links count.
  std::vector<Link> links = {};

  std::size_t edge_slots() const { return shares.size() * grid.site_count() + links.size(); }

  /// Calls `visit(edge, p, q, value)`, with a value from `by_offset` or from `of_link(link)`.
  template <class Value, class OfLink, class Visit>
  void for_each_edge(const std::vector<Value>& by_offset, const OfLink& of_link, const Visit& visit) const {
    std::size_t first = 0;
    for (int offset = 0; offset < std::ssize(shares); ++offset, first += grid.site_count()) {
      const Value value = by_offset[offset];
      for (int row = 0; row < row_count(grid); ++row) {
        const EdgeRun run = edge_run(grid, row, offset);
        for (Site p = run.begin; p < run.end; ++p) visit(first + p, p, p + run.step, value);
      }
    }
    for (std::size_t link = 0; link < links.size(); ++link)
      visit(first + link, links[link].p, links[link].q, of_link(link));
  }

  /// The same with each edge's share.
  template <class Visit>
  void for_each_edge(const Visit& visit) const {
    for_each_edge(
        shares, [&](std::size_t link) { return double{links[link].share}; }, visit);
  }

  /// An energy of one term: the prior, with a weight for each edge slot.
  template <class Total, class Prior, class Weight>
  Energy<Total> pairwise_energy(Label labels, Prior prior, std::vector<Weight> weights) const {
    const bool is_grid = links.empty() && !shares.empty();
    std::vector<SitePair> edges;
    if (!is_grid) {
      // Most weights of the later cuts are 0.
      for_each_edge([&](std::size_t edge, Site p, Site q, double) {
        if (weights[edge] == 0) return;
        weights[edges.size()] = weights[edge];
        edges.emplace_back(p, q);
      });
      weights.resize(edges.size());
    }
    Energy<Total> energy = is_grid ? Energy<Total>(grid, labels)
                                   : Energy<Total>(Sites(grid.site_count(), std::move(edges)), labels);
    if (!weights.empty()) energy.add(Pairwise(prior, std::move(weights)));
    return energy;
  }
};

/// An edge's share falls with the square of its length.
Graph grid_graph(const Grid& grid, const Lattice& lattice);

/// What the weight for a picture with four neighbours must be multiplied by, to smooth as well on this graph.
double weight_factor(const Graph& graph, const Lattice& lattice);

}  // namespace mrfcut::detail::restoration
