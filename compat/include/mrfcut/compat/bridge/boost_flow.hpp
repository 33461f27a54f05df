// Copies a graph of Boost.Graph into an ArcNetwork, and the answer back into the caller's property maps.
#pragma once

#include <algorithm>
#include <array>
#include <boost/graph/graph_traits.hpp>
#include <boost/graph/properties.hpp>
#include <boost/property_map/property_map.hpp>
#include <limits>
#include <type_traits>

#include "arc_flow.hpp"

namespace mrfcut {
namespace compat {
namespace bridge {
namespace boost_graph {

// Plain pointers serve as property maps, and have no namespace in which to find these.
using boost::get;
using boost::put;

template <class Map>
using ValueOf = typename std::remove_cv<typename boost::property_traits<Map>::value_type>::type;

/// Stands in for a map that the caller does not want.
struct NoMap {};

template <class Map, class Key, class Value>
void store(Map& map, const Key& key, const Value& value) {
  put(map, key, static_cast<ValueOf<Map>>(value));
}

template <class Key, class Value>
void store(NoMap&, const Key&, const Value&) {}

/// A number that is not negative, in the type To. One that is too large becomes the largest.
template <class To, class From>
To clamped(From number) {
  using Common = typename std::common_type<To, From>::type;
  const To most = (std::numeric_limits<To>::max)();
  if (std::numeric_limits<To>::has_infinity && number > (std::numeric_limits<From>::max)())
    return std::numeric_limits<To>::infinity();
  return static_cast<Common>(number) >= static_cast<Common>(most) ? most : static_cast<To>(number);
}

/// With IsCutOnly, it fills no map but that of the colours.
template <bool IsCutOnly, class Graph, class CapacityMap, class ResidualMap, class ReverseMap, class IndexMap>
class Flow {
 public:
  using Vertex = typename boost::graph_traits<Graph>::vertex_descriptor;
  using Edge = typename boost::graph_traits<Graph>::edge_descriptor;
  using Capacity = ValueOf<CapacityMap>;

  Flow(Graph& graph, CapacityMap capacity, ResidualMap residual, ReverseMap reverse, IndexMap index,
       Vertex from, Vertex to)
      : graph_(graph),
        capacity_(capacity),
        residual_(residual),
        reverse_(reverse),
        index_(index),
        source_(number(from)),
        sink_(number(to)),
        most_edges_(num_edges(graph) / 2),
        network_(num_vertices(graph), most_edges_, source_, sink_, IsCutOnly) {}

  template <class PredecessorMap, class ColorMap, class DistanceMap>
  Capacity solve(PredecessorMap predecessor, ColorMap color, DistanceMap distance) {
    read_graph();
    const ArcFlows<Number> flows = network_.solve(clamped<Number>((std::numeric_limits<Capacity>::max)()));
    for (std::size_t at = 0; at < edges_.size(); ++at) send(edges_[at], flows.edges[at]);
    for (std::size_t at = 0; at < terminal_arcs_.size(); ++at)
      send(terminal_arcs_[at], flows.terminal_arcs[at]);
    for (auto all = vertices(graph_); all.first != all.second; ++all.first) {
      const Vertex vertex = *all.first;
      const Branch& branch = flows.branches[number(vertex)];
      paint(color, vertex, branch.tree);
      if (IsCutOnly) continue;
      store(distance, vertex, branch.distance);
      if (!std::is_same<PredecessorMap, NoMap>::value && branch.distance > 0)
        store(predecessor, vertex, link_of(branch));
    }
    return static_cast<Capacity>(flows.total);
  }

 private:
  using Number = typename std::conditional<std::is_integral<Capacity>::value, std::int64_t, double>::type;
  using Residual = ValueOf<ResidualMap>;
  /// Residuals are rounded once, at the end, so that an arc with a little room keeps some.
  using Wide = typename std::common_type<Residual, Number>::type;

  std::size_t number(Vertex vertex) const { return static_cast<std::size_t>(get(index_, vertex)); }
  bool is_terminal(std::size_t vertex) const { return vertex == source_ || vertex == sink_; }
  Edge reverse_of(const Edge& arc) const { return get(reverse_, arc); }
  bool is_mutual(const Edge& arc) const { return reverse_of(reverse_of(arc)) == arc; }

  template <class Visit>
  void for_each_arc(const Visit& visit) {
    for (auto all = vertices(graph_); all.first != all.second; ++all.first) {
      const std::size_t from = number(*all.first);
      for (auto out = out_edges(*all.first, graph_); out.first != out.second; ++out.first)
        visit(*out.first, from, number(target(*out.first, graph_)));
    }
  }

