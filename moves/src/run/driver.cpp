#include "run/driver.hpp"

#include "messages/bound.hpp"
#include "messages/warm_start.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

void check(const Options::Limits& limits) {
  check_limit(limits.seconds, "the time limit");
  check_limit(limits.gap_percent, "the gap");
  check_limit(limits.rounds, "the limit on rounds");
}

bool calls_back(const Options& options) {
  return options.callbacks.progress || options.callbacks.network || options.fusion.propose;
}

/// Runs the start and the methods of a plan. `first` is its first method, which is made if it is null, and
/// may then inherit from `earlier`.
template <class V>
void take_steps(const Plan<V>& plan, Run<V>& run, MethodPointer<V>& first,
                MethodPointer<V> earlier = nullptr) {
  using Start = typename Plan<V>::Start;
  if (!first && plan.warm_start != Start::none &&
      warm_start(run, plan.warm_start == Start::labels_and_flows)) {
    run.name_method("warm start");
  }
  MethodPointer<V> later;
  for (const Step<V>& step : plan.steps) {
    MethodPointer<V>& method = &step == &plan.steps.front() ? first : later;
    if (!method) method = step.make();
    if (earlier) method->inherit(*std::exchange(earlier, nullptr));
    run.name_method(step.name);
    if (method->run(run)) return;
    method.reset();  // The next one takes over the memory budget.
  }
}

/// The labels that the user's moves reach from these, within the limits of `run`.
template <class V>
std::vector<Label> improve(Run<V>& run, const std::vector<Label>& labels) {
  Options options = run.options;
  options.limits = {.seconds = run.stop_rule.seconds_left(), .cancel = options.limits.cancel};
  options.callbacks.progress = nullptr;
  Result<V> result;
  result.labels = labels;
  const Edits none;
  Run<V> moves(run.structure, options, result, none);
  MethodPointer<V> method;
  take_steps(make_plan(moves, {}), moves, method);
  run.summary.flow_seconds += result.summary.flow_seconds;
  run.summary.moves_tried += result.summary.moves_tried;
  run.summary.moves_accepted += result.summary.moves_accepted;
  return std::move(result.labels);
}

}  // namespace

template <class V>
Driver<V>::Driver(const Model<V>& model, Options options, bool live)
    : copy_(!live && calls_back(options) ? std::optional(model) : std::nullopt),
      model_(copy_ ? *copy_ : model),
      options_(std::move(options)),
      history_{live} {
  check(options_.limits);
  find_solver(options_.solver, options_.registry);
  std::size_t& budget = options_.resources.memory;
  budget = std::min(budget, static_cast<std::size_t>(usable_bytes() / 2));
  result.labels = std::exchange(options_.start.labels, {});
  if (!result.labels.empty()) model.check_labelling(result.labels);
}

template <class V>
void Driver<V>::set_limits(Options::Limits limits) {
  check(limits);
  options_.limits = std::move(limits);
}

template <class V>
void Driver<V>::run(std::optional<Plan<V>> chosen) {
  const std::vector<Label> start =
      history_.live && previous_labels_.empty() ? result.labels : std::vector<Label>();
  try {
    with_threads(options_.resources.threads, [&] { run_plan(std::move(chosen)); });
  } catch (...) {
    // The method may be half way through a change. The next run starts afresh, from the last whole result.
    first_method_.reset();
    structure_.reset();
    result.labels = previous_labels_.empty() ? start : previous_labels_;
    throw;
  }
}

template <class V>
void Driver<V>::run_plan(std::optional<Plan<V>> chosen) {
  result.summary = {};
  result.lower_bound.reset();
  result.terms.clear();
  if (!structure_) structure_.emplace(model_, options_.resources.memory);
  Run<V> run(*structure_, options_, result, edits);
  run.structure.follow(edits);
  MethodPointer<V> earlier;
  if (!first_method_ || !options_.resources.reuse || prefers_fresh_cut(run) ||
      !first_method_->can_resume(run.structure, edits)) {
    earlier = std::move(first_method_);
    if (model_.label_count == 2) earlier.reset();  // Only many labels inherit, and a network is large.
    plan_ = chosen ? std::move(*chosen) : make_plan(run, history_);
  }
  for (const std::string& reason : plan_.reasons) run.note(reason);
  take_steps(plan_, run, first_method_, std::move(earlier));
  history_.runs = std::min(history_.runs, infinity<int> - 1) + 1;
  if (plan_.bound && !run.summary.optimal && !result.lower_bound && run.summary.stop != Stop::cancelled) {
    // The messages take over the memory budget, and what the moves kept would not suit new labels.
    first_method_.reset();
    run.changed.reset();
    run.name_method("bound");
    close_gap<V>(run, [&](const std::vector<Label>& labels) { return improve(run, labels); });
  }
  edits = {};
  if (!history_.live) first_method_.reset();

  changed.clear();
  if (run.changed && !previous_labels_.empty()) {
    changed = std::move(*run.changed);
    std::ranges::sort(changed);
    for (const Site site : changed) previous_labels_[site] = result.labels[site];
  } else {
    result.terms = evaluate_terms(model_, result.labels);
    result.energy = total(result.terms);
    for (Site site = 0; site < std::ssize(previous_labels_); ++site) {
      if (previous_labels_[site] != result.labels[site]) changed.push_back(site);
    }
    if (history_.live) previous_labels_ = result.labels;
  }
  conclude();
  run.finish();
}

template <class V>
void Driver<V>::conclude() {
  Summary& summary = result.summary;
  if (summary.optimal) result.lower_bound = result.energy;
  if (result.energy != infinity<V>) return;
  summary.stop = summary.optimal ? Stop::infeasible : Stop::none_feasible_found;
  summary.optimal = false;
}

template class Driver<std::int64_t>;
template class Driver<double>;

}  // namespace mrfcut::detail
