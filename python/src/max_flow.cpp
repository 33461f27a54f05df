#include "mrfcut/solvers/max_flow.hpp"

#include "module.hpp"
#include "mrfcut/graph/dimacs.hpp"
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

/// `by_edge` turns the network's flows into one for each of the user's edges.
template <class Number, class ByEdge>
py::dict solve_network(Network<Number> network, const py::dict& settings, const std::stop_source& stop,
                       const ByEdge& by_edge) {
  const FlowOptions options = flow_options(settings, stop);
  const FlowResult<Number> result = without_gil([&] { return max_flow(network, options); });
  const bool finished = result.stop == FlowStop::converged;
  const Extreme extreme = finished && settings["largest"].cast<bool>() ? Extreme::largest : Extreme::smallest;
  py::dict fields;
  fields["flow"] = to_number(result.flow);
  fields["cut"] = to_number(result.cut);
  fields["source_side"] = to_numpy(without_gil([&] { return network.source_side(extreme); }));
  fields["flows"] = finished && settings["flows"].cast<bool>()
                        ? to_numpy(without_gil([&] { return by_edge(network.flows()); }))
                        : py::none();
  fields["stop"] = name(flow_stops.at(static_cast<std::size_t>(result.stop)));
  fields["solver"] = result.solver;
  fields["counters"] = result.counters;
  fields["seconds"] = result.seconds;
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
template <class Number>
py::dict between_terminals(const Input& edges, const std::vector<Input>& capacities, const py::dict& settings,
                           const std::stop_source& stop) {
  const auto ends = edges.values<Node>();
  const auto forward = capacities.at(0).values<Number>();
  const auto backward = capacities.at(1).values<Number>();
  const auto source = capacities.at(2).values<Number>();
  const auto sink = capacities.at(3).values<Number>();
  const auto build = [&] {
    Network<Number> network(static_cast<Node>(source.size()));
    network.set_terminals(source, sink);
    network.reserve(std::ssize(forward));
    for (std::size_t edge = 0; edge < forward.size(); ++edge)
      network.add_edge(ends[2 * edge], ends[2 * edge + 1], forward[edge], backward[edge]);
    return network;
  };
  return solve_network(without_gil(build), settings, stop,
                       [](Flows<Number> flows) { return std::move(flows.edges); });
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
    return capacities.at(0).type() == NumberType::int64
               ? between_terminals<std::int64_t>(Input(edges), capacities, settings, stop)
               : between_terminals<double>(Input(edges), capacities, settings, stop);
  });
}

}  // namespace mrfcut::python
