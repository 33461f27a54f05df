#include "mrfcut/solvers/max_flow.hpp"

#include "module.hpp"
#include "mrfcut/graph/dimacs.hpp"
#include "mrfcut/solvers/detail/network_of.hpp"
#include "runs.hpp"

namespace mrfcut::python {
namespace {

/// By FlowStop.
constexpr std::array<Stop, 4> flow_stops{Stop::converged, Stop::gap, Stop::time_limit, Stop::cancelled};

FlowOptions flow_options(const py::dict& settings, const std::stop_source& stop) {
  FlowOptions options;
  options.solver = settings["solver"].cast<std::string>();
  read(settings, "threads", options.threads);
  read(settings, "seconds", options.limits.seconds);
  read(settings, "gap_percent", options.limits.gap_percent);
  options.limits.cancel = stop.get_token();
  return options;
}

template <class Number>
py::dict fields_of(const FlowResult<Number>& result, std::vector<std::uint8_t> source_side) {
  py::dict fields;
  fields["flow"] = to_number(result.flow);
  fields["cut"] = to_number(result.cut);
  fields["source_side"] = to_numpy(std::move(source_side));
  fields["flows"] = py::none();
  fields["stop"] = name(flow_stops.at(static_cast<std::size_t>(result.stop)));
  fields["solver"] = result.solver;
  fields["counters"] = result.counters;
  fields["seconds"] = result.seconds;
  return fields;
}

/// `by_edge` turns the network's flows into one for each of the user's edges.
template <class T, class ByEdge>
py::dict solve_network(Network<T> network, const py::dict& settings, const std::stop_source& stop,
                       const ByEdge& by_edge) {
  const FlowOptions options = flow_options(settings, stop);
  const auto result = without_gil([&] { return max_flow(network, options); });
  const bool finished = result.stop == FlowStop::converged;
  const Extreme extreme = finished && settings["largest"].cast<bool>() ? Extreme::largest : Extreme::smallest;
  py::dict fields = fields_of(result, without_gil([&] { return network.source_side(extreme); }));
  if (finished && settings["flows"].cast<bool>())
    fields["flows"] = to_numpy(without_gil([&] { return by_edge(network.flows()); }));
  return fields;
}

/// `edges` holds the two ends of each edge in turn.
template <class Number>
py::dict between_nodes(FlowProblem<Number> problem, const Input& edges, const Input& capacities,
                       const py::dict& settings, const std::stop_source& stop) {
  const auto ends = edges.values<Node>();
  const auto forward = capacities.values<Number>();
  Network<Number> network = without_gil([&] {
    problem.arcs.reserve(forward.size());
    for (std::size_t arc = 0; arc < forward.size(); ++arc)
      problem.arcs.push_back({ends[2 * arc], ends[2 * arc + 1], forward[arc]});
    return to_network(problem);
  });
  return solve_network(std::move(network), settings, stop,
                       [&](Flows<Number> flows) { return arc_flows(problem, std::move(flows)); });
}

/// `capacities` are those of the edges forward and backward, then those from the source and to the sink.
template <class T>
py::dict between_terminals(const Input& edges, const std::vector<Input>& capacities, const py::dict& settings,
                           const std::stop_source& stop) {
  const auto ends = edges.values<Node>();
  static_assert(sizeof(std::pair<Node, Node>) == 2 * sizeof(Node));
  const NetworkArrays<T> arrays{
      capacities.at(2).values<T>(),
      capacities.at(3).values<T>(),
      {reinterpret_cast<const std::pair<Node, Node>*>(ends.data()), ends.size() / 2},
      capacities.at(0).values<T>(),
      capacities.at(1).values<T>()};
  if (settings["flows"].cast<bool>() || settings["largest"].cast<bool>()) {
    return solve_network(without_gil([&] { return detail::network_of(arrays); }), settings, stop,
                         [](Flows<Sum<T>> flows) { return std::move(flows.edges); });
  }
  const FlowOptions options = flow_options(settings, stop);
  std::vector<std::uint8_t> side;
  const auto result = without_gil([&] { return min_cut(arrays, side, options); });
  return fields_of(result, std::move(side));
}

}  // namespace

void bind_max_flow(py::module_& module) {
  module.def("flow_between_nodes", [](Node nodes, Node source, Node sink, const py::buffer& edges,
                                      const py::buffer& capacities, const py::dict& settings,
                                      const std::stop_source& stop) {
    const Input forward(capacities);
    return forward.type() == NumberType::int64
               ? between_nodes<std::int64_t>({nodes, source, sink, {}}, Input(edges), forward, settings, stop)
               : between_nodes<double>({nodes, source, sink, {}}, Input(edges), forward, settings, stop);
  });
  module.def("flow_between_terminals", [](const py::buffer& edges, const py::list& arrays,
                                          const py::dict& settings, const std::stop_source& stop) {
    std::vector<Input> capacities;
    for (const py::handle array : arrays) capacities.emplace_back(array);
    const NumberType type = capacities.at(0).type();
    const auto solve = type == NumberType::int32     ? between_terminals<std::int32_t>
                       : type == NumberType::int64   ? between_terminals<std::int64_t>
                       : type == NumberType::float32 ? between_terminals<float>
                                                     : between_terminals<double>;
    return solve(Input(edges), capacities, settings, stop);
  });
}

}  // namespace mrfcut::python
