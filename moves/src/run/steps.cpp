#include "run/steps.hpp"

#include "messages/warm_start.hpp"
#include "mrfcut/energy/detail/quick_labels.hpp"

namespace mrfcut::detail {

template <class V>
void take_steps(const Plan<V>& plan, Run<V>& run, KeptMethod<V>& kept, MethodPointer<V> earlier) {
  using Start = typename Plan<V>::Start;
  bool wants_start = !kept.method && plan.warm_start != Start::none;
  if (!kept.method) kept.step = 0;
  for (; kept.step < plan.steps.size(); ++kept.step) {
    const Step<V>& step = plan.steps[kept.step];
    if (step.needs_start && std::exchange(wants_start, false) && run.result.labels.empty() &&
        (plan.starts_on_lists ? warm_start_on_lists<V> : warm_start<V>)(run, plan.warm_start ==
                                                                                 Start::labels_and_flows)) {
      run.name_method("warm start");
    }
    if (!kept.method) kept.method = step.make(run);
    if (!kept.method) continue;
    if (earlier) kept.method->inherit(*std::exchange(earlier, nullptr));
    run.name_method(step.name);
    run.exposure = Exposure::joint_costs;
    const bool has_finished = kept.method->run(run);
    run.sample_memory();
    if (has_finished) return;
    kept.method.reset();  // The next one takes over the memory budget.
  }
}

template <class V>
bool run_to_end(Run<V>& run, const std::function<void()>& work) {
  try {
    work();
    return true;
  } catch (const Abandoned&) {
    run.should_stop();
    run.summary.optimal = false;
    run.changed.reset();
    if (run.summary.moves.empty()) run.summary.moves = name(run.options.moves);
    if (run.result.labels.empty()) run.result.labels = quick_labels(run.model);
    return false;
  }
}

template <class V>
InnerRun<V> run_within(Run<V>& run, Structure<V>& structure, const std::vector<Label>& labels) {
  Options options = run.options;
  options.limits = {.seconds = run.stop_rule.seconds_left(), .cancel = options.limits.cancel};
  options.callbacks.progress = nullptr;
  Result<V> result;
  result.labels = labels;
  const Edits none;
  Run<V> inner(structure, options, result, none);
  inner.memory_watch = run.memory_watch;
  KeptMethod<V> kept;
  run_to_end(inner, [&] { take_steps(make_plan(inner, {}), inner, kept); });
  run.summary.flow_seconds += result.summary.flow_seconds;
  run.summary.moves_tried += result.summary.moves_tried;
  run.summary.moves_accepted += result.summary.moves_accepted;
  return {std::move(result), inner.exposure};
}

#define MRFCUT_INSTANTIATE(V)                                                          \
  template void take_steps(const Plan<V>&, Run<V>&, KeptMethod<V>&, MethodPointer<V>); \
  template bool run_to_end(Run<V>&, const std::function<void()>&);                     \
  template InnerRun<V> run_within(Run<V>&, Structure<V>&, const std::vector<Label>&);
MRFCUT_INSTANTIATE(std::int64_t)
MRFCUT_INSTANTIATE(double)
#undef MRFCUT_INSTANTIATE

}  // namespace mrfcut::detail