  /// Two arcs that name each other as their reverse make one edge. Callers who look up the reverse by its
  /// ends give parallel arcs the same one, and such an arc is an edge by itself.
  void read_graph() {
    if (!IsCutOnly) {
      reserve_large(edges_, most_edges_);
      reserve_large(terminal_arcs_, std::min<std::size_t>(most_edges_, 2 * num_vertices(graph_)));
    }
    std::ptrdiff_t unpaired = 0;
    for_each_arc([&](const Edge& arc, std::size_t from, std::size_t to) {
      const Number capacity = checked_capacity(arc, from, to);
      if (!IsCutOnly) store(residual_, arc, get(capacity_, arc));
      if (from == to || from == sink_ || to == source_) return;
      if (from == source_ || to == sink_) {
        check_reverse(arc, from, to);
        add(terminal_arcs_, arc, from, to, capacity, 0);
      } else if (from > to) {
        ++unpaired;
      } else {
        check_reverse(arc, from, to);
        const bool is_pair = is_mutual(arc);
        unpaired -= is_pair ? 1 : 0;
        add(edges_, arc, from, to, capacity, is_pair ? checked_capacity(reverse_of(arc), to, from) : 0);
      }
    });
    if (unpaired != 0) read_unpaired_arcs();
    network_.add(batch_.data(), batch_size_);
  }

  void read_unpaired_arcs() {
    for_each_arc([&](const Edge& arc, std::size_t from, std::size_t to) {
      if (from <= to || is_terminal(from) || is_terminal(to)) return;
      check_reverse(arc, from, to);
      if (!is_mutual(arc)) add(edges_, arc, from, to, checked_capacity(arc, from, to), 0);
    });
  }

  Number checked_capacity(const Edge& arc, std::size_t from, std::size_t to) const {
    const Capacity capacity = get(capacity_, arc);
    if (!(capacity >= Capacity())) refuse_arc(from, to, "has a capacity that is negative or NaN");
    return clamped<Number>(capacity);
  }

  void check_reverse(const Edge& arc, std::size_t from, std::size_t to) const {
    const Edge back = reverse_of(arc);
    if (back == arc || source(back, graph_) != target(arc, graph_) ||
        target(back, graph_) != source(arc, graph_))
      refuse_arc(from, to, "has no edge in the opposite direction as its entry in the reverse map");
  }

  /// In batches, so that the processor can wait for several reverse edges at once.
  void add(std::vector<Edge>& list, const Edge& arc, std::size_t from, std::size_t to, Number forward,
           Number backward) {
    if (forward == 0 && backward == 0) return;
    if (!IsCutOnly) list.push_back(arc);
    batch_[batch_size_++] = {static_cast<std::uint32_t>(from), static_cast<std::uint32_t>(to), forward,
                             backward};
    if (batch_size_ < batch_.size()) return;
    network_.add(batch_.data(), batch_size_);
    batch_size_ = 0;
  }

  void send(const Edge& arc, Number flow) {
    if (flow > 0) shift(arc, reverse_of(arc), static_cast<Wide>(flow));
    if (flow < 0) shift(reverse_of(arc), arc, static_cast<Wide>(-flow));
  }

  /// A residual that would outgrow its type stays at the largest value.
  void shift(const Edge& along, const Edge& against, Wide flow) {
    const Wide most = (std::numeric_limits<Residual>::max)();
    const Wide room = get(residual_, along);
    const Wide back = get(residual_, against);
    store(residual_, along, room > flow ? room - flow : 0);
    if (back < most) store(residual_, against, back < most - flow ? back + flow : most);
  }

  Edge link_of(const Branch& branch) const {
    if (branch.distance == 1) return terminal_arcs_[branch.link];
    return branch.is_backward ? reverse_of(edges_[branch.link]) : edges_[branch.link];
  }

  template <class ColorMap>
  static void paint(ColorMap& color, Vertex vertex, Tree tree) {
    using Colors = boost::color_traits<ValueOf<ColorMap>>;
    store(color, vertex,
          tree == Tree::source ? Colors::black()
          : tree == Tree::sink ? Colors::white()
                               : Colors::gray());
  }
  static void paint(NoMap&, Vertex, Tree) {}

  Graph& graph_;
  CapacityMap capacity_;
  ResidualMap residual_;
  ReverseMap reverse_;
  IndexMap index_;
  std::size_t source_;
  std::size_t sink_;
  std::size_t most_edges_;
  ArcNetwork<Number> network_;
  std::array<ArcPair<Number>, 256> batch_;
  std::size_t batch_size_ = 0;
  std::vector<Edge> edges_;  // The forward arc of each.
  std::vector<Edge> terminal_arcs_;
};

template <bool IsCutOnly, class Graph, class CapacityMap, class ResidualMap, class ReverseMap,
          class PredecessorMap, class ColorMap, class DistanceMap, class IndexMap>
ValueOf<CapacityMap> solve(Graph& graph, CapacityMap capacity, ResidualMap residual, ReverseMap reverse,
                           PredecessorMap predecessor, ColorMap color, DistanceMap distance, IndexMap index,
                           typename boost::graph_traits<Graph>::vertex_descriptor from,
                           typename boost::graph_traits<Graph>::vertex_descriptor to) {
  Flow<IsCutOnly, Graph, CapacityMap, ResidualMap, ReverseMap, IndexMap> flow(graph, capacity, residual,
                                                                              reverse, index, from, to);
  return flow.solve(predecessor, color, distance);
}

}  // namespace boost_graph
}  // namespace bridge
}  // namespace compat
}  // namespace mrfcut
