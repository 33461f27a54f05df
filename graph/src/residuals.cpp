#include "mrfcut/graph/detail/residuals.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

namespace mrfcut::detail {
namespace {

/// Sums of capacities are taken in floating point, where they cannot overflow. This covers their rounding.
constexpr double rounding_margin = 1 + 1e-6;
constexpr Slot unplaced = -1;

template <class C>
bool fits(double range) {
  return range * rounding_margin < static_cast<double>(std::numeric_limits<C>::max());
}

std::size_t with_room(std::size_t count, bool roomy) {
  return roomy ? std::min<std::size_t>(count + count / 2 + 64, infinity<Slot> - tile_lanes) : count;
}

template <class T>
std::span<T> allocate_as(Buffer<std::byte>& memory, std::size_t count) {
  memory = Buffer<std::byte>(count * sizeof(T));
  return {reinterpret_cast<T*>(memory.data()), count};
}

}  // namespace

template <class Number>
template <class Visit>
void Residuals<Number>::visit(const Visit& visit) const {
  std::visit(
      [&]<class View>(const View& view) {
        using C = typename View::Capacity;
        if constexpr (std::same_as<Sum<C>, Number> && !std::same_as<C, float>) visit(view);
      },
      view_);
}

/// The residuals of an edge's forward and backward arc.
template <class Number>
template <class View>
auto Residuals<Number>::residuals_of(const View& view, EdgeId edge) const {
  if constexpr (View::is_grid) {
    const Node sites = network_.topology.node_count();
    const Node node = view.layout().node(static_cast<Site>(edge % sites));
    const auto slot = static_cast<Slot>(2 * (edge / sites));
    return std::pair(&view.residual(node, slot), &view.reverse_residual(node, slot));
  } else {
    return std::pair(&view.residual(0, slots_[2 * edge]), &view.residual(0, slots_[2 * edge + 1]));
  }
}

/// Calls `visit(edge, from, to, forward residual, backward residual)`, with the nodes of the storage.
template <class Number>
template <class View, class Visit>
void Residuals<Number>::for_each_edge(const View& view, const Visit& visit) const {
  if constexpr (View::is_grid) {
    const Grid& grid = view.layout().grid();
    for (int row = 0, rows = row_count(grid); row < rows; ++row) {
      const Node start = view.layout().row_start(row);
      for (Slot slot = 0; slot < view.directions(); slot += 2) {
        const EdgeRun run = edge_run(grid, row, slot / 2);
        for (Site site = run.begin; site < run.end; ++site) {
          const Node node = view.layout().node_in_row(start, site - row * row_length(grid));
          visit(EdgeId{slot / 2} * grid.site_count() + site, node, view.head(node, slot),
                view.residual(node, slot), view.reverse_residual(node, slot));
        }
      }
    }
  } else {
    network_.topology.for_each_edge([&](EdgeId edge, Node from, Node to) {
      if (2 * edge >= std::ssize(slots_)) return;  // Added since.
      const auto [forward, backward] = residuals_of(view, edge);
      visit(edge, from, to, *forward, *backward);
    });
  }
}

template <class Number>
Residuals<Number>::Residuals(Capacities<Number>& network, std::span<const Number> flows, Number ceiling,
                             bool roomy, StopPoints stop)
    : network_(network), ceiling_(ceiling) {
  const Topology& topology = network.topology;
  const Buffer<double> weights = weigh_nodes(stop);
  double range = 0;
  for (Node node = 0; node < topology.node_count(); ++node) {
    range = std::max(range, range_needed(node, weights[node]));
    if (!fits<Number>(range)) {
      throw Overflow(fmt::format("the capacities at node {} are too large to add up in 64 bits", node));
    }
  }

  if constexpr (std::is_floating_point_v<Number>) {
    allocate<double>(roomy, stop);
  } else if (topology.layout() != nullptr && fits<std::int16_t>(range)) {
    allocate<std::int16_t>(roomy, stop);
  } else {
    if (fits<std::int32_t>(range)) {
      allocate<std::int32_t>(roomy, stop);
    } else {
      allocate<std::int64_t>(roomy, stop);
    }
  }
  fill(weights, flows, /*has_capacities=*/topology.layout() == nullptr, stop);
}

template <class Number>
bool Residuals<Number>::refill(std::span<const Number> flows, bool edges_changed, StopPoints stop) {
  if (edges_changed || weights_.empty()) weights_ = weigh_nodes(stop);
  bool has_room = true;
  visit([&]<class View>(const View&) {
    // The net terminal is at most the weight, and a little.
    const double heaviest = weights_.empty() ? 0 : std::ranges::max(weights_);
    if (fits<typename View::Capacity>(4 * heaviest + 1)) return;
    for (Node node = 0; node < std::ssize(weights_); ++node)
      has_room &= fits<typename View::Capacity>(range_needed(node, weights_[node]));
  });
  if (has_room) fill(weights_, flows, /*has_capacities=*/false, stop);
  return has_room;
}

template <class Number>
Buffer<double> Residuals<Number>::weigh_nodes(StopPoints stop) {
  Buffer<double> weights(network_.topology.node_count());
  peak_ = 0;
  network_.topology.for_each_edge([&](EdgeId edge, Node from, Node to) {
    stop.pass();
    const double weight = weight_of(edge);
    weights[from] += weight;
    weights[to] += weight;
  });
  return weights;
}

template <class Number>
void Residuals<Number>::fill(const Buffer<double>& weights, std::span<const Number> flows,
                             bool has_capacities, StopPoints stop) {
  visit([&](const auto view) {
    network_.topology.for_each_node(
        [&](Node node, Node stored) { view.excess(stored) = net_terminal(node, weights[node]); });
    if (has_capacities && flows.empty()) return;
    for_each_edge(view, [&](EdgeId edge, Node from, Node to, auto& forward, auto& backward) {
      stop.pass();
      const Number flow = write_edge(edge, flows.empty() ? 0 : flows[edge], forward, backward);
      if (flow == 0) return;
      view.excess(from) -= flow;
      view.excess(to) += flow;
    });
  });
}

template <class Number>
double Residuals<Number>::weight_of(EdgeId edge) {
  const auto [forward, backward] = limited(edge);
  peak_ = std::max(peak_, std::max(forward, backward));
  return static_cast<double>(forward) + static_cast<double>(backward);
}

/// `weight` is the sum of the node's edges, both ways.
template <class Number>
inline Number Residuals<Number>::net_terminal(Node node, double weight) const {
  const auto [source, sink] = network_.terminals[node];
  if (source == sink) return 0;
  auto limit = static_cast<Number>(weight * rounding_margin);
  if (std::is_integral_v<Number> || limit == weight) limit += 1;
  if (source == infinity<Number>) return limit;
  if (sink == infinity<Number>) return -limit;
  return std::clamp<Number>(source - sink, -limit, limit);
}

/// Bounds |excess| plus all residuals at a node, under any flow.
template <class Number>
inline double Residuals<Number>::range_needed(Node node, double weight) const {
  if (!fits<Number>(2 * weight)) return infinity<double>;
  return 2 * weight + std::abs(static_cast<double>(net_terminal(node, weight)));
}

template <class Number>
Number Residuals<Number>::flow_from(EdgeId edge, Number forward, Number backward) const {
  // The smaller capacity rounds less.
  const EdgeCapacities<Number> capacity = limited(edge);
  return capacity.forward <= capacity.backward ? capacity.forward - forward : backward - capacity.backward;
}

/// Returns as much of the flow as the edge can carry.
template <class Number>
template <class C>
inline Number Residuals<Number>::write_edge(EdgeId edge, Number flow, C& forward, C& backward) const {
  const EdgeCapacities<Number> capacity = limited(edge);
  flow = std::min(std::max(flow, -capacity.backward), capacity.forward);
  forward = static_cast<C>(capacity.forward - flow);
  backward = static_cast<C>(capacity.backward + flow);
  return flow;
}

template <class Number>
template <class C>
void Residuals<Number>::allocate(bool roomy, StopPoints stop) {
  const Topology& topology = network_.topology;
  if (const TileLayout* layout = topology.layout()) {
    const std::size_t size = static_cast<std::size_t>(layout->node_count()) * (layout->directions() + 1);
    view_ = GridView<C>(*layout, allocate_as<C>(numbers_, size).data());
  } else if constexpr (!std::same_as<C, std::int16_t>) {
    outgoing_ = Buffer<ArcRange>(with_room(topology.node_count(), roomy));
    slots_ = Buffer<Slot>(2 * with_room(topology.edge_count(), roomy));
    const ResidualGraph<C> graph{allocate_as<C>(numbers_, outgoing_.size()), outgoing_.span(),
                                 allocate_as<Arc<C>>(arcs_, with_room(2 * topology.edge_count(), roomy))};
    place_arcs(graph, stop);
    view_ = GeneralView<C>{graph, !topology.rotation().empty()};
  }
}

template <class Number>
template <class C>
void Residuals<Number>::place_arcs(const ResidualGraph<C>& graph, StopPoints stop) {
  const Topology& topology = network_.topology;
  topology.for_each_edge([&](EdgeId, Node from, Node to) {
    stop.pass();
    ++outgoing_[from].end;
    ++outgoing_[to].end;
  });
  for (ArcRange& range : outgoing_) {
    range.begin = used_slots_;
    used_slots_ += std::exchange(range.end, range.begin);
  }
  const auto& rotation = topology.rotation();
  for (Node node = 0; node < std::ssize(rotation); ++node) {
    for (const EdgeId edge : rotation[node]) {
      slots_[2 * edge + (topology.ends(edge).to == node ? 1 : 0)] = outgoing_[node].end++;
    }
  }
  topology.for_each_edge([&, free_order = rotation.empty()](EdgeId edge, Node from, Node to) {
    stop.pass();
    const Slot forward = free_order ? slots_[2 * edge] = outgoing_[from].end++ : slots_[2 * edge];
    const Slot backward = free_order ? slots_[2 * edge + 1] = outgoing_[to].end++ : slots_[2 * edge + 1];
    const EdgeCapacities<Number> capacity = limited(edge);
    graph.arcs[forward] = {to, backward, static_cast<C>(capacity.forward)};
    graph.arcs[backward] = {from, forward, static_cast<C>(capacity.backward)};
  });
}

/// Lays out the arcs of these nodes again, in place or in twice the room at the end. New arcs get any
/// residual.
template <class Number>
template <class C>
bool Residuals<Number>::rewire(const ResidualGraph<C>& graph, std::span<const Node> nodes) {
  if (room_.empty()) {
    for (const ArcRange& range : outgoing_) room_.push_back(range.end);
  }
  std::vector<Arc<C>> arcs;
  for (const Node node : nodes) {
    const std::vector<Incidence>& incident = network_.topology.incident(node);
    ArcRange& range = outgoing_[node];
    if (range.begin + std::ssize(incident) > room_[node]) {
      if (used_slots_ + 2 * incident.size() > graph.arcs.size()) return false;
      range.begin = used_slots_;
      room_[node] = used_slots_ += static_cast<Slot>(2 * incident.size());
    }
    range.end = range.begin;
    arcs.clear();
    for (const Incidence& at : incident) {
      if (at.other == node) continue;
      Slot& slot = slots_[2 * at.edge + (at.outgoing ? 0 : 1)];
      arcs.push_back({at.other, unplaced, graph.arcs[slot].residual});
      slot = range.end++;
    }
    std::ranges::copy(arcs, graph.arcs.begin() + range.begin);
  }
  for (const Node node : nodes) {
    for (const Incidence& at : network_.topology.incident(node)) {
      if (at.other == node) continue;
      graph.arcs[slots_[2 * at.edge]].reverse = slots_[2 * at.edge + 1];
      graph.arcs[slots_[2 * at.edge + 1]].reverse = slots_[2 * at.edge];
    }
  }
  return true;
}

template <class Number>
Number Residuals<Number>::flow(EdgeId edge) const {
  Number flow = 0;
  visit([&](const auto& view) {
    const auto [forward, backward] = residuals_of(view, edge);
    flow = flow_from(edge, *forward, *backward);
  });
  return flow;
}

template <class Number>
std::vector<Number> Residuals<Number>::flows(const NetworkEdits<Number>& edits, StopPoints stop) const {
  std::vector<Number> flows(network_.edges.size());
  visit([&](const auto& view) {
    for_each_edge(view, [&](EdgeId edge, Node, Node, Number forward, Number backward) {
      stop.pass();
      flows[edge] = flow_from(edge, forward, backward);
    });
  });
  for (std::size_t index = 0; index < edits.edges.size(); ++index)
    flows[edits.edges[index]] = edits.flows[index];
  return flows;
}

template <class Number>
bool Residuals<Number>::apply(const NetworkEdits<Number>& edits) {
  Topology& topology = network_.topology;
  if (!edits.edges.empty() || !edits.rewired.empty()) weights_ = {};
  std::vector<double> weights;
  weights.reserve(edits.nodes.size());
  double range = 0;
  for (const Node node : edits.nodes) {
    double weight = 0;
    for (const Incidence& at : topology.incident(node)) weight += at.other != node ? weight_of(at.edge) : 0;
    range = std::max(range, range_needed(node, weight));
    weights.push_back(weight);
  }

  bool applied = false;
  visit([&]<class View>(const View& view) {
    if (!fits<typename View::Capacity>(range)) return;
    if constexpr (!View::is_grid) {
      if (topology.node_count() > view.node_count() || 2 * topology.edge_count() > std::ssize(slots_)) return;
      if (!edits.rewired.empty() && (view.embedded || !rewire(view.graph, edits.rewired))) return;
    }
    for (std::size_t index = 0; index < edits.edges.size(); ++index) {
      const EdgeId edge = edits.edges[index];
      if (const Ends ends = topology.ends(edge); ends.from == ends.to) continue;
      const auto [forward, backward] = residuals_of(view, edge);
      write_edge(edge, edits.flows[index], *forward, *backward);
    }
    for (std::size_t index = 0; index < edits.nodes.size(); ++index) {
      const Node node = edits.nodes[index];
      Number excess = net_terminal(node, weights[index]);
      const Node stored = topology.stored(node);
      for (const Incidence& at : topology.incident(node)) {
        if (at.other == node) continue;
        const Slot slot =
            View::is_grid ? static_cast<Slot>(2 * (at.edge / topology.node_count())) + (at.outgoing ? 0 : 1)
                          : slots_[2 * at.edge + (at.outgoing ? 0 : 1)];
        const Number out = view.residual(stored, slot);
        const Number in = view.reverse_residual(stored, slot);
        excess -= at.outgoing ? flow_from(at.edge, out, in) : -flow_from(at.edge, in, out);
      }
      view.excess(stored) = excess;
    }
    applied = true;
  });
  return applied;
}

template class Residuals<std::int64_t>;
template class Residuals<double>;

}  // namespace mrfcut::detail
