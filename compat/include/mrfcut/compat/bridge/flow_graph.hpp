// The calls of maxflow's Graph, for graph.h and maxflow.h to give their names to.
#pragma once

#include <limits>
#include <string>

#include "block.hpp"
#include "capacities.hpp"

namespace mrfcut {
namespace compat {
namespace bridge {

/// `number` as a client's type, or an error that says `what` does not fit.
template <class Narrow, class Wide>
Narrow narrowed(Wide number, const char* what, ErrorFunction report) {
  using Limits = std::numeric_limits<Narrow>;
  const auto exact = static_cast<long double>(number);
  if (Limits::is_integer && !(exact >= Limits::lowest() && exact <= Limits::max())) {
    fail(report, Fault::overflow,
         std::string(what) + " is " + std::to_string(number) + ", which does not fit in its type of " +
             std::to_string(8 * sizeof(Narrow)) + " bits");
  }
  return static_cast<Narrow>(number);
}

/// The types are those of edge capacities, of terminal capacities and of the flow.
template <class Cap, class TCap, class Flow>
class FlowGraph {
  struct ArcNumber;

 protected:
  using Number = typename Stored<Cap, TCap>::Type;
  using Wide = typename Capacities<Number>::Wide;

 public:
  enum termtype { SOURCE = 0, SINK = 1 };
  using node_id = int;
  /// A pointer, so that clients may compare it and set it to null. It points to nothing.
  using arc_id = ArcNumber*;

  /// The counts are hints. An error is passed to `report`, and then thrown.
  FlowGraph(int nodes = 0, int edges = 0, ErrorFunction report = nullptr)
      : capacities_(nodes, edges, report) {}

  /// Returns the first new node.
  node_id add_node(int num = 1) { return capacities_.add_nodes(num); }
  /// `cap` is paid if i is on the source's side and j on the sink's.
  void add_edge(node_id i, node_id j, Cap cap, Cap rev_cap) {
    capacities_.add_edge(i, j, static_cast<Number>(cap), static_cast<Number>(rev_cap));
  }
  void add_edge_infty(node_id i, node_id j) { add_edge(i, j, std::numeric_limits<Cap>::max(), 0); }
  /// `cap_source` is paid if i is on the sink's side. Either may be negative.
  void add_tweights(node_id i, TCap cap_source, TCap cap_sink) {
    capacities_.add_terminals(i, static_cast<Wide>(cap_source), static_cast<Wide>(cap_sink));
  }

  /// The minimum cut of all that was added. Edits are tracked, so `reuse_trees` makes no difference to it.
  Flow maxflow(bool reuse_trees = false, ItemList<node_id>* changed_list = nullptr) {
    return narrow<Flow>(solve(reuse_trees, changed_list), "the maximum flow");
  }

  /// A node whose side differs between minimum cuts gets `default_segm`.
  termtype what_segment(node_id i, termtype default_segm = SOURCE) const {
    if (default_segm == SOURCE) return capacities_.is_surely_sink(i) ? SINK : SOURCE;
    return capacities_.is_surely_source(i) ? SOURCE : SINK;
  }

  void reset() { capacities_.clear(); }
  void Copy(const FlowGraph* from) {
    if (from == nullptr) refuse("Copy() got a null pointer");
    capacities_ = from->capacities_;
  }

  int get_node_num() const { return capacities_.node_count(); }
  int get_arc_num() const { return static_cast<int>(2 * capacities_.edge_count()); }
  arc_id get_first_arc() const { return arc_numbered(0); }
  arc_id get_next_arc(arc_id a) const { return arc_numbered(number_of(a) + 1); }
  void get_arc_ends(arc_id a, node_id& i, node_id& j) const {
    const std::pair<int, int> ends = capacities_.arc_ends(number_of(a));
    i = ends.first;
    j = ends.second;
  }

  TCap get_trcap(node_id i) { return narrow<TCap>(capacities_.terminal_residual(i), "a terminal residual"); }
  Cap get_rcap(arc_id a) { return narrow<Cap>(capacities_.arc_residual(number_of(a)), "an arc's residual"); }
  void set_trcap(node_id i, TCap trcap) { capacities_.set_terminal_residual(i, static_cast<Wide>(trcap)); }
  void set_rcap(arc_id a, Cap rcap) { capacities_.set_arc_residual(number_of(a), static_cast<Number>(rcap)); }

  void mark_node(node_id i) { capacities_.check_node(i); }
  void remove_from_changed_list(node_id i) { capacities_.unlist(i); }

 protected:
  Capacities<Number>& stored_capacities() { return capacities_; }
  const Capacities<Number>& stored_capacities() const { return capacities_; }

  template <class Narrow>
  Narrow narrow(Wide number, const char* what) const {
    return narrowed<Narrow>(number, what, capacities_.error_function());
  }

  [[noreturn]] void refuse(const std::string& message) const {
    fail(capacities_.error_function(), Fault::invalid_input, message);
  }

 private:
  static arc_id arc_numbered(std::size_t number) {
    return reinterpret_cast<arc_id>(number + 1);  // NOLINT(performance-no-int-to-ptr)
  }
  static std::size_t number_of(arc_id arc) { return reinterpret_cast<std::size_t>(arc) - 1; }

  Wide solve(bool reuse_trees, ItemList<node_id>* changed_list) {
    if (reuse_trees && !capacities_.is_solved()) refuse("the first maxflow() has no trees to reuse");
    if (changed_list == nullptr) return capacities_.solve(nullptr);
    if (!reuse_trees) refuse("maxflow() takes a list of changed nodes only with reuse_trees");
    std::vector<int> moved;
    const Wide flow = capacities_.solve(&moved);
    for (const int node : moved) *changed_list->New() = node;
    return flow;
  }

  Capacities<Number> capacities_;
};

}  // namespace bridge
}  // namespace compat
}  // namespace mrfcut
