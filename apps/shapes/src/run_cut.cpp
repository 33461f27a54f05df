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

detail::FinishedCut detail::run_cut(const AnyView& network, const PlanarCutOptions& options,
                                    std::chrono::steady_clock::time_point start) {
  FinishedCut cut;
  with_threads(options.threads, [&] {
    Monitor monitor(options.should_stop);
    const auto engine = open_engine(options.solver, options.registry, network);
    engine->solve({}, monitor);
    if (!monitor.stopped()) engine->source_side(cut.source_side);
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
    cut.summary = {engine->name(), monitor.counters(), time.count(), monitor.stopped()};
  });
  return cut;
}

}  // namespace mrfcut
