#pragma once

#include "mrfcut/graph/detail/cuts.hpp"

namespace mrfcut::detail {

/// Makes the best of a cut that is not minimal yet. A hard constraint keeps its sign under any flow.
template <NetworkView View>
void follow_excesses(const View& view, NodeSet& side) {
  side.words.resize(
      std::max<std::size_t>(side.words.size(), (view.node_count() + tile_lanes - 1) / tile_lanes));
  for (Node node = view.first_node(); node < view.end_node(); ++node) {
    if (view.excess(node) > 0) side.insert(node);
    if (view.excess(node) < 0) side.erase(node);
  }
}

}  // namespace mrfcut::detail
