#include "run/run.hpp"

#include <algorithm>
#include <cmath>

#include "mrfcut/graph/detail/dimacs_text.hpp"

namespace mrfcut::detail {

RunControl::RunControl(const Options& run_options, Summary& run_summary, double grace)
    : options(run_options),
      summary(run_summary),
      stop_rule(options.limits.seconds, options.limits.cancel, grace),
      monitor([this] {
        if (!stop_rule.must_stop()) return false;
        summary.stop = reason_to_stop(stop_rule);
        return true;
      }) {}

bool RunControl::begin_round() {
  if (should_stop()) return false;
  if (options.limits.rounds && summary.rounds >= *options.limits.rounds) {
    summary.stop = Stop::round_limit;
    return false;
  }
  ++summary.rounds;
  return true;
}

bool RunControl::gap_reached(double energy, double lower_bound) {
  const auto& gap = options.limits.gap_percent;
  if (!gap || !std::isfinite(energy) || energy - lower_bound > *gap / 100 * std::abs(energy)) return false;
  summary.stop = Stop::gap;
  return true;
}

void RunControl::report(double done_in_round, double energy, std::optional<double> lower_bound) const {
  if (!options.callbacks.progress) return;
  options.callbacks.progress(
      {std::max(summary.rounds, 1), done_in_round, energy, lower_bound, stop_rule.seconds()});
}

void RunControl::note(const std::string& sentence) {
  if (std::ranges::find(summary.notes, sentence) == summary.notes.end()) summary.notes.push_back(sentence);
}

bool RunControl::solver_takes(const AnyView& network) const {
  return detail::solver_takes(options.solver, options.registry, network);
}

const SolverChoice& RunControl::solver_for(const AnyView& network) {
  static const SolverChoice automatic = "auto";
  if (solver_takes(network)) return options.solver;
  note("The chosen solver cannot take some of the networks, so `auto` cut those.");
  return automatic;
}

std::unique_ptr<Engine> RunControl::open(const AnyView& network) const {
  return open_engine(options.solver, options.registry, network);
}

void RunControl::solve(Engine& engine, const AnyView& network, const Request& request) {
  if (options.callbacks.network) options.callbacks.network(dimacs_text(network));
  Request allowed = request;
  if (!options.resources.reuse_trees) allowed.edited.reset();
  engine.solve(allowed, monitor);
  if (cuts_by_solver_.empty()) sample_memory();
  count_cuts(engine.name());
  summary.storage = storage_name(network);
}

ExtraCut RunControl::extra_cut(const TileLayout& layout) {
  const SolverChoice& solver =
      cuts_in_place(options.solver, layout) ? options.solver : solver_for(GeneralView<double>{});
  ExtraCut cut{solver, options.registry, monitor, nullptr};
  if (options.callbacks.network)
    cut.show = [this](const AnyView& network) { options.callbacks.network(dimacs_text(network)); };
  return cut;
}

bool RunControl::solver_is_automatic() const {
  const auto* name = std::get_if<std::string>(&options.solver);
  return name != nullptr && *name == "auto";
}

void RunControl::finish() {
  const auto busiest =
      std::ranges::max_element(cuts_by_solver_, {}, [](const auto& entry) { return entry.second; });
  if (busiest != cuts_by_solver_.end()) summary.solver = busiest->first;
  if (summary.solver.empty()) summary.solver = "none";
  summary.counters = monitor.counters();
  if (cuts_by_solver_.size() > 1) {
    for (const auto& [solver, cuts] : cuts_by_solver_) summary.counters["cuts by " + solver] = cuts;
  }
  if (memory_watch != nullptr) summary.peak_bytes = memory_watch->peak_bytes();
  summary.seconds = stop_rule.seconds();
}

std::string storage_name(const AnyView& network) {
  return std::visit(
      []<class View>(const View&) {
        return storage_name<typename View::Capacity>(View::is_grid ? "grid" : "general");
      },
      network);
}

}  // namespace mrfcut::detail
