// Boost.Graph's boykov_kolmogorov_max_flow, on mrfcut. See docs/compat-boost.md.
#pragma once

#include <boost/graph/named_function_params.hpp>

#include "bridge/boost_flow.hpp"

namespace mrfcut {
namespace compat {

// For callers that read only the value and the colours, this macro spares the work for the other maps. Each
// choice has its own namespace, so that one program may use both.
#ifdef MRFCUT_BOOST_CUT_ONLY
inline namespace boost_cut {
constexpr bool is_cut_only = true;
#else
inline namespace boost_flow {
constexpr bool is_cut_only = false;
#endif

/// Returns the value of a maximum flow, and fills these maps:
///   - `residual`: each edge's capacity, less its flow, plus the flow on its reverse.
///   - `color`: black where a residual path leads from the source, white where one leads to the sink, else
///   gray.
///   - `distance`: the length of the shortest such path, and 0 for a gray vertex.
///   - `predecessor`: the edge of that path at the vertex. Gray vertices and the terminals keep their
///   entries.
///
/// Throws mrfcut::InvalidInput for a negative capacity, a reverse edge with the wrong ends, or a source that
/// is the sink; and mrfcut::Overflow if the flow does not fit the type of the capacities.
template <class Graph, class CapacityMap, class ResidualMap, class ReverseMap, class PredecessorMap,
          class ColorMap, class DistanceMap, class IndexMap>
bridge::boost_graph::ValueOf<CapacityMap> boykov_kolmogorov_max_flow(
    Graph& graph, CapacityMap capacity, ResidualMap residual, ReverseMap reverse, PredecessorMap predecessor,
    ColorMap color, DistanceMap distance, IndexMap index,
    typename boost::graph_traits<Graph>::vertex_descriptor source,
    typename boost::graph_traits<Graph>::vertex_descriptor sink) {
  return bridge::boost_graph::solve<is_cut_only>(graph, capacity, residual, reverse, predecessor, color,
                                                 distance, index, source, sink);
}

template <class Graph, class CapacityMap, class ResidualMap, class ReverseMap, class ColorMap, class IndexMap>
bridge::boost_graph::ValueOf<CapacityMap> boykov_kolmogorov_max_flow(
    Graph& graph, CapacityMap capacity, ResidualMap residual, ReverseMap reverse, ColorMap color,
    IndexMap index, typename boost::graph_traits<Graph>::vertex_descriptor source,
    typename boost::graph_traits<Graph>::vertex_descriptor sink) {
  const bridge::boost_graph::NoMap none{};
  return compat::boykov_kolmogorov_max_flow(graph, capacity, residual, reverse, none, color, none, index,
                                            source, sink);
}

template <class Graph, class CapacityMap, class ResidualMap, class ReverseMap, class IndexMap>
bridge::boost_graph::ValueOf<CapacityMap> boykov_kolmogorov_max_flow(
    Graph& graph, CapacityMap capacity, ResidualMap residual, ReverseMap reverse, IndexMap index,
    typename boost::graph_traits<Graph>::vertex_descriptor source,
    typename boost::graph_traits<Graph>::vertex_descriptor sink) {
  return compat::boykov_kolmogorov_max_flow(graph, capacity, residual, reverse, bridge::boost_graph::NoMap(),
                                            index, source, sink);
}

/// A map that is not named is the graph's interior property.
template <class Graph, class Value, class Tag, class Rest>
auto boykov_kolmogorov_max_flow(Graph& graph, typename boost::graph_traits<Graph>::vertex_descriptor source,
                                typename boost::graph_traits<Graph>::vertex_descriptor sink,
                                const boost::bgl_named_params<Value, Tag, Rest>& named)
    -> bridge::boost_graph::ValueOf<decltype(boost::choose_const_pmap(
        boost::get_param(named, boost::edge_capacity), graph, boost::edge_capacity))> {
  using namespace boost;
  return compat::boykov_kolmogorov_max_flow(
      graph, choose_const_pmap(get_param(named, edge_capacity), graph, edge_capacity),
      choose_pmap(get_param(named, edge_residual_capacity), graph, edge_residual_capacity),
      choose_const_pmap(get_param(named, edge_reverse), graph, edge_reverse),
      choose_pmap(get_param(named, vertex_predecessor), graph, vertex_predecessor),
      choose_pmap(get_param(named, vertex_color), graph, vertex_color),
      choose_pmap(get_param(named, vertex_distance), graph, vertex_distance),
      choose_const_pmap(get_param(named, vertex_index), graph, vertex_index), source, sink);
}

/// Every map is the graph's interior property.
template <class Graph>
bridge::boost_graph::ValueOf<typename boost::property_map<Graph, boost::edge_capacity_t>::const_type>
boykov_kolmogorov_max_flow(Graph& graph, typename boost::graph_traits<Graph>::vertex_descriptor source,
                           typename boost::graph_traits<Graph>::vertex_descriptor sink) {
  return compat::boykov_kolmogorov_max_flow(graph, source, sink, boost::no_named_parameters());
}

}  // inline namespace
}  // namespace compat
}  // namespace mrfcut
