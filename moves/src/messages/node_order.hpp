// The order of the nodes of a Relaxation, and their tasks.
#pragma once

#include "messages/relaxation.hpp"
#include "mrfcut/energy/detail/analysis/pair_list.hpp"

namespace mrfcut::detail {

/// Makes the nodes with their depths, first for the sites and then `extra_nodes` more, and divides them into
/// tasks. Returns the node of each site.
template <class V>
std::vector<int> order_nodes(Relaxation& relaxation, Site sites, const PairList<V>& pairs, int extra_nodes,
                             StopPoints stop);

/// Once the nodes have their edges, makes each task wait for those that send it messages.
void order_tasks(Relaxation& relaxation, StopPoints stop);

}  // namespace mrfcut::detail
