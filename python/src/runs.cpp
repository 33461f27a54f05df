#include "runs.hpp"

#include "method.hpp"
#include "solver.hpp"

namespace mrfcut::python {
namespace {

void read_callbacks(const py::dict& settings, Options& options) {
  if (const auto function = shared_function(settings["progress"])) {
    options.callbacks.progress = [function](const Progress& now) {
      const py::gil_scoped_acquire gil;
      (*function)(now.round, now.done_in_round, now.energy, now.lower_bound, now.seconds);
    };
  }
  if (const auto function = shared_function(settings["network"])) {
    options.callbacks.network = [function](const std::string& dimacs) {
      const py::gil_scoped_acquire gil;
      (*function)(dimacs);
    };
  }
  if (const auto function = shared_function(settings["propose"])) {
    options.fusion.propose = [function](int index, std::span<const Label> labels) {
      const py::gil_scoped_acquire gil;
      const py::object proposal = (*function)(index, to_numpy(std::vector(labels.begin(), labels.end())));
      return proposal.is_none() ? std::nullopt : std::optional(Input(proposal).vector());
    };
  }
}

}  // namespace

std::shared_ptr<const py::object> shared_function(const py::object& function) {
  if (function.is_none()) return nullptr;
  return {new py::object(function), [](const py::object* held) {
            const py::gil_scoped_acquire gil;
            delete held;
          }};
}

Options options_from(const py::dict& settings, const std::stop_source& stop) {
  Options options;
  read_method(settings, options);
  read(settings, "order", options.order);
  read_solver(settings, options.solver, options.registry);
  read_enum<NonSubmodular>(settings, "non_submodular", options.non_submodular);
  read(settings, "bound", options.bound);
  read(settings, "seed", options.seed);
  if (!settings["start"].is_none()) options.start.labels = Input(settings["start"]).vector();
  read(settings, "warm", options.start.warm);
  read(settings, "seconds", options.limits.seconds);
  read(settings, "gap_percent", options.limits.gap_percent);
  read(settings, "rounds", options.limits.rounds);
  options.limits.cancel = stop.get_token();
  read(settings, "threads", options.resources.threads);
  read(settings, "reuse", options.resources.reuse);
  read(settings, "reuse_trees", options.resources.reuse_trees);
  read(settings, "memory", options.resources.memory);
  read_callbacks(settings, options);
  return options;
}

py::dict to_dict(const Summary& summary) {
  py::dict fields;
  fields["moves"] = summary.moves;
  fields["solver"] = summary.solver;
  fields["method"] = summary.method;
  fields["storage"] = summary.storage;
  fields["stop"] = name(summary.stop);
  fields["optimal"] = summary.optimal;
  fields["tolerance"] = summary.tolerance;
  fields["seconds"] = summary.seconds;
  fields["flow_seconds"] = summary.flow_seconds;
  fields["warm_start_seconds"] = summary.warm_start_seconds;
  fields["peak_bytes"] = summary.peak_bytes;
  fields["rounds"] = summary.rounds;
  fields["moves_tried"] = summary.moves_tried;
  fields["moves_accepted"] = summary.moves_accepted;
  fields["non_submodular_terms"] = summary.non_submodular_terms;
  fields["counters"] = summary.counters;
  fields["notes"] = summary.notes;
  return fields;
}

}  // namespace mrfcut::python
