// Runs a back end on a copy with wider numbers and the same nodes and slots. The flow always fits back into
// the original, by the bound that views.hpp states.
#include <algorithm>
#include <utility>

#include "adapters.hpp"
#include "mrfcut/graph/detail/storage.hpp"

namespace mrfcut::detail {
namespace {

template <class From, class To>
void copy_numbers(const GridView<From>& from, const GridView<To>& to) {
  const TileLayout& layout = from.layout();
  std::transform(from.block(layout.first_tile()), from.block(layout.end_tile()),
                 to.block(layout.first_tile()), [](From value) { return static_cast<To>(value); });
}

template <class From, class To>
void copy_numbers(const GeneralView<From>& from, const GeneralView<To>& to) {
  std::ranges::transform(from.graph.excess, to.graph.excess.begin(),
                         [](From value) { return static_cast<To>(value); });
  std::ranges::transform(from.graph.arcs, to.graph.arcs.begin(), [](const Arc<From>& arc) {
    return Arc<To>{arc.head, arc.reverse, static_cast<To>(arc.residual)};
  });
}

template <class Wide>
class GridCopy {
 public:
  template <class Narrow>
  explicit GridCopy(const GridView<Narrow>& original)
      : blocks_(static_cast<std::size_t>(original.node_count()) * (original.directions() + 1)),
        view_(original.layout(), blocks_.data()) {}

  GridView<Wide> view() const { return view_; }

 private:
  Buffer<Wide> blocks_;
  GridView<Wide> view_;
};

template <class Wide>
class GeneralCopy {
 public:
  template <class Narrow>
  explicit GeneralCopy(const GeneralView<Narrow>& original)
      : excess_(original.graph.excess.size()),
        arcs_(original.graph.arcs.size()),
        view_{{excess_.span(), original.graph.outgoing, arcs_.span()}, original.embedded} {
    copy_numbers(original, view_);  // An engine may read the arcs' ends as it opens.
  }

  GeneralView<Wide> view() const { return view_; }

 private:
  Buffer<Wide> excess_;
  Buffer<Arc<Wide>> arcs_;
  GeneralView<Wide> view_;
};

template <class View, class Copy>
class WideningEngine final : public Engine {
 public:
  WideningEngine(const View& original, Copy copy, std::unique_ptr<Engine> inner)
      : original_(original), copy_(std::move(copy)), inner_(std::move(inner)) {}

  void solve(const Request& request, Monitor& monitor) override {
    copy_numbers(original_, copy_.view());
    // Rounding on the way back may have changed any number.
    constexpr bool exact = std::is_integral_v<typename View::Capacity>;
    Request own = request;
    if (!exact) own.edited.reset();
    inner_->solve(own, monitor);
    copy_numbers(copy_.view(), original_);
  }
  void source_side(NodeSet& side) override { inner_->source_side(side); }
  bool gave_up() const override { return inner_->gave_up(); }
  std::string name() const override { return inner_->name(); }

 private:
  View original_;
  Copy copy_;
  std::unique_ptr<Engine> inner_;
};

template <class Wide, class View>
std::unique_ptr<Engine> open_as(const Backend& backend, const View& original) {
  using Copy = std::conditional_t<View::is_grid, GridCopy<Wide>, GeneralCopy<Wide>>;
  Copy copy(original);
  auto inner = backend.open(copy.view());
  if (!inner) return nullptr;
  return std::make_unique<WideningEngine<View, Copy>>(original, std::move(copy), std::move(inner));
}

template <class View>
std::unique_ptr<Engine> open_wider(const Backend& backend, const View& original) {
  using Capacity = typename View::Capacity;
  if constexpr (std::same_as<Capacity, std::int16_t>) {
    if (auto engine = open_as<std::int32_t>(backend, original)) return engine;
  }
  if constexpr (std::same_as<Capacity, Sum<Capacity>>) {
    return nullptr;
  } else {
    return open_as<Sum<Capacity>>(backend, original);
  }
}

}  // namespace

std::unique_ptr<Engine> open_backend(const Backend& backend, const AnyView& network) {
  if (auto engine = backend.open(network)) return engine;
  return std::visit(
      [&]<class View>(const View& view) {
        if (auto engine = open_wider(backend, view)) return engine;
        throw Unsupported(View::is_grid ? "this solver takes no grids" : "this solver takes grids only");
      },
      network);
}

}  // namespace mrfcut::detail
