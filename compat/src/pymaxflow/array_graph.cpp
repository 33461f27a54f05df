#include "bridge/array_graph.hpp"

#include <fmt/format.h>

#include "pymaxflow/columns.hpp"
#include "pymaxflow/grid_capacities.hpp"
#include "pymaxflow/grid_runs.hpp"

namespace mrfcut::compat::bridge {
namespace {

/// A smaller grid is cut from a list of edges in less time than it takes to set up an energy.
constexpr std::int64_t fewest_nodes_of_a_grid = 1024;
constexpr std::int64_t most_nodes = (1 << 30) - 1;
/// A grid is solved afresh each time, while a list resumes from its flow. Making the list costs a few solves,
/// so it waits until that many have followed an edit of at most one node in `nodes_for_each_small_edit`.
constexpr int most_solves_after_small_edits = 4;
constexpr std::size_t nodes_for_each_small_edit = 50;

}  // namespace

template <class T>
ArrayGraph<T>::ArrayGraph(int nodes, int edges) : list_(nodes, edges) {}

template <class T>
ArrayGraph<T>::ArrayGraph(const ArrayGraph& other)
    : list_(other.list_),
      grid_(other.grid_ ? std::make_unique<GridCapacities<T>>(*other.grid_) : nullptr),
      grid_sides_(other.grid_sides_),
      flow_(other.flow_),
      nodes_(other.nodes_),
      edges_(other.edges_),
      is_solved_(other.is_solved_) {}

template <class T>
ArrayGraph<T>::~ArrayGraph() = default;

template <class T>
void ArrayGraph<T>::reset() {
  list_.reset();
  grid_.reset();
  grid_sides_ = {};
  nodes_ = solves_after_small_edits_ = 0;
  edges_ = 0;
  is_solved_ = false;
}

template <class T>
void ArrayGraph<T>::refuse_node(std::int64_t node) const {
  throw std::runtime_error(fmt::format("node {} is not in the graph, which has {} nodes", node, nodes_));
}

template <class T>
bool ArrayGraph<T>::check_node(std::int64_t node) const {
  if (!has(node) && node != -1) refuse_node(node);
  return node != -1;
}

template <class T>
void ArrayGraph<T>::check_nodes(NodeIds nodes) const {
  for (const std::int64_t node : std::span(nodes.data, nodes.size)) check_node(node);
}

template <class T>
bool ArrayGraph<T>::are_all_in_order(NodeIds nodes) const {
  if (nodes.size != static_cast<std::size_t>(nodes_)) return false;
  std::size_t differences = 0;
  for (std::size_t at = 0; at < nodes.size; ++at)
    differences |= static_cast<std::size_t>(nodes.data[at]) ^ at;
  return differences == 0;
}

template <class T>
void ArrayGraph<T>::leave_grid() {
  if (!grid_) return;
  try {
    grid_->list(list_);
  } catch (...) {
    list_.reset();
    throw;
  }
  grid_.reset();
}

template <class T>
int ArrayGraph<T>::add_nodes(std::int64_t count) {
  if (count < 0) throw InvalidInput(fmt::format("cannot add {} nodes", count));
  if (count > most_nodes - nodes_) throw TooLarge("a graph holds fewer than 2^30 nodes");
  if (nodes_ == 0 && count >= fewest_nodes_of_a_grid && !is_solved_) {
    grid_ = std::make_unique<GridCapacities<T>>(count);
  } else if (count > 0) {
    leave_grid();
    list_.add_node(static_cast<int>(count));
  }
  return std::exchange(nodes_, static_cast<int>(nodes_ + count));
}

template <class T>
void ArrayGraph<T>::add_edge(std::int64_t from, std::int64_t to, T forward, T backward) {
  if (!(check_node(from) & check_node(to)) || from == to) return;
  if (grid_) leave_grid();
  list_.add_edge(static_cast<int>(from), static_cast<int>(to), forward, backward);
  ++edges_;
}

template <class T>
void ArrayGraph<T>::add_terminals(std::int64_t node, T source, T sink) {
  if (!check_node(node)) return;
  if (grid_) {
    if (grid_->add_terminals(node, source, sink)) return;
    leave_grid();
  }
  list_.add_tweights(static_cast<int>(node), source, sink);
}

template <class T>
void ArrayGraph<T>::add_edges(NodeIds from, NodeIds to, Column forward, Column backward) {
  check_nodes(from);
  check_nodes(to);
  ColumnReader<T> forwards(forward);
  ColumnReader<T> backwards(backward);
  for_each_piece(0, from.size, [&](std::size_t first, std::size_t count) {
    const std::span<const T> along = forwards.read(first, count);
    const std::span<const T> against = backwards.read(first, count);
    for (std::size_t at = 0; at < count; ++at)
      add_edge(from.data[first + at], to.data[first + at], along[at], against[at]);
  });
}

template <class T>
void ArrayGraph<T>::add_terminals(NodeIds nodes, Column source, Column sink) {
  std::size_t taken = 0;
  if (grid_ && are_all_in_order(nodes)) {
    taken = grid_->add_terminals(source, sink);
  } else {
    check_nodes(nodes);
  }
  ColumnReader<T> sources(source);
  ColumnReader<T> sinks(sink);
  for_each_piece(taken, nodes.size, [&](std::size_t first, std::size_t count) {
    const std::span<const T> from = sources.read(first, count);
    const std::span<const T> to = sinks.read(first, count);
    for (std::size_t at = 0; at < count; ++at) add_terminals(nodes.data[first + at], from[at], to[at]);
  });
}

/// Of the edges from positions before `first_position`, which the grid has taken, it only keeps count.
template <class T>
void ArrayGraph<T>::list_edges(NodeIds nodes, const GridEdges<T>& edges, std::size_t first_position) {
  ColumnReader<T> reader(edges.weights, edges.factor);
  const auto list_run = [&](std::size_t from, std::size_t to, std::size_t length) {
    const std::size_t taken = std::clamp(first_position, from, from + length) - from;
    edges_ += static_cast<std::int64_t>(taken);
    for_each_piece(taken, length, [&](std::size_t first, std::size_t count) {
      const std::span<const T> weights = reader.read(from + first, count);
      for (std::size_t at = 0; at < count; ++at) {
        add_edge(nodes.data[from + first + at], nodes.data[to + first + at], weights[at],
                 edges.is_symmetric ? weights[at] : 0);
      }
    });
  };
  for_each_run(edges.shape, edges.offset, edges.is_periodic, list_run);
}

template <class T>
void ArrayGraph<T>::add_grid_edges(NodeIds nodes, const std::vector<GridEdges<T>>& edges) {
  const bool is_whole_grid = grid_ && are_all_in_order(nodes);
  if (!is_whole_grid) check_nodes(nodes);
  for (const GridEdges<T>& layer : edges) {
    const std::size_t taken = is_whole_grid && grid_ ? grid_->add_edges(layer) : 0;
    if (taken == nodes.size) {
      edges_ += count_edges(layer.shape, layer.offset);
    } else {
      list_edges(nodes, layer, taken);
    }
  }
}

template <class T>
bool ArrayGraph<T>::solve_grid() {
  if (is_solved_ && grid_->edits() == 0) return true;
  const bool is_small_edit = is_solved_ && grid_->edits() * nodes_for_each_small_edit <= grid_sides_.size();
  if (is_small_edit && ++solves_after_small_edits_ > most_solves_after_small_edits) return false;
  auto cut = grid_->cut();
  if (!cut) return false;
  flow_ = cut->flow;
  grid_sides_ = std::move(cut->sides);
  return true;
}

template <class T>
T ArrayGraph<T>::solve(bool reuse_trees) {
  if (reuse_trees && !is_solved_) throw std::runtime_error("the first maxflow() has no trees to reuse");
  if (!grid_ || !solve_grid()) {
    leave_grid();
    flow_ = list_.maxflow();
    grid_sides_ = std::vector<std::int32_t>();
  }
  is_solved_ = true;
  return flow_;
}

template <class T>
bool ArrayGraph<T>::is_sink(std::int64_t node) const {
  if (static_cast<std::size_t>(node) < grid_sides_.size()) return grid_sides_[node] != 0;
  if (!has(node)) refuse_node(node);
  return !grid_ && list_.what_segment(static_cast<int>(node)) == FlowGraph<T, T, T>::SINK;
}

template <class T>
void ArrayGraph<T>::find_sides(NodeIds nodes, std::uint8_t* sides) const {
  const std::span<const std::int32_t> known = grid_sides_;
  for (const std::int64_t node : std::span(nodes.data, nodes.size))
    *sides++ = static_cast<std::size_t>(node) < known.size() ? known[node] : is_sink(node);
}

template <class T>
Residuals<T> ArrayGraph<T>::residuals() {
  // A cut of the grid leaves no flow behind.
  const bool lacks_flow = grid_ && is_solved_ && grid_->edits() == 0;
  leave_grid();
  if (lacks_flow) list_.maxflow();
  Residuals<T> all;
  auto arc = list_.get_first_arc();
  for (int left = list_.get_arc_num(); left > 0; --left, arc = list_.get_next_arc(arc)) {
    int from = 0;
    int to = 0;
    list_.get_arc_ends(arc, from, to);
    all.ends.insert(all.ends.end(), {from, to});
    all.arcs.push_back(list_.get_rcap(arc));
  }
  for (int node = 0; node < nodes_; ++node) all.terminals.push_back(list_.get_trcap(node));
  return all;
}

template class ArrayGraph<std::int64_t>;
template class ArrayGraph<double>;

}  // namespace mrfcut::compat::bridge
