#include "run/steps.hpp"

#include "messages/warm_start.hpp"

namespace mrfcut::detail {
namespace {

/// Each site's cheapest label for as long as there is time, and then its first allowed one.
template <class V>
std::vector<Label> quick_labels(const Model<V>& model) {
  constexpr double most_seconds = 0.03;
  constexpr std::size_t costs_between_looks = 1 << 12;
  const Stopwatch watch;
  std::vector<Label> labels;
  labels.reserve(model.site_count);
  prefer_huge_pages(labels.data(), labels.capacity() * sizeof(Label));
  labels.resize(model.site_count);
  std::size_t costs = 0;
  bool has_time = true;
  const auto choose = [&](Site site) {
    V lowest = infinity<V>;
    model.for_each_unary(site, [&](Label label, V cost) {
      if (cost < lowest) labels[site] = label;
      lowest = std::min(lowest, cost);
      if (++costs % costs_between_looks == 0) has_time = watch.seconds() < most_seconds;
    });
  };
  const bool is_sparse = model.sparse_rows() != nullptr;
  const bool allows_all = std::ranges::all_of(model.unaries, [](const UnaryTerm<V>& term) {
    return term.is_dense() && !term.dense.range().has_infinity;
  });
  for (Site site = 0; site < model.site_count && (has_time || !allows_all); ++site) {
    if (has_time || is_sparse || model.unary(site, 0) == infinity<V>) choose(site);
  }
  std::ranges::for_each(model.special_sites(), choose);
  return labels;
}

}  // namespace

template <class V>
void take_steps(const Plan<V>& plan, Run<V>& run, KeptMethod<V>& kept, MethodPointer<V> earlier) {
  using Start = typename Plan<V>::Start;
  bool wants_start = !kept.method && plan.warm_start != Start::none;
  if (!kept.method) kept.step = 0;
  for (; kept.step < plan.steps.size(); ++kept.step) {
    const Step<V>& step = plan.steps[kept.step];
    if (step.needs_start && std::exchange(wants_start, false) && run.result.labels.empty() &&
        warm_start(run, plan.warm_start == Start::labels_and_flows)) {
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
InnerRun<V> run_within(Run<V>& run, Structure<V>& structure, std::vector<Label> labels) {
  Options options = run.options;
  options.limits = {.seconds = run.stop_rule.seconds_left(), .cancel = options.limits.cancel};
  options.callbacks.progress = nullptr;
  Result<V> result;
  result.labels = std::move(labels);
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
  template InnerRun<V> run_within(Run<V>&, Structure<V>&, std::vector<Label>);
MRFCUT_INSTANTIATE(std::int64_t)
MRFCUT_INSTANTIATE(double)

}  // namespace mrfcut::detail
