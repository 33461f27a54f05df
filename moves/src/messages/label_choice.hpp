#pragma once

#include "mrfcut/energy/detail/analysis/list_graph.hpp"

namespace mrfcut::detail {

/// Chooses the labels that are worth their label costs, by the unary costs alone, and raises the costs of all
/// others towards `forbidden`. `costs` holds the rows of the nodes, times `scale`. Returns 1 for each of
/// those others, or nothing if the choice would take too long.
template <class V>
std::vector<std::uint8_t> forbid_needless_labels(const Model<V>& model, const ListGraph& graph, double scale,
                                                 std::int16_t forbidden, std::int16_t* costs,
                                                 StopPoints stop);

}  // namespace mrfcut::detail
