// The public face of a network: it checks every argument, and widens capacities to 64 bits.
#include "mrfcut/graph/network.hpp"

#include <fmt/format.h>

#include <cmath>

#include "mrfcut/graph/detail/network_state.hpp"

namespace mrfcut {
namespace {

using detail::Ends;
using detail::Topology;

/// Where a capacity belongs, for messages: a node, or an edge between two.
struct Place {
  Node node;
  std::optional<Node> to = std::nullopt;

  std::string text() const {
    return to ? fmt::format("the edge from node {} to node {}", node, *to)
              : fmt::format("a terminal of node {}", node);
  }
};

[[noreturn]] void refuse_capacity(double capacity, const Place& place) {
  if (std::isnan(capacity)) throw InvalidInput(fmt::format("the capacity of {} is NaN", place.text()));
  throw InvalidInput(fmt::format("the capacity of {} is negative: {}", place.text(), capacity));
}

[[noreturn]] void refuse_missing(const char* kind, std::int64_t number, std::int64_t count) {
  if (number >= 0 && number < count)
    throw InvalidInput(fmt::format("the network has no {} {}", kind, number));
  throw InvalidInput(fmt::format("{} {} is out of range: the network has {}", kind, number, count));
}

template <Cost T>
inline Sum<T> widen(T capacity, const Place& place) {
  if (!(capacity >= 0)) refuse_capacity(static_cast<double>(capacity), place);
  return capacity == infinity<T> ? infinity<Sum<T>> : capacity;
}

template <class Number>
inline Number add(Number held, Number more, const Place& place) {
  if (held == infinity<Number> || more == infinity<Number>) return infinity<Number>;
  if (held > 0 && more >= std::numeric_limits<Number>::max() - held) {
    throw Overflow(fmt::format("the capacities of {} are too large to add up in 64 bits", place.text()));
  }
  return held + more;
}

inline void check_node(const Topology& topology, Node node) {
  if (!topology.has_node(node)) refuse_missing("node", node, topology.node_count());
}

Ends checked_ends(const Topology& topology, EdgeId edge) {
  if (!topology.has_edge(edge)) refuse_missing("edge", edge, topology.edge_count());
  return topology.ends(edge);
}

void require_general(const Topology& topology, const char* operation) {
  if (topology.layout() != nullptr) {
    throw InvalidInput(fmt::format("{} needs a general network, and this one is a grid", operation));
  }
}

void check_sizes(const Topology& topology, std::size_t first, std::size_t second) {
  if (first != second || first != static_cast<std::size_t>(topology.node_count())) {
    throw InvalidInput(fmt::format("got {} and {} capacities for a network of {} nodes", first, second,
                                   topology.node_count()));
  }
}

template <class Number>
EdgeId add_to_grid_edge(detail::NetworkState<Number>& state, Ends ends, Number forward, Number backward) {
  for (const detail::Incidence& at : state.incident(ends.from)) {
    if (at.other != ends.to) continue;
    if (!at.outgoing) {
      std::swap(ends.from, ends.to);
      std::swap(forward, backward);
    }
    const auto held = state.capacities().edges[at.edge];
    state.set_edge(at.edge, ends,
                   {add(held.forward, forward, {ends.from, ends.to}),
                    add(held.backward, backward, {ends.to, ends.from})});
    return at.edge;
  }
  throw InvalidInput(fmt::format("nodes {} and {} are not neighbours on the grid", ends.from, ends.to));
}

}  // namespace

template <Cost T>
Network<T>::Network(Node nodes) : state_(std::make_unique<detail::NetworkState<Sum<T>>>(Topology(nodes))) {}

template <Cost T>
Network<T>::Network(const Grid& grid)
    : state_(std::make_unique<detail::NetworkState<Sum<T>>>(Topology(grid))) {}

template <Cost T>
Network<T>::Network(const Network& other)
    : state_(std::make_unique<detail::NetworkState<Sum<T>>>(*other.state_)) {}

template <Cost T>
Network<T>& Network<T>::operator=(const Network& other) {
  if (this != &other) *this = Network(other);
  return *this;
}

template <Cost T>
Network<T>::Network(Network&&) noexcept = default;

template <Cost T>
Network<T>& Network<T>::operator=(Network&&) noexcept = default;

template <Cost T>
Network<T>::~Network() = default;

template <Cost T>
Node Network<T>::node_count() const {
  return state_->topology().node_count();
}

template <Cost T>
EdgeId Network<T>::edge_count() const {
  return state_->topology().edge_count();
}

template <Cost T>
bool Network<T>::has_node(Node node) const {
  return state_->topology().has_node(node);
}

template <Cost T>
bool Network<T>::has_edge(EdgeId edge) const {
  return state_->topology().has_edge(edge);
}

template <Cost T>
Terminals<Sum<T>> Network<T>::terminals(Node node) const {
  check_node(state_->topology(), node);
  return state_->capacities().terminals[node];
}

template <Cost T>
NetworkEdge<Sum<T>> Network<T>::edge(EdgeId edge) const {
  const Ends ends = checked_ends(state_->topology(), edge);
  const auto capacities = state_->capacities().edges[edge];
  return {ends.from, ends.to, capacities.forward, capacities.backward};
}

template <Cost T>
void Network<T>::add_terminals(Node node, T source, T sink) {
  const Terminals<Sum<T>> held = terminals(node);
  const Place place{node};
  state_->set_terminals(
      node, {add(held.source, widen(source, place), place), add(held.sink, widen(sink, place), place)});
}

template <Cost T>
EdgeId Network<T>::add_edge(Node from, Node to, T forward, T backward) {
  check_node(state_->topology(), from);
  check_node(state_->topology(), to);
  const Sum<T> along = widen(forward, {from, to});
  const Sum<T> against = widen(backward, {to, from});
  if (state_->topology().layout() != nullptr) return add_to_grid_edge(*state_, {from, to}, along, against);
  return state_->add_edge({from, to}, {along, against});
}

template <Cost T>
void Network<T>::reserve(EdgeId edges) {
  if (edges > 0 && state_->topology().layout() == nullptr) state_->reserve(edges);
}

template <Cost T>
void Network<T>::set_terminals(Node node, T source, T sink) {
  check_node(state_->topology(), node);
  state_->set_terminals(node, {widen(source, {node}), widen(sink, {node})});
}

template <Cost T>
void Network<T>::set_edge(EdgeId edge, T forward, T backward) {
  const Ends ends = checked_ends(state_->topology(), edge);
  state_->set_edge(edge, ends, {widen(forward, {ends.from, ends.to}), widen(backward, {ends.to, ends.from})});
}

template <Cost T>
void Network<T>::set_terminals(std::span<const T> source, std::span<const T> sink) {
  check_sizes(state_->topology(), source.size(), sink.size());
  for (const bool all_checked : {false, true}) {
    for (Node node = 0; node < std::ssize(source); ++node) {
      if (!has_node(node)) continue;
      const Terminals<Sum<T>> terminals{widen(source[node], {node}), widen(sink[node], {node})};
      if (all_checked) state_->set_terminals(node, terminals);
    }
  }
}

template <Cost T>
void Network<T>::set_edges(int offset, std::span<const T> forward, std::span<const T> backward) {
  const detail::TileLayout* layout = state_->topology().layout();
  if (layout == nullptr) throw InvalidInput("set_edges() needs a grid, and this network is general");
  const Grid& grid = layout->grid();
  if (offset < 0 || offset >= std::ssize(grid.offsets()))
    refuse_missing("offset", offset, std::ssize(grid.offsets()));
  check_sizes(state_->topology(), forward.size(), backward.size());
  const EdgeId first = EdgeId{offset} * grid.site_count();
  for (const bool all_checked : {false, true}) {
    for (int row = 0, rows = detail::row_count(grid); row < rows; ++row) {
      const detail::EdgeRun run = detail::edge_run(grid, row, offset);
      for (Site from = run.begin, to = from + run.step; from < run.end; ++from, ++to) {
        const Sum<T> along = widen(forward[from], {from, to});
        const Sum<T> against = widen(backward[from], {to, from});
        if (all_checked) state_->set_edge(first + from, {from, to}, {along, against});
      }
    }
  }
}

template <Cost T>
Node Network<T>::add_node() {
  require_general(state_->topology(), "add_node()");
  return state_->add_node();
}

template <Cost T>
void Network<T>::remove_node(Node node) {
  require_general(state_->topology(), "remove_node()");
  check_node(state_->topology(), node);
  state_->remove_node(node);
}

template <Cost T>
void Network<T>::remove_edge(EdgeId edge) {
  require_general(state_->topology(), "remove_edge()");
  checked_ends(state_->topology(), edge);
  state_->remove_edge(edge);
}

template <Cost T>
void Network<T>::set_rotation(std::vector<std::vector<EdgeId>> edges_around) {
  require_general(state_->topology(), "set_rotation()");
  state_->set_rotation(std::move(edges_around));
}

template <Cost T>
void Network<T>::clear_flow() {
  state_->clear_flow();
}

template <Cost T>
bool Network<T>::on_source_side(Node node) const {
  check_node(state_->topology(), node);
  return state_->on_source_side(node);
}

template <Cost T>
std::vector<Node> Network<T>::changed() const {
  return state_->changed();
}

template <Cost T>
std::vector<std::uint8_t> Network<T>::source_side(Extreme extreme) const {
  return state_->source_side(extreme);
}

template <Cost T>
Flows<Sum<T>> Network<T>::flows() const {
  return state_->flows();
}

template <Cost T>
Verdict Network<T>::verify() const {
  return state_->verify();
}

template <Cost T>
Verdict Network<T>::verify(const Flows<Sum<T>>& flows, std::span<const std::uint8_t> source_side) const {
  return detail::check_certificate(state_->capacities(), flows, source_side);
}

template class Network<std::int32_t>;
template class Network<std::int64_t>;
template class Network<float>;
template class Network<double>;

}  // namespace mrfcut
