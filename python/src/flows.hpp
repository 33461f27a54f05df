// What plain flows and editable networks share.
#pragma once

#include "mrfcut/solvers/max_flow.hpp"
#include "runs.hpp"

namespace mrfcut::python {

FlowOptions flow_options(const py::dict& settings, const std::stop_source& stop);

std::string_view stop_name(FlowStop stop);

template <class Number>
py::dict fields_of(const FlowResult<Number>& result, std::vector<std::uint8_t> source_side) {
  py::dict fields;
  fields["flow"] = to_number(result.flow);
  fields["cut"] = to_number(result.cut);
  fields["source_side"] = to_numpy(std::move(source_side));
  fields["flows"] = py::none();
  fields["stop"] = stop_name(result.stop);
  fields["solver"] = result.solver;
  fields["counters"] = result.counters;
  fields["seconds"] = result.seconds;
  return fields;
}

template <class Number>
std::vector<Number> edge_flows(Flows<Number> flows) {
  return std::move(flows.edges);
}

/// `by_edge` turns the network's flows into one for each of the user's edges.
template <class T, class ByEdge>
py::dict solve_network(Network<T>& network, const py::dict& settings, const std::stop_source& stop,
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

}  // namespace mrfcut::python
