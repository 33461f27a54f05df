// A solver that is written in Python gets arrays of its own, so it may keep them, or fail halfway.
#include "solver.hpp"

#include <sstream>

#include "module.hpp"
#include "mrfcut/solvers/conformance.hpp"
#include "mrfcut/support/errors.hpp"
#include "runs.hpp"

namespace mrfcut::python {
namespace {

/// The arcs of a graph in the order of their nodes, with no unused ones between them.
template <class Capacity>
struct PackedArcs {
  explicit PackedArcs(const ResidualGraph<Capacity>& graph) {
    std::vector<std::int32_t> place(graph.arcs.size());
    for (const ArcRange range : graph.outgoing) {
      for (std::int32_t arc = range.begin; arc < range.end; ++arc) {
        place[arc] = static_cast<std::int32_t>(head.size());
        head.push_back(graph.arcs[arc].head);
        reverse.push_back(graph.arcs[arc].reverse);
        residual.push_back(graph.arcs[arc].residual);
      }
      first.push_back(static_cast<std::int32_t>(head.size()));
    }
    for (std::int32_t& arc : reverse) arc = place[arc];
  }

  std::vector<std::int32_t> first{0};
  std::vector<Node> head;
  std::vector<std::int32_t> reverse;
  std::vector<Capacity> residual;
};

class PythonSolver final : public Solver {
 public:
  explicit PythonSolver(const py::object& function) : function_(shared_function(function)) {}

  void solve(AnyResidualGraph graph, Monitor& monitor) const override {
    std::visit([&](const auto& typed) { solve_typed(typed, monitor); }, graph);
  }

 private:
  template <class Capacity>
  void solve_typed(const ResidualGraph<Capacity>& graph, Monitor& monitor) const {
    PackedArcs<Capacity> arcs(graph);
    const py::gil_scoped_acquire gil;
    // Python may keep the function for longer than the monitor lives.
    const auto alive = std::make_shared<Monitor*>(&monitor);
    const py::cpp_function should_stop([link = std::weak_ptr(alive)] {
      const auto held = link.lock();
      return !held || (*held)->should_stop();
    });
    const py::dict outcome =
        (*function_)(should_stop, to_numpy(std::vector(graph.excess.begin(), graph.excess.end())),
                     to_numpy(std::move(arcs.first)), to_numpy(std::move(arcs.head)),
                     to_numpy(std::move(arcs.reverse)), to_numpy(std::move(arcs.residual)));
    if (outcome.contains("refusal")) throw Unsupported(outcome["refusal"].cast<std::string>());
    if (outcome.contains("fault")) throw Error(outcome["fault"].cast<std::string>());

    const Input excess(outcome["excess"]);
    const Input residuals(outcome["residual"]);
    std::ranges::copy(excess.values<Capacity>(), graph.excess.begin());
    auto residual = residuals.values<Capacity>().begin();
    for (Node node = 0; node < graph.node_count(); ++node) {
      for (Arc<Capacity>& arc : graph.arcs_from(node)) arc.residual = *residual++;
    }
    for (const auto& [name, amount] : outcome["counters"].cast<Counters>()) monitor.count(name, amount);
  }

  std::shared_ptr<const py::object> function_;
};

py::tuple check_any_solver(const py::dict& settings) {
  SolverChoice solver;
  ConformanceOptions options;
  read_solver(settings, solver, options.registry);
  read(settings, "random_networks", options.random_networks);
  read(settings, "seed", options.seed);
  read(settings, "seconds", options.seconds);
  std::ostringstream log;
  const Conformance result = without_gil([&] { return check_solver(solver, log, options); });
  return py::make_tuple(result.passed, result.solved, result.refused, log.str());
}

}  // namespace

void read_solver(const py::dict& settings, SolverChoice& choice, Registry& registry) {
  choice = settings["solver"].cast<std::string>();
  for (const auto& [name, function] : py::dict(settings["own_solvers"]))
    registry.add(name.cast<std::string>(), std::make_shared<PythonSolver>(function.cast<py::object>()));
}

void bind_solver(py::module_& module) { module.def("check_solver", &check_any_solver); }

}  // namespace mrfcut::python
