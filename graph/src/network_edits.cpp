// Dynamic cuts (Kohli and Torr 2007). An edit changes a capacity, and notes the place in constant time. The
// next solve takes an edge's flow down to its new capacity, which leaves an excess at one end and a deficit
// at the other: the reparameterisation of their section 4.1, and a valid start for any solver.
#include <cmath>

#include "mrfcut/graph/detail/network_state.hpp"

namespace mrfcut::detail {
namespace {

/// With more than one node in this many edited, one pass over the whole network is the faster way.
constexpr std::size_t nodes_for_each_edit = 16;
constexpr std::size_t always_few_edits = 64;

std::int32_t largest_degree(const Topology& topology) {
  std::vector<std::int32_t> degrees(topology.node_count());
  std::int32_t largest = 1;
  topology.for_each_edge([&](EdgeId, Node from, Node to) {
    largest = std::max({largest, ++degrees[from], ++degrees[to]});
  });
  return largest;
}

}  // namespace

template <class Number>
NetworkState<Number>::NetworkState(Topology topology) : network_{std::move(topology), {}, {}} {
  constexpr double bytes_for_a_node = 64;  // Here, in the residuals and in a solver.
  const Node nodes = network_.topology.node_count();
  const EdgeId edges = network_.topology.edge_count();
  if (nodes + edges > 1 << 20) {
    require_memory(bytes_for_a_node * nodes + static_cast<double>(edges * sizeof(EdgeCapacities<Number>)),
                   "the network");
  }
  network_.terminals.resize(nodes);
  network_.edges.resize(edges);
}

template <class Number>
NetworkState<Number>::NetworkState(const NetworkState& other)
    : network_(other.network_),
      roomy_(other.roomy_),
      resumed_(other.resumed_),
      has_cut_(other.has_cut_),
      maximal_(other.maximal_),
      side_(other.side_),
      flipped_(other.flipped_),
      repeating_(other.repeating_),
      cut_(other.cut_),
      misses_edits_(other.misses_edits_),
      rounding_(other.rounding_) {
  if (!other.residuals_) return;
  try {
    lay_out(other.residuals_->flows(other.edits_), other.residuals_->ceiling(), 0, {});
  } catch (const Overflow&) {
    maximal_ = false;  // Edits have outgrown 64 bits, which the next solve reports.
  }
}

template <class Number>
void NetworkState<Number>::edit_terminals(Node node, Terminals<Number> terminals) {
  Terminals<Number>& held = network_.terminals[node];
  if (held.source == terminals.source && held.sink == terminals.sink) return;
  touch(node);
  count_terminals(node, -1);
  held = terminals;
  count_terminals(node, 1);
  if (has_few_edits()) return;
  unlisted_.emplace();
  misses_edits_ = true;
}

template <class Number>
bool NetworkState<Number>::has_few_edits() const {
  return edits_.nodes.size() <= always_few_edits + network_.terminals.size() / nodes_for_each_edit;
}

/// Under quite other terminals, the old flow only adds to what must be moved.
template <class Number>
bool NetworkState<Number>::gains_by_the_old_flow() const {
  return !(unlisted_ && 2 * unlisted_->count > network_.terminals.size() &&
           2 * unlisted_->change > unlisted_->size);
}

template <class Number>
void NetworkState<Number>::set_edge(EdgeId edge, Ends ends, EdgeCapacities<Number> capacities) {
  EdgeCapacities<Number>& held = network_.edges[edge];
  if (!residuals_) {
    held = capacities;
  } else if (held.forward != capacities.forward || held.backward != capacities.backward) {
    touch_edge(edge, ends, false);
    count_edge(edge, ends, -1);
    held = capacities;
    count_edge(edge, ends, 1);
  }
}

template <class Number>
void NetworkState<Number>::reserve(EdgeId edges) {
  require_memory(static_cast<double>(edges) * (sizeof(Ends) + sizeof(EdgeCapacities<Number>)), "the network");
  network_.topology.reserve(edges);
  network_.edges.reserve(edges);
}

template <class Number>
Node NetworkState<Number>::add_node() {
  const Node node = network_.topology.add_node();
  network_.terminals.resize(topology().node_count());
  if (has_cut_ && tile_of(node) >= std::ssize(side_.words)) side_.words.push_back(0);
  if (residuals_) touch(node, rewired);
  return node;
}

template <class Number>
void NetworkState<Number>::remove_node(Node node) {
  for (const Incidence& at : incident(node)) {
    if (topology().has_edge(at.edge)) remove_edge(at.edge);
  }
  set_terminals(node, {0, 0});
  network_.topology.remove_node(node);
}

template <class Number>
EdgeId NetworkState<Number>::insert_edge(Ends ends, EdgeCapacities<Number> capacities) {
  const EdgeId edge = network_.topology.add_edge(ends.from, ends.to);
  if (edge == std::ssize(network_.edges)) {
    network_.edges.push_back(capacities);
  } else {
    network_.edges[edge] = capacities;
  }
  if (residuals_) {
    touch_edge(edge, ends, true);
    touch(ends.from, rewired);
    touch(ends.to, rewired);
    count_edge(edge, ends, 1);
  }
  return edge;
}

template <class Number>
void NetworkState<Number>::remove_edge(EdgeId edge) {
  const Ends ends = topology().ends(edge);
  set_edge(edge, ends, {0, 0});
  if (residuals_) {
    touch(ends.from, rewired);
    touch(ends.to, rewired);
  }
  network_.topology.remove_edge(edge);
}

template <class Number>
void NetworkState<Number>::set_rotation(std::vector<std::vector<EdgeId>> edges_around) {
  network_.topology.set_rotation(std::move(edges_around));
  outdated_ = true;
}

template <class Number>
void NetworkState<Number>::clear_flow() {
  drop_flow();
  has_cut_ = repeating_ = false;
}

template <class Number>
void NetworkState<Number>::drop_flow() {
  attachment_.reset();
  residuals_.reset();
  forget_edits();
  maximal_ = false;
}

template <class Number>
void NetworkState<Number>::touch(Node node, Mark mark) {
  maximal_ = false;
  node_marks_.resize(topology().node_count());
  if (node_marks_[node] == 0) edits_.nodes.push_back(node);
  if (mark == rewired && (node_marks_[node] & rewired) == 0) {
    edits_.rewired.push_back(node);
    roomy_ = true;
  }
  node_marks_[node] |= mark;
}

template <class Number>
void NetworkState<Number>::touch_edge(EdgeId edge, Ends ends, bool is_new) {
  touch(ends.from);
  touch(ends.to);
  edge_marks_.resize(network_.edges.size());
  if (edge_marks_[edge]) return;
  edge_marks_[edge] = true;
  edits_.edges.push_back(edge);
  edits_.flows.push_back(is_new || ends.from == ends.to ? 0 : residuals_->flow(edge));
}

template <class Number>
void NetworkState<Number>::forget_edits() {
  for (const Node node : edits_.nodes) node_marks_[node] = 0;
  for (const EdgeId edge : edits_.edges) edge_marks_[edge] = false;
  edits_ = {};
  unlisted_.reset();
}

template <class Number>
Prepared NetworkState<Number>::prepare(StopPoints stop) {
  maximal_ = false;
  const bool rewires = !edits_.rewired.empty();
  stored_edits_.clear();
  if (residuals_ && !outdated_ && has_few_edits() && residuals_->apply(edits_)) {
    resumed_ = resumed_ || !edits_.nodes.empty();
    for (const Node node : edits_.nodes) stored_edits_.push_back(topology().stored(node));
    forget_edits();
    return {residuals_->view(), stored_edits_, rewires};
  }
  const std::vector<Number> flows =
      residuals_ && gains_by_the_old_flow() ? residuals_->flows(edits_, stop) : std::vector<Number>();
  if (!residuals_ || outdated_ || rewires || !refill(flows, stop)) load(flows, infinity<Number>, stop);
  return {residuals_->view(), std::nullopt, rewires};
}

template <class Number>
bool NetworkState<Number>::refill(std::span<const Number> flows, StopPoints stop) {
  try {
    if (!residuals_->refill(flows, /*edges_changed=*/!edits_.edges.empty(), stop)) return false;
  } catch (...) {
    drop_flow();
    throw;
  }
  forget_edits();
  resumed_ = !flows.empty();
  if (!resumed_) rounding_ = 0;
  return true;
}

template <class Number>
void NetworkState<Number>::load(std::span<const Number> flows, Number known_cut, StopPoints stop,
                                Number too_low) {
  attachment_.reset();
  residuals_.reset();
  forget_edits();
  try {
    lay_out(flows, choose_ceiling(known_cut), too_low, stop);
  } catch (const Abandoned&) {
    throw;  // The last cut stays.
  } catch (...) {
    clear_flow();
    throw;
  }
  outdated_ = false;
  resumed_ = !flows.empty();
  if (!resumed_) rounding_ = 0;
}

/// Huge capacities often stand for infinity, far above the minimum cut. So where their sums overflow, this
/// tries a ceiling under which none can, unless that has proved `too_low`.
template <class Number>
void NetworkState<Number>::lay_out(std::span<const Number> flows, Number ceiling, Number too_low,
                                   StopPoints stop) {
  try {
    residuals_ = std::make_unique<Residuals<Number>>(network_, flows, ceiling, roomy_, stop);
  } catch (const Overflow&) {
    constexpr int range_for_each_edge = 8;  // Both ways, in the residuals and in the excess, with a margin.
    const Number safe = std::numeric_limits<Number>::max() / range_for_each_edge / largest_degree(topology());
    if (safe <= too_low) throw;
    residuals_ = std::make_unique<Residuals<Number>>(network_, flows, safe, roomy_, stop);
  }
}

/// Twice the capacity of some finite cut, if there is one, so that edits can raise the flow for a while.
template <class Number>
Number NetworkState<Number>::choose_ceiling(Number known_cut) const {
  Total<Number> sources;
  Total<Number> sinks;
  for (const Terminals<Number>& terminals : network_.terminals) {
    sources.add(terminals.source);
    sinks.add(terminals.sink);
  }
  Number bound = std::min({sources.value(), sinks.value(), known_cut});
  if (bound == infinity<Number>) {
    Total<Number> all{sources.finite + sinks.finite, 0};
    for (const EdgeCapacities<Number>& edge : network_.edges) {
      all.add(edge.forward);
      all.add(edge.backward);
    }
    bound = Total<Number>{all.finite, 0}.value();
  }
  if (bound >= std::numeric_limits<Number>::max() / 2) return infinity<Number>;
  return bound > 0 ? 2 * bound : 1;
}

template class NetworkState<std::int64_t>;
template class NetworkState<double>;

}  // namespace mrfcut::detail
