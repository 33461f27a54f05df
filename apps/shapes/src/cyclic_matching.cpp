// Cyclic matching as one minimum cut (Schmidt, Toeppe and Cremers 2009, section 4.1).
//
// Gluing the lattice of pairs to itself, one period on, makes a cylinder, and a matching is a cycle around
// it. The network is the cylinder's dual: a node for each triangle between the steps, the source at one end
// and the sink at the other. An arc that crosses a step costs that step; its opposite cannot be cut, so no
// cycle runs backwards. Shortest walks need not cross, so a best matching lies between any shortest walk and
// its copy one turn to the side (Maes 1990). That band is half of the paper's cylinder: 2 N^2 nodes, O(N^2
// log N) time.
#include "mrfcut/shapes/cyclic_matching.hpp"

#include <algorithm>

#include "lattice.hpp"
#include "mrfcut/graph/detail/storage.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"
#include "run_cut.hpp"

namespace mrfcut::detail::shapes {
namespace {

/// Between rows y and y + 1, triangle k lies between the crossings k and k + 1. An odd one has a side on row
/// y, which it shares with triangle k - 1 above. The triangles beside the band form the terminal regions.
class Cylinder {
 public:
  Cylinder(const Lattice& lattice, const Walk& edge) : lattice_(lattice), edge_(edge), origin_(edge.size()) {
    for (int y = 0; y < lattice.rows(); ++y) {
      origin_[y] = node_count_ - begin(y);
      node_count_ += end(y) - begin(y);
    }
  }

  /// No cut as dear as `uncuttable` is a minimum.
  GeneralStorage<std::int64_t> network(std::int64_t uncuttable) const {
    constexpr double bytes_per_node = 200;  // With the planar solver's arrays.
    require_memory(bytes_per_node * node_count_, "the network of this matching");
    const std::vector<Step> steps = list_steps();
    GeneralStorage<std::int64_t> storage;
    storage.assign(
        node_count_, steps.size(),
        [&](std::size_t step) { return std::pair(steps[step].left, steps[step].right); },
        [&](std::size_t step, Slot slot) {
          storage.arcs[slot].residual = std::min(steps[step].cost, uncuttable);
          storage.arcs[storage.arcs[slot].reverse].residual = uncuttable;
        });
    for (int y = 0; y < lattice_.rows(); ++y) {
      const auto row = storage.excess.begin();
      std::fill(row + node(y, begin(y)), row + node(y, edge_[y]), 4 * uncuttable);
      std::fill(row + node(y, edge_[y] + turn()), row + node(y, end(y)), -4 * uncuttable);
    }
    return storage;
  }

  Walk walk_along(const NodeSet& source_side) const {
    Walk walk = edge_;
    for (int y = 0; y < lattice_.rows(); ++y) {
      while (source_side.contains(node(y, walk[y]))) ++walk[y];
    }
    return walk;
  }

 private:
  /// A step of the lattice, with the triangles on the source's side and on the sink's.
  struct Step {
    Node left;
    Node right;
    std::int64_t cost;
  };

  int turn() const { return 2 * lattice_.columns(); }
  // Each row reaches far enough to hold the neighbours of the band, and to join the regions of the next rows.
  int begin(int y) const { return lattice_.crossing(edge_, y - 1) - 2; }
  int end(int y) const { return lattice_.crossing(edge_, y + 1) + turn() + 2; }
  Node node(int y, int k) const { return origin_[y] + k; }

  /// In this order, the steps around each triangle come clockwise.
  std::vector<Step> list_steps() const {
    std::vector<Step> steps;
    steps.reserve(static_cast<std::size_t>(node_count_) * 3 / 2 + lattice_.rows());
    prefer_huge_pages(steps.data(), steps.capacity() * sizeof(Step));
    for (int y = 0; y < lattice_.rows(); ++y) {
      const int row_above = y == 0 ? lattice_.rows() - 1 : y - 1;
      const int shift = y == 0 ? turn() - 1 : -1;
      const int end_above = end(row_above);
      for (int k = begin(y), last = end(y) - 1; k <= last; ++k) {
        if (k % 2 != 0 && k + shift >= begin(row_above) && k + shift < end_above) {
          steps.push_back({node(y, k), node(row_above, k + shift), lattice_.sideways_cost(y, k >> 1)});
        }
        if (k < last) steps.push_back({node(y, k), node(y, k + 1), lattice_.crossing_cost(y, k + 1)});
      }
    }
    return steps;
  }

  const Lattice& lattice_;
  const Walk& edge_;  // The band's edge on the source's side.
  std::vector<Node> origin_;
  Node node_count_ = 0;
};

/// Dynamic programming takes one pass over the lattice for each column, and the cut as long as this many.
constexpr int passes_for_a_cut = 500;

/// Of several cheapest walks it gives the same as the cut: the leftmost that keeps to the right of `edge`.
CyclicMatching match_by_all_starts(const Lattice& lattice, const Walk& edge,
                                   const std::function<bool()>& should_stop) {
  const Stopwatch watch;
  std::pair best{lattice.matching(edge).cost, 0};
  bool stopped = false;
  for (int start = 1; start < lattice.columns() && !stopped; ++start) {
    best = std::min(best, {lattice.cheapest_cost(start), start});
    stopped = should_stop && should_stop();
  }
  Walk walk = lattice.cheapest_walk(best.second, /*leftmost=*/true);
  for (int y = 0; y < lattice.rows(); ++y) walk[y] = std::max(walk[y], edge[y]);
  CyclicMatching matching = lattice.matching(walk);
  // Programs may read the counters of the cut, whichever method has run.
  matching.summary = {
      "all-starts", {{"paths", 0}, {"faces", 0}, {"tree exchanges", 0}}, watch.seconds(), stopped};
  return matching;
}

}  // namespace
}  // namespace mrfcut::detail::shapes

namespace mrfcut {

using namespace detail::shapes;

CyclicMatching match_cyclic(const CyclicCosts& costs, const PlanarCutOptions& options) {
  const detail::Stopwatch watch;
  const Lattice lattice(costs);
  const Walk edge = lattice.cheapest_walk(0);
  CyclicMatching best = lattice.matching(edge);
  if (options.should_stop && options.should_stop()) {
    best.summary.stopped = true;
    return best;
  }
  PlanarCutOptions chosen = options;
  if (options.solver == SolverChoice("auto")) {
    if (lattice.columns() <= passes_for_a_cut) return match_by_all_starts(lattice, edge, options.should_stop);
    chosen.solver = "planar";
  }
  const Cylinder cylinder(lattice, edge);
  auto storage = cylinder.network(best.cost + 1);
  const auto cut = run_cut(detail::GeneralView<std::int64_t>{storage.view().graph, true}, chosen, watch);
  if (!cut.summary.stopped) best = lattice.matching(cylinder.walk_along(cut.source_side));
  best.summary = cut.summary;
  return best;
}

CyclicMatching match_cyclic_by_all_starts(const CyclicCosts& costs) {
  const Lattice lattice(costs);
  return match_by_all_starts(lattice, lattice.cheapest_walk(0), nullptr);
}

}  // namespace mrfcut
