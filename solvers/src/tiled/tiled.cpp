// The back end `tiled`: push-relabel on vector tiles (preflow.cpp). Where that stalls, search trees finish
// from its flow. On very long paths those are the pseudoflow algorithm's, which walks each path about once.
#include "adapters.hpp"
#include "builtins.hpp"
#include "mrfcut/support/errors.hpp"
#include "tiled/preflow.hpp"

namespace mrfcut::detail {
namespace {

/// Whether there are enough tiles, and enough sites in them, for vectors to pay.
bool has_full_tiles(const TileLayout& layout) {
  constexpr int fewest_tiles = 32;
  constexpr std::int64_t fewest_sites_in_a_tile = 6;
  const int tiles = layout.end_tile() - layout.first_tile();
  return tiles >= fewest_tiles && layout.grid().site_count() >= tiles * fewest_sites_in_a_tile;
}

class TiledEngine final : public Engine {
 public:
  template <class C>
  TiledEngine(const GridView<C>& view, const tiled::Stencil& stencil)
      : network_(view),
        preflow_(view.layout(), stencil, view.block(0), sizeof(C), std::is_floating_point_v<C>) {}

  void solve(const Request& /*request*/, Monitor& monitor) override {
    finisher_.reset();
    const tiled::Outcome outcome = preflow_.solve(monitor);
    if (outcome == tiled::Outcome::maximal || monitor.stopped()) return;
    finisher_ = open_backend(outcome == tiled::Outcome::too_far ? *hpf_backend() : *bk_backend(), network_);
    monitor.count("hand-overs", 1);
    finisher_->solve({}, monitor);
  }

  void source_side(NodeSet& side) override {
    if (finisher_) {
      finisher_->source_side(side);
    } else {
      side.words.assign(preflow_.source_side().begin(), preflow_.source_side().end());
    }
  }

  bool was_easy() const override { return preflow_.was_easy(); }
  std::string name() const override { return "tiled"; }

 private:
  AnyView network_;
  tiled::Preflow preflow_;
  std::unique_ptr<Engine> finisher_;
};

template <class C>
std::unique_ptr<Engine> open_view(const GridView<C>& view) {
  const tiled::Stencil* stencil = tiled::find_stencil(view.layout().grid());
  return stencil == nullptr ? nullptr : std::make_unique<TiledEngine>(view, *stencil);
}

template <class C>
std::unique_ptr<Engine> open_view(const GeneralView<C>& /*view*/) {
  return nullptr;
}

class TiledBackend final : public Backend {
 public:
  bool takes(const AnyView& network) const override {
    const TileLayout* layout = layout_of(network);
    return layout != nullptr && tiled::find_stencil(layout->grid()) != nullptr;
  }

  std::unique_ptr<Engine> open(const AnyView& network) const override {
    if (auto engine = std::visit([](const auto& view) { return open_view(view); }, network)) return engine;
    throw Unsupported(
        "the solver 'tiled' takes only 2D grids with 4 or 8 neighbours and 3D grids with 6 or 26");
  }
};

}  // namespace

std::shared_ptr<const Backend> tiled_backend() { return std::make_shared<TiledBackend>(); }

void push_on_short_arcs(const AnyView& network, Monitor& monitor) {
  std::visit(
      [&]<class View>(const View& view) {
        if constexpr (View::is_grid) {
          using C = typename View::Capacity;
          const tiled::Stencil* stencil = tiled::largest_stencil_within(view.layout().grid());
          if (stencil == nullptr || !has_full_tiles(view.layout())) return;
          tiled::Preflow(view.layout(), *stencil, view.block(0), sizeof(C), std::is_floating_point_v<C>)
              .solve(monitor);
        }
      },
      network);
}

bool tiled_suits(const TileLayout& layout) {
  return tiled::find_stencil(layout.grid()) != nullptr && has_full_tiles(layout);
}

bool tiled_lacks_registers(const TileLayout& layout, std::size_t capacity_bytes, bool floating) {
  return tiled::choose_kernels(*tiled::find_stencil(layout.grid()), capacity_bytes, floating).in_memory;
}

}  // namespace mrfcut::detail
