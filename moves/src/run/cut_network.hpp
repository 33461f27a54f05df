#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "mrfcut/graph/detail/storage.hpp"
#include "run/run.hpp"

namespace mrfcut::detail {

/// The node of each site of a grid.
std::vector<Node> nodes_of_sites(const TileLayout& layout);

/// The network of a series of cuts, with its back end. On a grid, it has the narrowest type that holds its
/// numbers.
template <class V>
class CutNetwork {
 public:
  CutNetwork() = default;
  explicit CutNetwork(Grid grid) : layout_(std::make_unique<TileLayout>(std::move(grid))) {}

  /// Makes it a general network of zeros, where `ends(edge)` is a pair of nodes.
  template <class Ends>
  void assign(Node nodes, std::size_t edges, const Ends& ends) {
    engine_.reset();
    slots_.resize(edges);
    general_.assign(nodes, edges, ends, [&](std::size_t edge, Slot slot) { slots_[edge] = slot; });
    view_ = general_.view();
  }

  GeneralView<V> general_view() { return general_.view(); }
  /// Null for a general network.
  const TileLayout* layout() const { return layout_.get(); }
  /// Of a general network's edge, at its first node.
  Slot slot(std::size_t edge) const { return slots_[edge]; }

  /// Makes room for numbers where, at each node, |excess| plus the arcs in and out is at most `range`. They
  /// start at zero. On a later call the old values remain and must be overwritten, unless `cleared` is set.
  void prepare(double range, bool cleared = false);

  /// The same for a grid in a type of the caller's choice. visit() does not know floats.
  template <class C>
  const GridView<C>& prepare_as(bool cleared = false) {
    if (!std::holds_alternative<GridView<C>>(view_)) {
      engine_.reset();
      blocks_ = {};
      blocks_ = Buffer<std::byte>(sizeof(C) * layout_->node_count() * (layout_->directions() + 1));
      view_ = GridView<C>(*layout_, reinterpret_cast<C*>(blocks_.data()));
    } else if (cleared) {
      std::ranges::fill(blocks_, std::byte{0});
    }
    return std::get<GridView<C>>(view_);
  }

  /// Calls `use` with the typed view.
  template <class Use>
  void visit(const Use& use) const {
    if constexpr (std::is_integral_v<V>) {
      if (const auto* view = std::get_if<GridView<std::int16_t>>(&view_)) return use(*view);
      if (const auto* view = std::get_if<GridView<std::int32_t>>(&view_)) return use(*view);
    }
    if (const auto* view = std::get_if<GridView<V>>(&view_)) return use(*view);
    use(std::get<GeneralView<V>>(view_));
  }

  /// Returns the smallest source side or, if the run is stopped, the best at hand. With `may_fall_back`,
  /// `auto` stands in for a back end that cannot take the network.
  const NodeSet& solve(RunControl& run, const Request& request, bool may_fall_back);
  /// The same outside a run.
  const NodeSet& solve(const SolverChoice& solver, const Registry& registry, Monitor& monitor);
  /// After a solve that was not stopped.
  const NodeSet& largest_source_side();

 private:
  std::unique_ptr<const TileLayout> layout_;
  Buffer<std::byte> blocks_;
  GeneralStorage<V> general_;
  std::vector<Slot> slots_;
  AnyView view_;
  std::unique_ptr<Engine> engine_;
  NodeSet side_;
};

}  // namespace mrfcut::detail
