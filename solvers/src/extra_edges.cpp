// `tiled` takes extra edges in place. Any other back end, and one that finishes for `tiled`, gets a copy.
#include "mrfcut/solvers/detail/extra_edges.hpp"

#include "builtins.hpp"
#include "general_copy.hpp"
#include "tiled/extra_arcs.hpp"
#include "tiled/preflow.hpp"

namespace mrfcut::detail {
namespace {

template <class C>
class JoinedCopy {
  using V = Sum<C>;

 public:
  JoinedCopy(const GridView<C>& grid, ExtraEdges<V>& extra)
      : grid_(grid), extra_(extra), sites_(grid.layout().grid().site_count()) {
    const auto in_copy = [&](Node node) {
      return node < grid.node_count() ? grid.layout().site(node) : node - grid.node_count() + sites_;
    };
    std::vector<std::pair<Node, Node>> ends;
    ends.reserve(extra.edges.size());
    for (const auto& edge : extra.edges) ends.emplace_back(in_copy(edge.from), in_copy(edge.to));
    slots_ = map_.lay_out(grid, copy_, static_cast<Node>(extra.excess.size()), std::move(ends));
    for_each_number([](const auto& original, V& copy) { copy = original; });
  }

  AnyView view() { return copy_.view(); }

  std::string solve(const SolverChoice& solver, const ExtraCut& cut, NodeSet& side) {
    const auto engine = open_engine(solver, cut.registry, view());
    engine->solve({}, cut.monitor);
    NodeSet reached;
    engine->source_side(reached);
    side.reset(grid_.node_count() + static_cast<Node>(extra_.excess.size()));
    reached.for_each([&](Node node) {
      side.insert(node < sites_ ? map_.nodes()[node] : node - sites_ + grid_.node_count());
    });
    for_each_number([]<class Narrow>(Narrow& original, V copy) { original = static_cast<Narrow>(copy); });
    return engine->name();
  }

 private:
  template <class Pair>
  void for_each_number(const Pair& pair) {
    map_.for_each_number(grid_, copy_, pair);
    for (std::size_t node = 0; node < extra_.excess.size(); ++node) {
      pair(extra_.excess[node], copy_.excess[sites_ + node]);
    }
    for (std::size_t edge = 0; edge < slots_.size(); ++edge) {
      Arc<V>& arc = copy_.arcs[slots_[edge]];
      pair(extra_.edges[edge].forward, arc.residual);
      pair(extra_.edges[edge].backward, copy_.arcs[arc.reverse].residual);
    }
  }

  GridView<C> grid_;
  ExtraEdges<V>& extra_;
  Site sites_;
  CopyMap map_;
  GeneralStorage<V> copy_;
  std::vector<Slot> slots_;
};

}  // namespace

bool cuts_in_place(const SolverChoice& solver, const TileLayout& layout) {
  const auto* name = std::get_if<std::string>(&solver);
  if (name == nullptr) return false;
  return *name == "auto" ? tiled_suits(layout)
                         : *name == "tiled" && tiled::find_stencil(layout.grid()) != nullptr;
}

template <class C>
std::string cut_with_extra_edges(const ExtraCut& cut, const GridView<C>& grid, ExtraEdges<Sum<C>>& extra,
                                 NodeSet& side) {
  if (cut.show) cut.show(JoinedCopy<C>(grid, extra).view());
  const TileLayout& layout = grid.layout();
  if (!cuts_in_place(cut.solver, layout)) return JoinedCopy<C>(grid, extra).solve(cut.solver, cut, side);

  tiled::Preflow preflow(layout, *tiled::find_stencil(layout.grid()), grid.block(0), sizeof(C),
                         std::is_floating_point_v<C>);
  tiled::ExtraArcsOf<C> arcs(grid, extra, preflow.tiles());
  if (preflow.solve(cut.monitor, &arcs) == tiled::Outcome::maximal || cut.monitor.stopped()) {
    side.words.assign(preflow.source_side().begin(), preflow.source_side().end());
    arcs.append_side(side);
  } else {
    cut.monitor.count("hand-overs", 1);
    JoinedCopy<C>(grid, extra).solve("eibfs", cut, side);
  }
  return "tiled";
}

using std::int16_t, std::int32_t, std::int64_t, std::string;
template string cut_with_extra_edges(const ExtraCut&, const GridView<int16_t>&, ExtraEdges<int64_t>&,
                                     NodeSet&);
template string cut_with_extra_edges(const ExtraCut&, const GridView<int32_t>&, ExtraEdges<int64_t>&,
                                     NodeSet&);
template string cut_with_extra_edges(const ExtraCut&, const GridView<int64_t>&, ExtraEdges<int64_t>&,
                                     NodeSet&);
template string cut_with_extra_edges(const ExtraCut&, const GridView<float>&, ExtraEdges<double>&, NodeSet&);
template string cut_with_extra_edges(const ExtraCut&, const GridView<double>&, ExtraEdges<double>&, NodeSet&);

}  // namespace mrfcut::detail
