// Solves a general network that is a grid in all but its storage. Each solve copies the numbers onto tiles,
// in 16 bits if they fit, runs `tiled` there, and copies the flow back.
#include <algorithm>
#include <cstdlib>
#include <utility>

#include "adapters.hpp"
#include "builtins.hpp"
#include "diffused_trees.hpp"
#include "hidden_grid/grid_finder.hpp"
#include "mrfcut/graph/detail/storage.hpp"

namespace mrfcut::detail {
namespace {

template <class C>
class GridCopyEngine final : public Engine {
 public:
  GridCopyEngine(const GeneralView<C>& network, HiddenGrid hidden)
      : network_(network), hidden_(std::move(hidden)) {}

  void solve(const Request&, Monitor& monitor) override {
    static const std::string counter = "grids recognised";  // Too long for a string that allocates nothing.
    monitor.count(counter, 1);
    if constexpr (std::same_as<C, std::int32_t>) {
      if (solve_as(narrow_, monitor)) return;
    }
    solve_as(wide_, monitor);
  }

  void source_side(NodeSet& side) override { side = side_; }
  std::string name() const override { return "tiled"; }

 private:
  template <class Narrow>
  struct Copy {
    explicit Copy(const HiddenGrid& hidden) : storage(hidden.layout) {}

    GridStorage<Narrow> storage;
    std::unique_ptr<Engine> engine;
    NodeSet side;
  };

  /// False, with nothing changed, if the numbers do not fit. A small copy is kept for the next solve.
  template <class Narrow>
  bool solve_as(std::optional<Copy<Narrow>>& kept, Monitor& monitor) {
    if (kept)
      std::fill(kept->storage.view().block(0), kept->storage.view().block(hidden_.layout->tile_count()), 0);
    Copy<Narrow>& copy = kept ? *kept : kept.emplace(hidden_);
    const bool fits = copy_to(copy.storage.view());
    if (fits) {
      if (!copy.engine) copy.engine = tiled_backend()->open(copy.storage.view());
      copy.engine->solve({}, monitor);
      copy.engine->source_side(copy.side);
      copy_cut_from(copy.side);
      copy_from(copy.storage.view());
    }
    if (network_.node_count() >= nodes_beyond_the_cache) kept.reset();
    return fits;
  }

  template <class Narrow>
  bool copy_to(const GridView<Narrow> grid) const {
    const ResidualGraph<C> graph = network_.graph;
    bool fits = true;
    hidden_.for_each_node(graph.node_count(), [&](Node node, Node stored) {
      if (!fits) return;
      Sum<C> range = std::abs(graph.excess[node]);
      grid.excess(stored) = static_cast<Narrow>(graph.excess[node]);
      for (const Arc<C>& arc : graph.arcs_from(node)) {
        Narrow& residual = grid.residual(stored, hidden_.direction(node, arc.head));
        residual = static_cast<Narrow>(residual + arc.residual);
        if constexpr (!std::same_as<Narrow, C>) range += arc.residual + graph.arcs[arc.reverse].residual;
      }
      fits = std::same_as<Narrow, C> || range < infinity<Narrow>;
    });
    return fits;
  }

  /// Repeated edges take up the residual of the grid's edge one after the other.
  template <class Narrow>
  void copy_from(const GridView<Narrow> grid) const {
    const ResidualGraph<C> graph = network_.graph;
    hidden_.for_each_node(graph.node_count(), [&](Node node, Node stored) {
      graph.excess[node] = grid.excess(stored);
      for (Arc<C>& arc : graph.arcs_from(node)) {
        Narrow& residual = grid.residual(stored, hidden_.direction(node, arc.head));
        if constexpr (std::is_floating_point_v<C>) {
          arc.residual = residual;
        } else if (arc.head > node) {
          C& back = graph.arcs[arc.reverse].residual;
          const C both = arc.residual + back;
          arc.residual = std::min<C>(both, residual);
          back = both - arc.residual;
          residual = static_cast<Narrow>(residual - arc.residual);
        }
      }
    });
  }

  void copy_cut_from(const NodeSet& side) {
    side_.reset(network_.node_count());
    for (Node node = 0; node < hidden_.first; ++node) {
      if (network_.excess(node) > 0) side_.insert(node);
    }
    hidden_.for_each_node(network_.node_count(), [&](Node node, Node stored) {
      side_.words[tile_of(node)] |= std::uint32_t{side.contains(stored)} << lane_of(node);
    });
  }

  GeneralView<C> network_;
  HiddenGrid hidden_;
  NodeSet side_;
  std::optional<Copy<std::int16_t>> narrow_;
  std::optional<Copy<C>> wide_;
};

}  // namespace

template <class C>
std::unique_ptr<Engine> open_hidden_grid(const GeneralView<C>& network) {
  std::optional<HiddenGrid> hidden = find_grid(network);
  if (!hidden) return nullptr;
  return std::make_unique<GridCopyEngine<C>>(network, std::move(*hidden));
}

template std::unique_ptr<Engine> open_hidden_grid(const GeneralView<std::int32_t>&);
template std::unique_ptr<Engine> open_hidden_grid(const GeneralView<std::int64_t>&);
template std::unique_ptr<Engine> open_hidden_grid(const GeneralView<double>&);

}  // namespace mrfcut::detail
