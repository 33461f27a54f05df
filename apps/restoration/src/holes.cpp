#include "holes.hpp"

#include <algorithm>

namespace mrfcut::detail::restoration {
namespace {

/// Calls `work(plane, graph, levels)` on all that bears on the missing pixels. If they are few, that is a
/// graph of them and their neighbours alone, so one hot pixel costs no cuts of the whole image.
template <class Work>
void around_holes(const Plane& plane, const Graph& graph, std::vector<int>& levels, const Work& work) {
  const auto holes = std::ranges::count(plane.levels, missing);
  if (holes == 0) return;
  if (holes > std::ssize(levels) / 8) {
    work(plane, graph, levels);
    return;
  }
  std::vector<Site> numbers(levels.size(), -1);
  Plane part{{}, plane.highest, plane.origin, plane.unit};
  std::vector<int> part_levels;
  const auto number = [&](Site p) {
    if (numbers[p] < 0) {
      numbers[p] = static_cast<Site>(part_levels.size());
      part.levels.push_back(plane.levels[p]);
      part_levels.push_back(levels[p]);
    }
    return numbers[p];
  };
  std::vector<Link> links;
  graph.for_each_edge([&](std::size_t, Site p, Site q, double share) {
    if (plane.levels[p] == missing || plane.levels[q] == missing)
      links.push_back({number(p), number(q), static_cast<float>(share)});
  });
  work(part, Graph{Grid({static_cast<int>(part_levels.size())}), {}, std::move(links)}, part_levels);
  for (std::size_t p = 0; p < levels.size(); ++p) {
    if (numbers[p] >= 0) levels[p] = part_levels[numbers[p]];
  }
}

void descend_in_holes(const Plane& plane, const Graph& graph, double cap, std::vector<int>& levels,
                      Series& series) {
  const Problem holes(graph, plane, {RestorePrior::quadratic, DataCost::squared, 1, cap}, loose_tolerance);
  descend_by_steps(holes, std::max(plane.highest / 8, 1), /*only_missing=*/true, levels, series);
}

/// A weight so small that no pixel's edges can outpull an absolute data cost.
double harmless_weight(const Graph& graph) {
  std::vector<double> pulls(graph.grid.site_count());
  graph.for_each_edge([&](std::size_t, Site p, Site q, double share) {
    pulls[p] += share;
    pulls[q] += share;
  });
  return 1 / (2 * std::ranges::max(pulls));
}

}  // namespace

std::vector<int> fill_holes(const Plane& plane, const Graph& graph, const Terms& terms, Series& series) {
  std::vector<int> filled = plane.levels;
  around_holes(plane, graph, filled, [&](const Plane& part, const Graph& edges, std::vector<int>& levels) {
    const bool is_quadratic = terms.prior == RestorePrior::quadratic;
    Terms first{RestorePrior::linear, DataCost::absolute, harmless_weight(edges), infinity<double>};
    if (!is_quadratic) first = {terms.prior, first.data, first.weight, terms.cap};
    const std::vector<int> found = solve(Problem(edges, part, first, loose_tolerance), series).levels;
    for (std::size_t p = 0; p < levels.size(); ++p) {
      if (levels[p] == missing) levels[p] = found[p];
    }
    if (is_quadratic) descend_in_holes(part, edges, terms.cap, levels, series);
  });
  return filled;
}

void smooth_holes(const Plane& plane, const Graph& graph, std::vector<int>& levels, Series& series) {
  around_holes(plane, graph, levels,
               [&](const Plane& part, const Graph& edges, std::vector<int>& part_levels) {
                 descend_in_holes(part, edges, infinity<double>, part_levels, series);
               });
}

}  // namespace mrfcut::detail::restoration
