#pragma once

#include <array>

#include "mrfcut/graph/detail/cuts.hpp"

namespace mrfcut::detail {

/// Makes the best of a cut that is not minimal yet. A hard constraint keeps its sign under any flow.
template <NetworkView View>
void follow_excesses(const View& view, NodeSet& side) {
  // A table lets the compiler use vectors, where a shift would not.
  static constexpr auto bit_of_lane = [] {
    std::array<std::uint32_t, tile_lanes> bits{};
    for (int lane = 0; lane < tile_lanes; ++lane) bits[lane] = 1U << lane;
    return bits;
  }();
  side.words.resize(
      std::max<std::size_t>(side.words.size(), (view.node_count() + tile_lanes - 1) / tile_lanes));
  const Node end = view.end_node();
  for (Node node = view.first_node(); node < end; node += tile_lanes) {
    const auto* excess = &view.excess(node);
    std::uint32_t excesses = 0;
    std::uint32_t deficits = 0;
    for (int lane = 0; lane < (View::is_grid ? tile_lanes : std::min<Node>(tile_lanes, end - node)); ++lane) {
      excesses |= bit_of_lane[lane] & -std::uint32_t{excess[lane] > 0};
      deficits |= bit_of_lane[lane] & -std::uint32_t{excess[lane] < 0};
    }
    side.words[tile_of(node)] = (side.words[tile_of(node)] | excesses) & ~deficits;
  }
}

}  // namespace mrfcut::detail
