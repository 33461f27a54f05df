// A numbering of the nodes of a graph in which neighbours are close, so that searches stay in the cache.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "mrfcut/graph/numbers.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// The neighbours of node v are heads[first[v]] up to heads[first[v + 1]].
struct Neighbourhoods {
  /// `for_each_edge(visit)` calls `visit(p, q)` for each edge, and is called twice.
  template <class ForEachEdge>
  Neighbourhoods(Node nodes, const ForEachEdge& for_each_edge, StopPoints stop)
      : first(Buffer<std::uint32_t>::populated(nodes + 2)) {
    for_each_edge([&, counts = first.data() + 2](Node p, Node q) {
      stop.pass();
      ++counts[p];
      ++counts[q];
    });
    for (Node node = 2; node < nodes + 2; ++node) {
      largest = std::max(largest, first[node]);
      first[node] += first[node - 1];
    }
    heads = Buffer<Node>::populated(std::size_t{first[nodes + 1]} + 1);
    for_each_edge([&, next = first.data() + 1, out = heads.data()](Node p, Node q) {
      stop.pass();
      out[next[p]++] = q;
      out[next[q]++] = p;
    });
  }

  Node node_count() const { return static_cast<Node>(first.size() - 2); }

  Buffer<std::uint32_t> first;
  Buffer<Node> heads;
  std::uint32_t largest = 0;  ///< Degree.
};

/// For each node, its number in an order whose runs of `size` numbers are compact clusters, each grown
/// breadth first.
Buffer<Node> number_by_clusters(const Neighbourhoods& graph, Node size, StopPoints stop);

/// Breadth-first order.
struct Locality {
  static constexpr Node band_step = 1024;

  Locality(const Neighbourhoods& graph, StopPoints stop);

  Buffer<Node> numbers;    ///< For each node of the graph.
  Buffer<Node> originals;  ///< For each number.
  /// Band i is the numbers from bands[i] up to bands[i + 1], and begins at a multiple of band_step. An edge
  /// joins one band to itself or to the next. So all even bands can be worked on at once, and then all odd
  /// ones.
  std::vector<Node> bands;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
