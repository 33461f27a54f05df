#include "planar_cuts.hpp"

#include "mrfcut/support/detail/stop_rule.hpp"

namespace mrfcut::cli {

PlanarCutOptions planar_cut_options(Session& session) {
  const FlowOptions flow = session.flow_options();
  PlanarCutOptions options{.registry = flow.registry, .threads = flow.threads};
  if (session.settings.solver != "auto") options.solver = flow.solver;
  options.should_stop = [rule = std::make_shared<detail::StopRule>(flow.limits.seconds, flow.limits.cancel)] {
    return rule->must_stop();
  };
  return options;
}

void report_planar_cuts(Session& session, const PlanarCutSummary& summary, double seconds) {
  const Stop early = session.interrupted() ? Stop::cancelled : Stop::time_limit;
  const std::string stop(name(summary.stopped ? early : Stop::converged));
  const std::string solver = summary.solver.empty() ? "none" : summary.solver;
  Report& report = session.report;
  report.set("solver", solver);
  report.set("moves", "cut");
  report.set("stop", stop);
  report.set("optimal", !summary.stopped);
  report.set("counters", summary.counters);
  report.line("solver", solver);
  report.line("stop", stop);
  report.seconds(seconds, summary.flow_seconds);
}

}  // namespace mrfcut::cli
