// The two extreme minimum cuts of a network in which no residual path leads from an excess to a deficit.
#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "mrfcut/graph/detail/views.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// One bit for each node, and so one word for each tile of a grid.
struct NodeSet {
  std::vector<std::uint32_t> words;

  void reset(Node nodes) { words.assign((nodes + tile_lanes - 1) / tile_lanes, 0); }
  bool contains(Node node) const { return (words[tile_of(node)] >> lane_of(node) & 1U) != 0; }
  void insert(Node node) { words[tile_of(node)] |= 1U << lane_of(node); }
  void erase(Node node) { words[tile_of(node)] &= ~(1U << lane_of(node)); }

  template <class Visit>
  void for_each(const Visit& visit) const {
    for (std::size_t word = 0; word < words.size(); ++word) {
      for (std::uint32_t bits = words[word]; bits != 0; bits &= bits - 1) {
        visit(static_cast<Node>(word * tile_lanes) + std::countr_zero(bits));
      }
    }
  }
};

/// What a flood may take after a stop.
inline constexpr double seconds_for_a_flood = 0.05;

/// The nodes that an excess reaches, or that reach a deficit.
template <bool FromSource, NetworkView View>
void flood(const View view, NodeSet& side, double most_seconds) {
  constexpr unsigned nodes_between_looks = 4096;
  const Stopwatch watch;
  unsigned nodes = 0;
  bool has_time = true;
  side.reset(view.node_count());
  std::vector<Node> pending;
  for (Node root = view.first_node(); root < view.end_node(); ++root) {
    if (FromSource ? view.excess(root) > 0 : view.excess(root) < 0) side.insert(root);
  }
  const NodeSet roots = side;
  roots.for_each([&](Node root) {
    if (has_time) pending.push_back(root);
    while (!pending.empty() && has_time) {
      if (++nodes % nodes_between_looks == 0) has_time = watch.seconds() < most_seconds;
      const Node node = pending.back();
      pending.pop_back();
      for (Slot slot = view.first_slot(node); slot < view.end_slot(node); ++slot) {
        const Node next = view.head(node, slot);
        if (side.contains(next)) continue;
        if ((FromSource ? view.residual(node, slot) : view.reverse_residual(node, slot)) > 0) {
          side.insert(next);
          pending.push_back(next);
        }
      }
    }
  });
}

/// The nodes that some excess reaches, or as many as are found in `most_seconds`.
void smallest_source_side(const AnyView& network, NodeSet& side, double most_seconds = infinity<double>);

/// The nodes that reach some deficit. All others form the largest source side.
void smallest_sink_side(const AnyView& network, NodeSet& side);

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
