// Networks that are filled edge by edge, once the degrees are known. The same edges in the same order get the
// same slots again after rewind().
#pragma once

#include <array>

#include "mrfcut/graph/detail/views.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/detail/compiler.hpp"

namespace mrfcut::detail {

/// Gives the first `size` items of a buffer, after replacing one that is too short. They may be stale.
template <class Item>
std::span<Item> at_least(Buffer<Item>& buffer, std::size_t size) {
  if (buffer.size() < size) {
    const std::size_t spare = std::exchange(buffer, {}).empty() ? 0 : size / 8;
    buffer = Buffer<Item>::populated(size + spare);
  }
  return buffer.span().first(size);
}

/// Nodes of at most four arcs, as those of tetrahedra and triangles are. An arc holds the place of its
/// opposite, which also gives its head. An unused arc is a loop with no residual.
template <class C>
struct FourView {
  using Capacity = C;
  static constexpr bool is_grid = false;
  static constexpr int most_arcs = 4;

  struct Arcs {
    std::array<std::uint32_t, most_arcs> opposite;
    std::array<C, most_arcs> residual;
  };

  Arcs* arcs;
  C* excesses;
  Node nodes;

  Node node_count() const { return nodes; }
  Node first_node() const { return 0; }
  Node end_node() const { return nodes; }
  Slot first_slot(Node) const { return 0; }
  Slot end_slot(Node) const { return most_arcs; }
  Node head(Node node, Slot slot) const { return static_cast<Node>(arcs[node].opposite[slot] / most_arcs); }
  Slot reverse(Node node, Slot slot) const {
    return static_cast<Slot>(arcs[node].opposite[slot] % most_arcs);
  }
  C& excess(Node node) const { return excesses[node]; }
  C& residual(Node node, Slot slot) const { return arcs[node].residual[slot]; }
  C& reverse_residual(Node node, Slot slot) const { return residual(head(node, slot), reverse(node, slot)); }
};

template <class C>
class FourStorage {
 public:
  using View = FourView<C>;

  void assign(Node nodes, const Node* /*degrees*/) {
    view_ = {at_least(arcs_, nodes).data(), at_least(excesses_, nodes).data(), nodes};
    at_least(used_, nodes);
    rewind();
    for (std::uint32_t node = 0, arc = 0; node < static_cast<std::uint32_t>(nodes);
         ++node, arc += View::most_arcs)
      arcs_[node] = {{arc, arc + 1, arc + 2, arc + 3}, {}};
  }

  View view() const { return view_; }
  void prefetch(Node node) const { prefetch_to_write(&arcs_[node]); }
  Slot next_slot(Node node) { return used_[node]++; }
  void rewind() { std::fill_n(used_.data(), view_.nodes, 0); }
  /// Makes the slot a loop with no residual, until it is joined.
  void leave_unjoined(Node /*node*/, Slot /*slot*/) {}
  void join(Node tail, Slot forward, Node head, Slot backward) {
    arcs_[tail].opposite[forward] = head * std::uint32_t{View::most_arcs} + backward;
    arcs_[head].opposite[backward] = tail * std::uint32_t{View::most_arcs} + forward;
  }

 private:
  Buffer<typename View::Arcs> arcs_;
  Buffer<C> excesses_;
  Buffer<std::uint16_t> used_;  // Not bytes, whose stores would make the compiler load every pointer again.
  View view_{};
};

template <class C>
class AnyDegreeStorage {
 public:
  using View = GeneralView<C>;

  void assign(Node nodes, const Node* degrees) {
    const std::span<ArcRange> outgoing = at_least(outgoing_, nodes);
    Slot next = 0;
    for (Node node = 0; node < nodes; next += degrees[node++]) outgoing[node] = {next, next};
    view_ = {{at_least(excesses_, nodes), outgoing, at_least(arcs_, next)}};
  }

  View view() const { return view_; }
  void prefetch(Node node) const { prefetch_to_write(arcs_.data() + outgoing_[node].end); }
  Slot next_slot(Node node) { return outgoing_[node].end++; }
  void rewind() {
    for (ArcRange& range : outgoing_.span().first(view_.node_count())) range.end = range.begin;
  }
  void leave_unjoined(Node node, Slot slot) { arcs_[slot] = {node, slot, 0}; }
  void join(Node tail, Slot forward, Node head, Slot backward) {
    arcs_[forward] = {head, backward, 0};
    arcs_[backward] = {tail, forward, 0};
  }

 private:
  Buffer<ArcRange> outgoing_;
  Buffer<C> excesses_;
  Buffer<Arc<C>> arcs_;
  View view_;
};

/// A run of nodes that no arc leaves, numbered from 0.
template <NetworkView View>
struct ClusterView {
  using Capacity = typename View::Capacity;
  static constexpr bool is_grid = false;

  View whole;
  Node begin;
  Node nodes;

  Node node_count() const { return nodes; }
  Node first_node() const { return 0; }
  Node end_node() const { return nodes; }
  Slot first_slot(Node node) const { return whole.first_slot(begin + node); }
  Slot end_slot(Node node) const { return whole.end_slot(begin + node); }
  Node head(Node node, Slot slot) const { return whole.head(begin + node, slot) - begin; }
  Slot reverse(Node node, Slot slot) const { return whole.reverse(begin + node, slot); }
  Capacity& excess(Node node) const { return whole.excess(begin + node); }
  Capacity& residual(Node node, Slot slot) const { return whole.residual(begin + node, slot); }
  Capacity& reverse_residual(Node node, Slot slot) const {
    return whole.reverse_residual(begin + node, slot);
  }
};

}  // namespace mrfcut::detail
