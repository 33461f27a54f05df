// The flow that a Network keeps, read piece by piece where Network::flows() would take a pass over all of it.
//
// It is as the solver left it: within the edges' capacities, and with no residual path from a node that sends
// less than its source less its sink capacity to one that sends more. Only a solver that augments along
// paths, such as `bk`, also keeps it within the terminals'. Both calls need a finished max_flow(), and no
// edit since.
#pragma once

#include "mrfcut/graph/network.hpp"

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// A negative flow runs backward.
template <Cost T>
MRFCUT_EXPORT Sum<T> kept_flow(const Network<T>& network, EdgeId edge);

/// What the node sends along its edges, less what it receives. It takes the time of its degree.
template <Cost T>
MRFCUT_EXPORT Sum<T> kept_outflow(Network<T>& network, Node node);

}  // namespace mrfcut
MRFCUT_END_EXPORT
