// Push-relabel (Goldberg and Tarjan 1988) on tiles of 32 grid nodes, each a vector.
//
// 1. Fold: settle the nodes whose excess or deficit outweighs their arcs, and leave them out from then on.
// 2. Orient: if there is more excess than deficit, reverse the network, so that the lesser one travels.
// 3. Diffuse, in 3D: level the excesses of neighbours, which cancels much with no search.
// 4. In rounds: give nodes their distance from the deficits, up to a ceiling that rises, then push downhill.
// 5. Flood the network from the excesses, which gives the smallest source side.
//
// Invariant: every step moves flow within the residuals, so the state is always valid. Heights only guide the
// flow. The flood is the proof: the cut is minimal if it meets no deficit. Steps 1 to 4 have a budget of O(n)
// visits to tiles; if they leave a path, search trees finish from their flow. So it ends as those do.
#include <algorithm>
#include <numeric>

#include "builtins.hpp"
#include "mrfcut/graph/detail/parallel.hpp"
#include "mrfcut/graph/errors.hpp"
#include "tiled/tiles.hpp"

namespace mrfcut::detail {
namespace tiled {
namespace {

constexpr int fold_passes = 3;
constexpr int diffusion_sweeps = 16;
constexpr int first_ceiling = 16;
constexpr int last_ceiling = unreached - 200;
/// The ceiling rises until a tile with excess has a height for every so many visits of the relabelling.
constexpr int visits_for_each_holder = 16;
constexpr int most_rounds = 300;
/// The tiles for which a thread pays.
constexpr int grain = 64;

class TiledEngine final : public Engine {
 public:
  template <class C>
  TiledEngine(const GridView<C>& view, const Stencil& stencil)
      : network_(view),
        layout_(view.layout()),
        kernels_(choose_kernels(stencil, sizeof(C), std::is_floating_point_v<C>)),
        tiles_(layout_, stencil, view.block(0), sizeof(C)),
        sweeper_(tiles_.reach(), grain),
        all_(layout_.tile_count()) {
    all_.insert_range(layout_.first_tile(), layout_.end_tile());
  }

  void solve(const Request& /*request*/, Monitor& monitor) override {
    sweeper_.set_width(available_threads());
    visits_ = 0;
    fold();
    const TileSet live = tiles_.alive;
    const bool reversed = std::accumulate(tiles_.balance, tiles_.balance + layout_.tile_count(), 0.0) > 0;
    if (reversed) sweep(live, kernels_.reverse);
    if (tiles_.stencil.rank == 3) diffuse();
    run_rounds(monitor);
    if (reversed) sweep(live, kernels_.reverse);
    if (!flood() && !monitor.stopped()) hand_over(monitor);
    monitor.count("tile visits", visits_);
  }

  void source_side(NodeSet& side) override {
    side.words.assign(tiles_.side, tiles_.side + layout_.tile_count());
  }

  std::string name() const override { return "tiled"; }

 private:
  /// Sweeps go forwards and backwards in turn.
  Tally sweep(const TileSet& set, Kernel kernel) {
    order_ = order_ == Order::forwards ? Order::backwards : Order::forwards;
    const Tally tally = sweeper_.sweep(tiles_, set, kernel, order_);
    visits_ += tally.visits;
    return tally;
  }

  /// Sweeps until no tile is pending, or `budget` visits are spent.
  Tally drain(Kernel kernel, std::int64_t budget = infinity<std::int64_t>) {
    Tally total;
    while (total.visits < budget && !tiles_.pending.empty()) total += sweep(tiles_.pending, kernel);
    return total;
  }

  void fold() {
    sweep(all_, kernels_.revive);
    tiles_.alive = tiles_.pending = all_;
    tiles_.deferred.clear();
    for (int pass = 0; pass < fold_passes; ++pass) {
      sweep(tiles_.pending, kernels_.settle);
      sweep(tiles_.deferred, kernels_.fold);
    }
  }

  void diffuse() {
    for (int pass = 0; pass < diffusion_sweeps; ++pass) sweep(tiles_.alive, kernels_.diffuse);
  }

  void run_rounds(Monitor& monitor) {
    tiles_.holding.clear();
    sweep(all_, kernels_.survey);
    tiles_.ceiling = first_ceiling;
    for (int round = 0; round < most_rounds && !tiles_.holding.empty() && !monitor.should_stop(); ++round) {
      const std::int64_t visits = relabel();
      if (!tiles_.complete && tiles_.ceiling == last_ceiling) return;
      drain(kernels_.push, visits + 16);
      tiles_.holding.insert_all(tiles_.pending);
      raise_ceiling();
      monitor.count("global relabels", 1);
    }
  }

  /// Leaves pending the tiles whose excess has a height, and returns its visits.
  std::int64_t relabel() {
    tiles_.pending.clear();
    tiles_.deferred.clear();
    sweep(tiles_.alive, kernels_.reset_heights);
    for (std::int64_t visits = 0;; raise_ceiling(), tiles_.pending = tiles_.deferred) {
      visits += drain(kernels_.relabel).visits;
      tiles_.complete = tiles_.deferred.empty();
      sweep(tiles_.holding, kernels_.activate);
      const bool enough = std::int64_t{tiles_.pending.size()} * visits_for_each_holder >= visits;
      if (enough || tiles_.complete || tiles_.ceiling == last_ceiling) return visits;
    }
  }

  void raise_ceiling() {
    tiles_.ceiling = static_cast<Height>(std::min(tiles_.ceiling * 3 / 2, last_ceiling));
  }

  /// Whether the flow is maximal.
  bool flood() {
    tiles_.pending = all_;
    sweep(all_, kernels_.seed_side);
    return drain(kernels_.flood).sum == 0;
  }

  void hand_over(Monitor& monitor) {
    monitor.count("hand-overs to bk", 1);
    bk_backend()->open(network_)->solve({}, monitor);
    flood();
  }

  AnyView network_;
  const TileLayout& layout_;
  Kernels kernels_;
  Tiles tiles_;
  Sweeper sweeper_;
  TileSet all_;
  Order order_ = Order::backwards;
  std::int64_t visits_ = 0;
};

template <class C>
std::unique_ptr<Engine> open_view(const GridView<C>& view) {
  const Stencil* stencil = find_stencil(view.layout().grid());
  return stencil == nullptr ? nullptr : std::make_unique<TiledEngine>(view, *stencil);
}

template <class C>
std::unique_ptr<Engine> open_view(const GeneralView<C>& /*view*/) {
  return nullptr;
}

class TiledBackend final : public Backend {
 public:
  std::unique_ptr<Engine> open(const AnyView& network) const override {
    if (auto engine = std::visit([](const auto& view) { return open_view(view); }, network)) return engine;
    throw Unsupported(
        "the solver 'tiled' takes only 2D grids with 4 or 8 neighbours and 3D grids with 6 or 26");
  }
};

}  // namespace
}  // namespace tiled

std::shared_ptr<const Backend> tiled_backend() { return std::make_shared<tiled::TiledBackend>(); }

bool tiled_suits(const TileLayout& layout) {
  constexpr int fewest_tiles = 32;
  constexpr std::int64_t fewest_sites_in_a_tile = 6;
  const int tiles = layout.end_tile() - layout.first_tile();
  return tiled::find_stencil(layout.grid()) != nullptr && tiles >= fewest_tiles &&
         layout.grid().site_count() >= tiles * fewest_sites_in_a_tile;
}

}  // namespace mrfcut::detail
