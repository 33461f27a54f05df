#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "mrfcut/energy/energy.hpp"
#include "mrfcut/solvers/solver.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

enum class Stop {
  converged,
  gap,
  time_limit,
  cancelled,
  infeasible,           ///< Proved: every labelling has infinite energy.
  none_feasible_found,  ///< The energy is infinite, though a finite labelling may exist.
  round_limit,
};

/// "converged", "time-limit" and so on.
std::string_view name(Stop stop);

/// What a run chose, why it stopped, and where its time went.
struct Summary {
  /// A name of `Moves`; "cut" for one cut of a binary energy; or "elimination" or "messages", which need no
  /// moves.
  std::string moves;
  std::string solver;   ///< The back end that did most of the cuts.
  std::string storage;  ///< Of the networks, such as "grid, int16".
  Stop stop = Stop::converged;
  bool optimal = false;  ///< Proved, within `tolerance`.
  double tolerance = 0;  ///< With floating-point costs, the difference in energy that rounding may hide.

  double seconds = 0;
  double flow_seconds = 0;  ///< Building or editing networks, repairing trees and finding flows.
  double warm_start_seconds = 0;

  int rounds = 0;
  std::int64_t moves_tried = 0;
  std::int64_t moves_accepted = 0;
  std::int64_t non_submodular_terms = 0;  ///< How often a move met a term that it could not represent.
  Counters counters;                      ///< The back ends' work.
  std::vector<std::string> notes;         ///< Whatever else bears on the result, as sentences.
  /// The steps that ran, such as "warm start, grid moves". `notes` says why a better one was passed over.
  std::string method = {};
  /// How far the memory of the process rose during the run. 0 for a Minimizer that follows edits of single
  /// terms.
  std::size_t peak_bytes = 0;
};

/// `Value` is int64 for integer costs, else double.
template <class Value>
struct Result {
  std::vector<Label> labels;
  Value energy = 0;
  std::optional<Value> lower_bound;
  std::vector<TermEnergy<Value>> terms;
  Summary summary;
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
