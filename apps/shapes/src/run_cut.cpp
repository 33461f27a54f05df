#include "run_cut.hpp"

#include "mrfcut/solvers/detail/backend.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut {

PlanarCutSummary& PlanarCutSummary::operator+=(const PlanarCutSummary& other) {
  if (solver.empty()) solver = other.solver;
  for (const auto& [name, amount] : other.counters) counters[name] += amount;
  flow_seconds += other.flow_seconds;
  stopped = stopped || other.stopped;
  return *this;
}

}  // namespace mrfcut

namespace mrfcut::detail::shapes {

FinishedCut run_cut(const AnyView& network, const PlanarCutOptions& options, const Stopwatch& watch) {
  FinishedCut cut;
  with_threads(options.threads, [&] {
    Monitor monitor(options.should_stop);
    const auto engine = open_engine(options.solver, options.registry, network);
    engine->solve({}, monitor);
    if (!monitor.stopped()) engine->source_side(cut.source_side);
    cut.summary = {engine->name(), monitor.counters(), watch.seconds(), monitor.stopped()};
  });
  return cut;
}

}  // namespace mrfcut::detail::shapes
