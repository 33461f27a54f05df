#pragma once

#include <map>
#include <string>

#include "mrfcut/moves/options.hpp"
#include "mrfcut/moves/result.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// Several calls of minimize() that an application presents as one run, with one time limit and one summary.
class Series {
 public:
  /// Starts the clock.
  explicit Series(Options options);

  const Options& options() const { return options_; }
  const StopRule& stop_rule() const { return stop_rule_; }
  /// The caller's options, with the time that is left.
  Options remaining() const;
  /// The same for an exact cut of a binary energy that is one step of the run, and reports no progress.
  Options for_cut() const;

  /// Adds the work of one call. The run is optimal only if every call was.
  void add(const Summary& part);
  bool should_stop();
  void report(int round, double done_in_round, double energy) const;

  /// The summary of all calls so far.
  Summary summary() const;

 private:
  Options options_;
  StopRule stop_rule_;
  Summary summary_;
  std::map<std::string, double> seconds_by_solver_;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
