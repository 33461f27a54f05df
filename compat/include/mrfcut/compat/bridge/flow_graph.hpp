// The calls of maxflow's Graph, for graph.h and maxflow.h to give their names to.
#pragma once

#include "block.hpp"
#include "capacities.hpp"
#include "export.hpp"
#include "numbers.hpp"

MRFCUT_COMPAT_BEGIN_EXPORT
namespace mrfcut {
namespace compat {
namespace bridge {

/// An arc's number is passed as a pointer, which clients may compare and set to null. It points to nothing.
struct NumberedArc;
inline NumberedArc* arc_numbered(std::size_t number) {
  return reinterpret_cast<NumberedArc*>(number + 1);  // NOLINT(performance-no-int-to-ptr)
}
inline std::size_t number_of(NumberedArc* arc) { return reinterpret_cast<std::size_t>(arc) - 1; }

/// The types are those of edge capacities, of terminal capacities and of the flow. Clients derive from this
/// class, so it adds no name that could hide one of theirs.
template <class Cap, class TCap, class Flow, class T = typename Stored<Cap, TCap>::Type,
          class Wide = typename Capacities<T>::Wide>
class FlowGraph {
 public:
  enum termtype { SOURCE = 0, SINK = 1 };
  using node_id = int;
  using arc_id = NumberedArc*;

  /// The counts are hints. An error is passed to `report`, and then thrown.
  FlowGraph(int nodes = 0, int edges = 0, ErrorFunction report = nullptr)
      : mrfcut_graph_(nodes, edges, report) {}

  /// Returns the first new node.
  node_id add_node(int num = 1) { return mrfcut_graph_.add_nodes(num); }
  /// `cap` is paid if i is on the source's side and j on the sink's.
  void add_edge(node_id i, node_id j, Cap cap, Cap rev_cap) {
    mrfcut_graph_.add_edge(i, j, widened<T>(cap), widened<T>(rev_cap));
  }
  void add_edge_infty(node_id i, node_id j) { add_edge(i, j, (std::numeric_limits<Cap>::max)(), 0); }
  /// `cap_source` is paid if i is on the sink's side. Either may be negative.
  void add_tweights(node_id i, TCap cap_source, TCap cap_sink) {
    mrfcut_graph_.add_terminals(i, widened<Wide>(cap_source), widened<Wide>(cap_sink));
  }

  /// The minimum cut of all that was added. Edits are tracked, so `reuse_trees` makes no difference to it.
  Flow maxflow(bool reuse_trees = false, ItemList<node_id>* changed_list = nullptr) {
    const ErrorFunction report = mrfcut_graph_.error_function();
    if (reuse_trees && !mrfcut_graph_.is_solved())
      fail(report, Fault::invalid_input, "the first maxflow() has no trees to reuse");
    if (changed_list != nullptr && !reuse_trees)
      fail(report, Fault::invalid_input, "maxflow() takes a list of changed nodes only with reuse_trees");
    std::vector<int> moved;
    const Wide flow = mrfcut_graph_.solve(changed_list != nullptr ? &moved : nullptr);
    if (changed_list != nullptr) {
      for (const int node : moved) *changed_list->New() = node;
    }
    return narrowed<Flow>(flow, "the maximum flow", report);
  }

  /// A node whose side differs between minimum cuts gets `default_segm`.
  termtype what_segment(node_id i, termtype default_segm = SOURCE) const {
    if (default_segm == SOURCE) return mrfcut_graph_.is_surely_sink(i) ? SINK : SOURCE;
    return mrfcut_graph_.is_surely_source(i) ? SOURCE : SINK;
  }

  void reset() { mrfcut_graph_.clear(); }
  void Copy(const FlowGraph* from) {
    if (from == nullptr)
      fail(mrfcut_graph_.error_function(), Fault::invalid_input, "Copy() got a null pointer");
    mrfcut_graph_ = from->mrfcut_graph_;
  }

  int get_node_num() const { return mrfcut_graph_.node_count(); }
  int get_arc_num() const { return static_cast<int>(2 * mrfcut_graph_.edge_count()); }
  arc_id get_first_arc() const { return arc_numbered(0); }
  arc_id get_next_arc(arc_id a) const { return arc_numbered(number_of(a) + 1); }
  void get_arc_ends(arc_id a, node_id& i, node_id& j) const {
    const std::pair<int, int> ends = mrfcut_graph_.arc_ends(number_of(a));
    i = ends.first;
    j = ends.second;
  }

  TCap get_trcap(node_id i) {
    return narrowed<TCap>(mrfcut_graph_.terminal_residual(i), "a terminal residual",
                          mrfcut_graph_.error_function());
  }
  Cap get_rcap(arc_id a) {
    return narrowed<Cap>(mrfcut_graph_.arc_residual(number_of(a)), "an arc's residual",
                         mrfcut_graph_.error_function());
  }
  void set_trcap(node_id i, TCap trcap) { mrfcut_graph_.set_terminal_residual(i, widened<Wide>(trcap)); }
  void set_rcap(arc_id a, Cap rcap) { mrfcut_graph_.set_arc_residual(number_of(a), widened<T>(rcap)); }

  void mark_node(node_id i) { mrfcut_graph_.check_node(i); }
  void remove_from_changed_list(node_id i) { mrfcut_graph_.unlist(i); }

 protected:
  Capacities<T> mrfcut_graph_;
};

}  // namespace bridge
}  // namespace compat
}  // namespace mrfcut
MRFCUT_COMPAT_END_EXPORT
