// The two extreme minimum cuts of a network in which no residual path leads from an excess to a deficit.
#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "mrfcut/graph/detail/views.hpp"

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

/// The nodes that some excess reaches, or as many as are found in `most_seconds`.
void smallest_source_side(const AnyView& network, NodeSet& side, double most_seconds = infinity<double>);

/// The nodes that reach some deficit. All others form the largest source side.
void smallest_sink_side(const AnyView& network, NodeSet& side);

}  // namespace mrfcut::detail
