// The cuts of one graph as its client edits it. The first is found straight from the arrays. A Network, which
// takes longer to build, follows later edits with its flow and its search trees.
//
// The engine's cut has the smallest source side, and clients want the smallest sink side. So it is given the
// graph in reverse.
#pragma once

#include <mutex>
#include <optional>
#include <vector>

#include "mrfcut/solvers/max_flow.hpp"

namespace mrfcut::compat::bridge {

template <class T>
class CutSeries {
 public:
  CutSeries() = default;
  CutSeries(const CutSeries& other);

  /// Starts a new series, in the same memory.
  void clear();

  /// Call this with a solved node's terminals before they change. New nodes and edges need no notice.
  void note_edit(Node node, T source, T sink) {
    if (has_flow_) edits_.push_back({node, source, sink});
  }
  /// Call this when the graph changes in any other way.
  void drop_flow();

  /// As Capacities::solve(). The arrays hold the graph in reverse.
  Sum<T> solve(const NetworkArrays<T>& reversed, std::vector<Node>* moved);
  void unlist(Node node);

  const std::vector<std::uint8_t>& surely_sink() const { return surely_sink_; }
  /// 0 for the nodes that are surely on the source's side. Several threads may ask at once.
  const std::vector<std::uint8_t>& maybe_sink();

  /// The flow of the last solve through the reversed graph, unless it was dropped.
  std::optional<Flows<Sum<T>>> flows(const NetworkArrays<T>& reversed);
  Sum<T> flow() const { return flow_; }

 private:
  struct Edit {
    Node node;
    T source;
    T sink;
  };

  using Sides = std::vector<std::uint8_t>;

  bool gains_by_a_network(const NetworkArrays<T>& reversed) const;
  bool has_few_edits(const NetworkArrays<T>& reversed) const;
  void cut_afresh(const NetworkArrays<T>& reversed, bool by_network, std::vector<Node>* moved);
  void resume(const NetworkArrays<T>& reversed, std::vector<Node>* moved);
  void extend_network(const NetworkArrays<T>& reversed, std::size_t nodes, std::size_t edges);
  Sides find_maybe_sink() const;
  const Sides& keep_maybe_sink();
  void list(Node node, std::vector<Node>& moved);
  void list_differences(const Sides& before, const Sides& after, std::uint8_t of_new_nodes,
                        std::vector<Node>& moved);

  MinCutter<T> cutter_;
  std::optional<Network<Sum<T>>> network_;  // As the graph was at the last solve.
  std::vector<Edit> edits_;                 // Since then, each with the terminals before it.
  std::size_t solved_edges_ = 0;
  bool is_solved_ = false;
  bool has_flow_ = false;
  bool is_grid_ = false;
  bool is_asked_for_flows_ = false;  // Since the last solve.
  bool is_asked_for_both_sides_ = false;

  Sum<T> flow_ = 0;
  Sides surely_sink_;
  std::optional<Sides> maybe_sink_;
  std::mutex maybe_sink_mutex_;
  std::vector<bool> is_listed_;
};

}  // namespace mrfcut::compat::bridge
