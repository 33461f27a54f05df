#pragma once

#include <algorithm>

#include "mrfcut/solvers/max_flow.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// The arrays of the edges must be of one size.
template <Cost T>
Network<T> network_of(const NetworkArrays<T>& arrays) {
  Network<T> network(static_cast<Node>(std::min<std::size_t>(arrays.source.size(), infinity<Node>)));
  network.set_terminals(arrays.source, arrays.sink);
  network.reserve(std::ssize(arrays.edges));
  for (std::size_t edge = 0; edge < arrays.edges.size(); ++edge)
    network.add_edge(arrays.edges[edge].first, arrays.edges[edge].second, arrays.forward[edge],
                     arrays.backward[edge]);
  return network;
}

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
