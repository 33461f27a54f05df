// The internal network concept, and its two models: general adjacency, and an implicit grid.
//
// A view is a few pointers, passed by value. An arc is named by its tail and a slot, with
// first_slot(tail) <= slot < end_slot(tail).
//
// Whoever fills a network guarantees that, at every node, |excess| plus the residuals of all arcs in and out
// fits in Capacity. Pushes keep that true of the excess and of each residual, so solvers need no range
// checks.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <string>
#include <variant>

#include "mrfcut/graph/detail/tile_layout.hpp"
#include "mrfcut/graph/residual_graph.hpp"
#include "mrfcut/support/detail/compiler.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

using Slot = std::int32_t;

/// Arrays over nodes need node_count() entries. Only first_node() <= node < end_node() may be expanded; the
/// others are guards, with no excess and no residual in or out.
template <class View>
concept NetworkView = requires(const View view, Node node, Slot slot) {
  { view.node_count() } -> std::same_as<Node>;
  { view.first_node() } -> std::same_as<Node>;
  { view.end_node() } -> std::same_as<Node>;
  { view.first_slot(node) } -> std::same_as<Slot>;
  { view.end_slot(node) } -> std::same_as<Slot>;
  { view.head(node, slot) } -> std::same_as<Node>;
  { view.reverse(node, slot) } -> std::same_as<Slot>;  // The opposite arc's slot, at the head.
  { view.excess(node) } -> std::same_as<typename View::Capacity&>;
  { view.residual(node, slot) } -> std::same_as<typename View::Capacity&>;
  { view.reverse_residual(node, slot) } -> std::same_as<typename View::Capacity&>;
};

template <class C>
struct GeneralView {
  using Capacity = C;
  static constexpr bool is_grid = false;

  ResidualGraph<C> graph;
  /// Whether each node's arcs are in the cyclic order of a drawing in the plane.
  bool embedded = false;

  Node node_count() const { return graph.node_count(); }
  Node first_node() const { return 0; }
  Node end_node() const { return node_count(); }
  Slot first_slot(Node node) const { return graph.outgoing[node].begin; }
  Slot end_slot(Node node) const { return graph.outgoing[node].end; }
  Node head(Node, Slot slot) const { return graph.arcs[slot].head; }
  Slot reverse(Node, Slot slot) const { return graph.arcs[slot].reverse; }
  C& excess(Node node) const { return graph.excess[node]; }
  C& residual(Node, Slot slot) const { return graph.arcs[slot].residual; }
  C& reverse_residual(Node, Slot slot) const { return graph.arcs[graph.arcs[slot].reverse].residual; }
};

/// A tile's block holds its 32 excesses, then 32 residuals for each direction. A slot is a direction.
/// `FixedDirections`, if not 0, lets the compiler unroll loops over slots.
template <class C, int FixedDirections = 0>
class GridView {
 public:
  using Capacity = C;
  static constexpr bool is_grid = true;

  GridView(const TileLayout& layout, C* blocks)
      : layout_(&layout), blocks_(blocks), steps_(layout.steps()), directions_(layout.directions()) {}

  const TileLayout& layout() const { return *layout_; }
  int directions() const { return FixedDirections != 0 ? FixedDirections : directions_; }
  C* block(int tile) const { return blocks_ + std::ptrdiff_t{tile} * (directions() + 1) * tile_lanes; }

  Node node_count() const { return layout_->node_count(); }
  Node first_node() const { return layout_->first_tile() * tile_lanes; }
  Node end_node() const { return layout_->end_tile() * tile_lanes; }
  Slot first_slot(Node) const { return 0; }
  Slot end_slot(Node) const { return directions(); }
  Node head(Node node, Slot slot) const { return node + steps_[lane_of(node) * directions() + slot]; }
  Slot reverse(Node, Slot slot) const { return slot ^ 1; }
  C& excess(Node node) const { return block(tile_of(node))[lane_of(node)]; }
  MRFCUT_ALWAYS_INLINE C& residual(Node node, Slot slot) const {
    return (&excess(node))[(slot + 1) * tile_lanes];
  }
  /// In a large unit the compiler runs out of its budget for inlining, and would leave this out first.
  MRFCUT_ALWAYS_INLINE C& reverse_residual(Node node, Slot slot) const {
    return residual(head(node, slot), slot ^ 1);
  }

 private:
  const TileLayout* layout_;
  C* blocks_;
  const Node* steps_;
  int directions_;
};

/// Every storage that a network can have.
using AnyView = std::variant<GeneralView<std::int32_t>, GeneralView<std::int64_t>, GeneralView<double>,
                             GridView<std::int16_t>, GridView<std::int32_t>, GridView<std::int64_t>,
                             GridView<float>, GridView<double>>;

/// For a summary, as in "grid, int16".
template <class C>
std::string storage_name(const char* kind) {
  return std::string(kind) + (std::is_integral_v<C> ? ", int" : ", float") + std::to_string(8 * sizeof(C));
}

/// Null for a general network.
inline const TileLayout* layout_of(const AnyView& network) {
  return std::visit(
      []<class View>([[maybe_unused]] const View& view) -> const TileLayout* {
        if constexpr (View::is_grid) return &view.layout();
        return nullptr;
      },
      network);
}

/// Moves `amount` from an arc's residual to its opposite's. The excesses are the caller's to update.
template <NetworkView View>
void shift_residual(const View& view, Node tail, Slot slot, typename View::Capacity amount) {
  view.residual(tail, slot) -= amount;
  view.reverse_residual(tail, slot) += amount;
}

template <NetworkView View>
void push(const View& view, Node tail, Slot slot, typename View::Capacity amount) {
  shift_residual(view, tail, slot, amount);
  view.excess(tail) -= amount;
  view.excess(view.head(tail, slot)) += amount;
}

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
