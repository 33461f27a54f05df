#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "mrfcut/graph/detail/storage.hpp"
#include "run.hpp"

namespace mrfcut::detail {

/// A network whose nodes and edges stay while its numbers change. On a grid, it has the narrowest type that
/// holds them.
template <class V>
class FixedNetwork {
 public:
  explicit FixedNetwork(Grid grid) : layout_(std::make_unique<TileLayout>(std::move(grid))) {}
  FixedNetwork(Node nodes, const std::vector<std::pair<Node, Node>>& edges);

  /// The size of a grid's numbers, for a range as in prepare().
  static std::size_t number_bytes(double range);

  /// Null for a general network.
  const TileLayout* layout() const { return layout_.get(); }
  /// Of a general network's edge, at its first node.
  Slot slot(std::size_t edge) const { return slots_[edge]; }

  /// Makes room for numbers where, at each node, |excess| plus the arcs in and out is at most `range`. They
  /// are zero at first; after that, all that were ever set must be set again.
  void prepare(double range);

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

 private:
  template <class C>
  void use_grid();

  std::unique_ptr<const TileLayout> layout_;
  Buffer<std::byte> blocks_;
  GeneralStorage<V> general_;
  std::vector<Slot> slots_;
  AnyView view_;
  std::unique_ptr<Engine> engine_;
  NodeSet side_;
};

}  // namespace mrfcut::detail
