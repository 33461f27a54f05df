#include "mrfcut/moves/detail/series.hpp"

#include <algorithm>
#include <utility>

#include "run/run.hpp"

namespace mrfcut::detail {

Series::Series(Options options)
    : options_(std::move(options)), stop_rule_(options_.limits.seconds, options_.limits.cancel) {
  if (const auto* name = std::get_if<std::string>(&options_.solver)) options_.registry.find(*name);
  summary_.moves = "cut";
  summary_.solver = "none";
  summary_.optimal = true;
}

Options Series::remaining() const {
  Options options = options_;
  options.limits.seconds = stop_rule_.seconds_left();
  return options;
}

Options Series::for_cut() const {
  Options options = remaining();
  options.moves = Moves::automatic;
  options.method = {};
  options.order = {};
  options.bound = false;
  options.start = {};
  options.limits.gap_percent.reset();
  options.limits.rounds.reset();
  options.callbacks.progress = {};
  return options;
}

void Series::add(const Summary& part) {
  if (part.moves != "cut") summary_.moves = part.moves;
  if (part.solver != "none") seconds_by_solver_[part.solver] += part.seconds;
  if (summary_.storage.empty()) summary_.storage = part.storage;
  if (summary_.method.empty() || part.moves != "cut") summary_.method = part.method;
  if (part.stop != Stop::converged) summary_.stop = part.stop;
  summary_.optimal = summary_.optimal && part.optimal;
  summary_.flow_seconds += part.flow_seconds;
  summary_.warm_start_seconds += part.warm_start_seconds;
  summary_.peak_bytes = std::max(summary_.peak_bytes, part.peak_bytes);
  summary_.rounds = std::max(summary_.rounds, part.rounds);
  summary_.moves_tried += part.moves_tried;
  summary_.moves_accepted += part.moves_accepted;
  summary_.non_submodular_terms += part.non_submodular_terms;
  for (const auto& [name, amount] : part.counters) summary_.counters[name] += amount;
  for (const std::string& note : part.notes) {
    if (std::ranges::find(summary_.notes, note) == summary_.notes.end()) summary_.notes.push_back(note);
  }
}

bool Series::should_stop() {
  if (!stop_rule_.must_stop()) return false;
  summary_.stop = reason_to_stop(stop_rule_);
  summary_.optimal = false;
  return true;
}

void Series::report(int round, double done_in_round, double energy) const {
  if (options_.callbacks.progress)
    options_.callbacks.progress({round, done_in_round, energy, {}, stop_rule_.seconds()});
}

Summary Series::summary() const {
  Summary summary = summary_;
  const auto busiest =
      std::ranges::max_element(seconds_by_solver_, {}, [](const auto& entry) { return entry.second; });
  if (busiest != seconds_by_solver_.end()) summary.solver = busiest->first;
  summary.seconds = stop_rule_.seconds();
  return summary;
}

}  // namespace mrfcut::detail
