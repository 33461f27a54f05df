// What the terms beyond the grid add to the network of one move.
#pragma once

#include <utility>
#include <vector>

#include "mrfcut/graph/numbers.hpp"

namespace mrfcut::detail {

/// A node is a place of the grid, or ~i for the extra node i.
template <class T>
struct Patch {
  struct Edge {
    Site from;
    Site to;
    T forward;
    T backward;
  };

  std::vector<std::pair<Site, T>> place_excess;
  std::vector<T> node_excess;
  std::vector<Edge> edges;

  bool empty() const { return place_excess.empty() && node_excess.empty(); }
  void clear() {
    place_excess.clear();
    node_excess.clear();
    edges.clear();
  }
  Site add_node(T excess) {
    node_excess.push_back(excess);
    return ~static_cast<Site>(node_excess.size() - 1);
  }
};

}  // namespace mrfcut::detail
