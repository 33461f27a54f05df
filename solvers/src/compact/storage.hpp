// Networks that are filled edge by edge, once the degrees are known. The same edges in the same order get the
// same slots again after rewind().
#pragma once

#include <array>

#include "mrfcut/graph/detail/views.hpp"
#include "mrfcut/support/detail/buffer.hpp"

namespace mrfcut::detail {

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

  FourStorage(Node nodes, const Node* /*degrees*/)
      : arcs_(Buffer<typename View::Arcs>::populated(nodes)),
        excesses_(Buffer<C>::populated(nodes)),
        used_(nodes) {
    for (std::uint32_t arc = 0; arc < arcs_.size() * View::most_arcs; ++arc)
      arcs_[arc / View::most_arcs].opposite[arc % View::most_arcs] = arc;
  }

  View view() const { return {arcs_.data(), excesses_.data(), static_cast<Node>(arcs_.size())}; }
  void prefetch(Node node) const { __builtin_prefetch(&arcs_[node], 1); }
  Slot next_slot(Node node) { return used_[node]++; }
  void rewind() { std::ranges::fill(used_, 0); }
  void join(Node tail, Slot forward, Node head, Slot backward) {
    arcs_[tail].opposite[forward] = head * std::uint32_t{View::most_arcs} + backward;
    arcs_[head].opposite[backward] = tail * std::uint32_t{View::most_arcs} + forward;
  }

 private:
  Buffer<typename View::Arcs> arcs_;
  Buffer<C> excesses_;
  Buffer<std::uint8_t> used_;
};

template <class C>
class AnyDegreeStorage {
 public:
  using View = GeneralView<C>;

  AnyDegreeStorage(Node nodes, const Node* degrees) : outgoing_(nodes), excesses_(nodes) {
    Slot next = 0;
    for (Node node = 0; node < nodes; next += degrees[node++]) outgoing_[node] = {next, next};
    arcs_ = Buffer<Arc<C>>::populated(next);
  }

  View view() const { return {{excesses_.span(), outgoing_.span(), arcs_.span()}}; }
  void prefetch(Node node) const { __builtin_prefetch(arcs_.data() + outgoing_[node].end, 1); }
  Slot next_slot(Node node) { return outgoing_[node].end++; }
  void rewind() {
    for (ArcRange& range : outgoing_) range.end = range.begin;
  }
  void join(Node tail, Slot forward, Node head, Slot backward) {
    arcs_[forward] = {head, backward, 0};
    arcs_[backward] = {tail, forward, 0};
  }

 private:
  Buffer<ArcRange> outgoing_;
  Buffer<C> excesses_;
  Buffer<Arc<C>> arcs_;
};

}  // namespace mrfcut::detail
