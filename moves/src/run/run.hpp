// What every method shares during one run: the problem, the result so far, the clock and the limits.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "mrfcut/energy/detail/analysis/structure.hpp"
#include "mrfcut/energy/detail/compile/pair_rule.hpp"
#include "mrfcut/moves/options.hpp"
#include "mrfcut/moves/result.hpp"
#include "mrfcut/solvers/detail/extra_edges.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/detail/machine.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"

namespace mrfcut::detail {

/// Adds the time of its own life to a total.
class ScopedTimer {
 public:
  explicit ScopedTimer(double& total) : total_(total) {}
  ScopedTimer(const ScopedTimer&) = delete;
  ScopedTimer& operator=(const ScopedTimer&) = delete;
  ~ScopedTimer() { total_ += watch_.seconds(); }

 private:
  double& total_;
  Stopwatch watch_;
};

inline Stop reason_to_stop(const StopRule& rule) {
  return rule.cancelled() ? Stop::cancelled : Stop::time_limit;
}

/// For Summary::moves.
inline std::string_view name_of_one_cut(Moves chosen) {
  return chosen == Moves::automatic ? "cut" : name(chosen);
}

/// "grid, int16" and the like.
std::string storage_name(const AnyView& network);

/// Which huge floating-point costs may have drowned small ones, beyond what a method's tolerance covers.
enum class Exposure {
  joint_costs,     ///< Any on several sites.
  agreeing_costs,  ///< Not those that two sites pay for different labels: they are plain arcs.
  none,
};

/// The part of a run that does not depend on the type of its costs.
class RunControl {
 public:
  RunControl(const Options& run_options, Summary& run_summary, double grace = StopRule::usual_grace);
  RunControl(const RunControl&) = delete;
  RunControl& operator=(const RunControl&) = delete;

  const Options& options;
  Summary& summary;
  const StopRule stop_rule;  ///< For other threads than the caller's, which must not write to the summary.
  Monitor monitor;
  MemoryWatch* memory_watch = nullptr;
  Exposure exposure = Exposure::joint_costs;  ///< The method that finishes may lower it.

  /// Whether the run is cancelled or out of time; if so, the summary says which.
  bool should_stop() { return monitor.should_stop(); }
  /// Counts a new round, unless the limits forbid one.
  bool begin_round();
  /// Whether `energy` is proved to be within the chosen gap; if so, the summary says so.
  bool gap_reached(double energy, double lower_bound);
  void report(double done_in_round, double energy, std::optional<double> lower_bound = std::nullopt) const;
  void name_method(const char* step) {
    summary.method += (summary.method.empty() ? "" : ", ") + std::string(step);
  }
  /// For a moment at which the run holds much.
  void sample_memory() const {
    if (memory_watch != nullptr) memory_watch->sample();
  }
  /// Adds a sentence to the summary, once.
  void note(const std::string& sentence);

  /// The chosen back end if it takes such a network, and else `auto`, with a note.
  const SolverChoice& solver_for(const AnyView& network);
  bool solver_takes(const AnyView& network) const;
  /// The chosen back end, on `network`.
  std::unique_ptr<Engine> open(const AnyView& network) const;
  /// Shows the network to the user's callback, solves it, and records the back end and the storage. The
  /// caller keeps summary.flow_seconds, which covers building too.
  void solve(Engine& engine, const AnyView& network, const Request& request = {});
  /// The same for a grid with extra edges, whose smallest source side it leaves in `side`.
  template <class C>
  void solve(const GridView<C>& grid, ExtraEdges<Sum<C>>& extra, NodeSet& side) {
    count_cuts(cut_with_extra_edges(extra_cut(grid.layout()), grid, extra, side));
    summary.storage = storage_name(grid);
  }
  /// Records cuts that were found without solve().
  void count_cuts(const std::string& solver, std::int64_t cuts = 1) { cuts_by_solver_[solver] += cuts; }
  bool solver_is_automatic() const;

  /// Completes the summary.
  void finish();

 private:
  ExtraCut extra_cut(const TileLayout& layout);

  std::map<std::string, std::int64_t> cuts_by_solver_;
};

/// What the warm start leaves for the first moves: values[(site * offsets + offset) * stride + label], in
/// `unit`s.
struct FirstFlows {
  const std::int16_t* values = nullptr;
  int stride = 0;
  float unit = 0;
  Buffer<std::int16_t> memory;
};

template <class V>
struct Run : RunControl {
  Run(Structure<V>& run_structure, const Options& run_options, Result<V>& run_result, const Edits& run_edits)
      : RunControl(run_options, run_result.summary,
                   StopRule::grace_for(static_cast<double>(run_structure.model.site_count +
                                                           run_structure.model.edge_slots()))),
        structure(run_structure),
        model(structure.model),
        result(run_result),
        edits(run_edits) {}

  /// Reports the energy of the result's labels, if anyone listens.
  void report_labels(double done_in_round) const {
    if (options.callbacks.progress) report(done_in_round, as_double(energy_of(model, result.labels)));
  }

  /// Raises the tolerance to what adding up the costs of the result's labels may lose.
  void cover_rounding() {
    if (std::is_floating_point_v<V>)
      summary.tolerance =
          std::max(summary.tolerance, 2 * relative_tolerance * magnitude_of(model, result.labels));
  }

  /// Takes these labels, if they are better than the result's. Returns whether it did.
  bool offer(std::vector<Label> labels) {
    if (!result.labels.empty() && energy_of(model, labels) >= energy_of(model, result.labels)) return false;
    result.labels = std::move(labels);
    return true;
  }

  const TermIndex<V>& index() const { return structure.index(stop_rule); }

  Structure<V>& structure;
  const Model<V>& model;
  /// On entry, `labels` holds the last run's labels, the user's start, or nothing.
  Result<V>& result;
  const Edits& edits;
  FirstFlows first_flows;
  /// A method that knows which labels it changed, and has set result.energy, sets this. That spares the
  /// driver its passes over all sites.
  std::optional<std::vector<Site>> changed;
};

}  // namespace mrfcut::detail
