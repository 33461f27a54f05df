#pragma once

#include <numeric>
#include <vector>

#include "mrfcut/graph/detail/topology.hpp"

namespace mrfcut::detail {

/// Some of a topology's edges, each under the node that it is taken to leave.
struct Adjacency {
  struct Step {
    EdgeId edge;
    Node head;
  };

  std::vector<std::int64_t> first;  ///< A node's steps are first[node] <= index < first[node + 1].
  std::vector<Step> steps;

  /// `taken(edge, forward)` says whether an edge is listed in that direction.
  template <class Taken>
  Adjacency(const Topology& topology, const Taken& taken) : first(topology.node_count() + 2) {
    const auto for_each_step = [&](const auto& visit) {
      topology.for_each_edge([&](EdgeId edge, Node from, Node to) {
        if (taken(edge, true)) visit(from, Step{edge, to});
        if (taken(edge, false)) visit(to, Step{edge, from});
      });
    };
    for_each_step([&](Node tail, Step) { ++first[tail + 2]; });
    std::partial_sum(first.begin(), first.end(), first.begin());
    steps.resize(first.back());
    for_each_step([&](Node tail, Step step) { steps[first[tail + 1]++] = step; });
  }
};

}  // namespace mrfcut::detail
