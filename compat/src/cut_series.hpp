// The cuts of one graph as its client edits it. The first is found straight from the arrays. A Network, which
// takes longer to build, follows later edits with its flow and its search trees.
//
// The engine's cut has the smallest source side, and clients mostly want the smallest sink side. So it is
// given the graph in reverse. This class takes and returns all as the client sees it.
#pragma once

#include <mutex>
#include <optional>
#include <unordered_map>
#include <vector>

#include "mrfcut/solvers/max_flow.hpp"

namespace mrfcut::compat::bridge {

template <class T>
class CutSeries {
 public:
  /// 1 for each node that is on one side in every minimum cut.
  using Side = std::vector<std::uint8_t>;

  CutSeries() = default;
  CutSeries(const CutSeries& other);

  /// Starts a new series, in the same memory.
  void clear() {
    state_.sink_side.nodes.clear();
    state_ = {.sink_side = {std::move(state_.sink_side.nodes)}};
  }

  /// Call this with a solved node's terminals before they change. New nodes and edges need no notice.
  void note_terminals(Node node, T source, T sink) { state_.edited_nodes.push_back({node, source, sink}); }
  /// Call this after asking for the edge's flow, when its capacities change. `more_flow` is added to that.
  void note_edge(const NetworkArrays<T>& graph, std::size_t edge, Sum<T> more_flow);

  /// As Capacities::solve().
  Sum<T> solve(const NetworkArrays<T>& graph, std::vector<Node>* moved);
  void unlist(Node node);

  const Side& surely_sink() const { return state_.sink_side.nodes; }
  /// Several threads may ask at once.
  const Side& surely_source();

  /// Of the last solve, or 0 if that did not have the edge or the node.
  Sum<T> flow(const NetworkArrays<T>& graph, std::size_t edge);
  Sum<T> outflow(const NetworkArrays<T>& graph, Node node);

 private:
  struct Edit {
    Node node;
    T source;
    T sink;
  };

  /// One side, and the network of which it is the smallest source side.
  struct Extremum {
    Side nodes = {};
    std::optional<Network<Sum<T>>> network = {};  // As the graph was at the last solve.
    bool is_in_step = false;                      // `nodes` came from that network's last cut.
  };

  struct State {
    Extremum sink_side = {};
    Extremum source_side = {};
    bool knows_source_side = false;
    int source_side_requests = 0;  // Solves after which it was asked for.

    bool is_solved = false;
    bool is_grid = false;
    bool gives_flows = false;  // From the first request on, so the flow comes from augmenting paths alone.
    std::size_t solved_edges = 0;
    std::vector<bool> is_listed = {};

    // Since the last solve:
    std::vector<Edit> edited_nodes = {};
    std::unordered_map<std::size_t, Sum<T>> edited_edges = {};  // With the flow added to each.
    std::unordered_map<Node, Sum<T>> added_outflows = {};
  };

  bool has_few_edits(const NetworkArrays<T>& graph) const;
  std::optional<Sum<T>> cut_afresh(const NetworkArrays<T>& graph, std::vector<Node>* moved);
  Sum<T> follow(Extremum& side, const NetworkArrays<T>& arrays, std::vector<Node>* moved);
  void update_source_side(const NetworkArrays<T>& graph, std::vector<Node>* moved);
  Side find_source_side() const;
  void know_source_side();
  Network<Sum<T>>& network_with_flow(const NetworkArrays<T>& graph);
  void replace(Side& side, Side next, std::vector<Node>* moved);
  void list(Node node, std::vector<Node>* moved);

  State state_;
  MinCutter<T> cutter_;
  std::mutex mutex_;
};

}  // namespace mrfcut::compat::bridge
