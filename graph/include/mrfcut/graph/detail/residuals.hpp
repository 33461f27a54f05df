// The residual network on which solvers work, in the narrowest storage that is safe.
//
// It is finite, and has the minimum cuts of the user's network, by two limits:
// - An edge's capacity is held to a ceiling. While the minimum cut is below that, it has no such edge.
// - A node's net terminal capacity is held to just over the sum of its edges, which fixes its side as well.
// Every number follows from the capacities and the edge flows. An edit works the numbers around it out anew,
// so it leaves no trace of earlier capacities.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "mrfcut/graph/detail/capacities.hpp"
#include "mrfcut/graph/detail/views.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// What changed since the residuals were last right. Nothing is listed twice.
template <class Number>
struct NetworkEdits {
  std::vector<Node> nodes;    ///< Includes the ends of `edges`.
  std::vector<Node> rewired;  ///< Nodes that gained or lost an edge.
  std::vector<EdgeId> edges;
  std::vector<Number> flows;  ///< What each of `edges` carried.
};

template <class Number>
class Residuals {
 public:
  /// `flows` may be empty, or exceed the capacities. `roomy` leaves room for more nodes and edges.
  Residuals(Capacities<Number>& network, std::span<const Number> flows, Number ceiling, bool roomy,
            StopPoints stop);

  const AnyView& view() const { return view_; }
  Number ceiling() const { return ceiling_; }
  /// The largest capacity that an edge has had here.
  Number peak() const { return peak_; }

  /// The edge must not be a loop, nor edited.
  Number flow(EdgeId edge) const;
  /// The flows of all edges, given those that were edited.
  std::vector<Number> flows(const NetworkEdits<Number>& edits, StopPoints stop = {}) const;

  /// Returns false if the edits do not fit this storage. Then only flows() may follow.
  bool apply(const NetworkEdits<Number>& edits);
  /// Writes all numbers anew, as the constructor does, for the same nodes and edges. Returns false, with none
  /// written, if they do not fit this storage.
  bool refill(std::span<const Number> flows, bool edges_changed, StopPoints stop);

 private:
  template <class Visit>
  void visit(const Visit& visit) const;
  template <class View, class Visit>
  void for_each_edge(const View& view, const Visit& visit) const;
  template <class View>
  auto residuals_of(const View& view, EdgeId edge) const;

  EdgeCapacities<Number> limited(EdgeId edge) const {
    return {std::min(network_.edges[edge].forward, ceiling_),
            std::min(network_.edges[edge].backward, ceiling_)};
  }
  double weight_of(EdgeId edge);
  Buffer<double> weigh_nodes(StopPoints stop);
  void fill(const Buffer<double>& weights, std::span<const Number> flows, bool has_capacities,
            StopPoints stop);
  Number net_terminal(Node node, double weight) const;
  double range_needed(Node node, double weight) const;
  Number flow_from(EdgeId edge, Number forward, Number backward) const;
  template <class C>
  Number write_edge(EdgeId edge, Number flow, C& forward, C& backward) const;

  template <class C>
  void allocate(bool roomy, StopPoints stop);
  template <class C>
  void place_arcs(const ResidualGraph<C>& graph, StopPoints stop);
  template <class C>
  bool rewire(const ResidualGraph<C>& graph, std::span<const Node> nodes);

  Capacities<Number>& network_;
  Number ceiling_;
  Number peak_ = 0;
  Buffer<std::byte> numbers_;
  AnyView view_;
  Buffer<double> weights_;  // Of the nodes, from one refill to the next.
  // For general storage:
  Buffer<std::byte> arcs_;
  Buffer<ArcRange> outgoing_;
  Buffer<Slot> slots_;      // At 2 * edge for the forward arc, and 2 * edge + 1 for the backward one.
  std::vector<Slot> room_;  // The end of the slots that each node may use.
  Slot used_slots_ = 0;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
