#include "flows.hpp"
#include "module.hpp"
#include "mrfcut/graph/dimacs.hpp"
#include "mrfcut/solvers/detail/network_of.hpp"
#include "solver.hpp"

namespace mrfcut::python {
namespace {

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
  return solve_network(network, settings, stop,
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
    auto network = without_gil([&] { return detail::network_of(arrays); });
    return solve_network(network, settings, stop, edge_flows<Sum<T>>);
  }
  const FlowOptions options = flow_options(settings, stop);
  std::vector<std::uint8_t> side;
  const auto result = without_gil([&] { return min_cut(arrays, side, options); });
  return fields_of(result, std::move(side));
}

}  // namespace

FlowOptions flow_options(const py::dict& settings, const std::stop_source& stop) {
  FlowOptions options;
  read_solver(settings, options.solver, options.registry);
  read(settings, "threads", options.threads);
  read(settings, "seconds", options.limits.seconds);
  read(settings, "gap_percent", options.limits.gap_percent);
  options.limits.cancel = stop.get_token();
  return options;
}

std::string_view stop_name(FlowStop stop) {
  constexpr std::array stops{Stop::converged, Stop::gap, Stop::time_limit, Stop::cancelled};
  return name(stops.at(static_cast<std::size_t>(stop)));
}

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
