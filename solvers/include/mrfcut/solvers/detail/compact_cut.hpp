// One cut of a network that is given as a list of edges, as `auto` finds it.
//
// The nodes are renumbered in compact clusters, unless they come so, and the network is written once, into
// the smallest storage that holds it. Each cluster is solved on its own, on threads and within the cache.
// That leaves the whole network only the flow that must cross between them.
#pragma once

#include <any>
#include <functional>
#include <span>
#include <string>

#include "mrfcut/graph/detail/cuts.hpp"
#include "mrfcut/solvers/solver.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

class CompactCut {
 public:
  using Ends = std::pair<Node, Node>;
  /// Fills a span with the items from `first` on.
  template <class Item>
  using Reader = std::function<void(std::size_t first, std::span<Item>)>;

  /// As for any network, the numbers at each node must add up within C.
  template <class C>
  struct Numbers {
    Reader<C> excesses;
    Reader<std::array<C, 2>> capacities;  ///< Forward and backward.
    /// If these are set, they receive what the flow has left.
    Reader<C> store_excesses = nullptr;
    Reader<std::array<C, 2>> store_capacities = nullptr;
  };

  CompactCut() = default;
  CompactCut(Node nodes, std::size_t edges, Reader<Ends> ends, StopPoints stop) {
    assign(nodes, edges, std::move(ends), stop);
  }

  /// Takes another network, in the memory of the last. Loops count for nothing. There are under 2^30 nodes,
  /// and under 2^30 other edges.
  void assign(Node nodes, std::size_t edges, Reader<Ends> ends, StopPoints stop);

  Node largest_degree() const { return largest_degree_; }

  /// C is int32, int64 or double. Returns 1 for each node of the smallest source side or, after a stop, of
  /// some cut.
  template <class C>
  std::vector<std::uint8_t> solve(const Numbers<C>& numbers, Monitor& monitor);
  /// After a solve that was not stopped.
  std::vector<std::uint8_t> largest_source_side() const;

  std::string solver;      ///< The algorithm that finished.
  long double routed = 0;  ///< After a stop: how much excess had reached deficits.
  std::string storage;     ///< For a summary.

 private:
  template <class Storage, class C>
  std::vector<std::uint8_t> solve_in(const Numbers<C>& numbers, Monitor& monitor);
  template <class Visit>
  void for_each_batch(const Visit& visit);
  bool is_numbered_in_clusters() const;
  std::vector<std::uint8_t> by_node(std::vector<std::uint8_t> by_number) const;
  Node number_of(Node node) const { return numbers_.empty() ? node : numbers_[node]; }

  Node nodes_ = 0;
  std::size_t edges_ = 0;
  Reader<Ends> ends_;
  StopPoints stop_;
  Buffer<Node> numbers_;  // Empty if the nodes keep their own.
  Buffer<Node> degrees_;  // By number, if the storage needs them.
  Node largest_degree_ = 0;
  Node cluster_size_ = 0;  // A power of two, or 0 for a network that is solved whole.
  std::any storage_;       // A shared pointer to it.
  std::function<void(NodeSet&)> find_sink_side_;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
