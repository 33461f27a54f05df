#include "run/driver.hpp"

#include <fmt/format.h>

#include "custom/custom_method.hpp"
#include "messages/bound.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/errors.hpp"
#include "run/rounding.hpp"

namespace mrfcut::detail {
namespace {

void check(const Options::Limits& limits) {
  check_limit(limits.seconds, "the time limit");
  check_limit(limits.gap_percent, "the gap");
  check_limit(limits.rounds, "the limit on rounds");
}

bool calls_back(const Options& options) {
  return options.callbacks.progress || options.callbacks.network || options.fusion.propose ||
         find_method(options);
}

void check_order(std::vector<Label> order, Label labels) {
  std::ranges::sort(order);
  if (!order.empty() && (order.front() < 0 || order.back() >= labels)) {
    throw InvalidInput(fmt::format("the order names label {}, but the energy has {}",
                                   order.front() < 0 ? order.front() : order.back(), labels));
  }
  if (const auto repeat = std::ranges::adjacent_find(order); repeat != order.end())
    throw InvalidInput(fmt::format("the order names label {} twice", *repeat));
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
  find_method(options_);
  check_order(options_.order, model.label_count);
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
void Driver<V>::forget_model() {
  kept_ = {};
  structure_.reset();
  edits = {};
}

template <class V>
void Driver<V>::run_move(Moves name, SingleMove<V> move) {
  if (previous_labels_.empty()) previous_labels_ = result.labels;
  Plan<V> plan;
  plan.steps.push_back({"single move", [this](Run<V>&) { return make_single_moves(move_); }});
  move_ = std::move(move);
  run(std::move(plan));
  result.summary.moves = mrfcut::name(name);
}

template <class V>
void Driver<V>::run(std::optional<Plan<V>> chosen) {
  if (std::exchange(keeps_moves_, chosen.has_value()) != chosen.has_value()) kept_ = {};
  if (previous_labels_.empty()) start_ = result.labels;
  try {
    with_threads(options_.resources.threads, [&] { run_plan(std::move(chosen)); });
  } catch (...) {
    // The method may be half way through a change. The next run starts afresh, from the last whole result.
    kept_ = {};
    structure_.reset();
    result.labels = held_labels();
    throw;
  }
}

template <class V>
void Driver<V>::run_plan(std::optional<Plan<V>> chosen) {
  result.summary = {};
  result.lower_bound.reset();
  result.terms.clear();
  // A sample would show in the time of a small energy, and of a small edit.
  constexpr Site sites_for_samples = 1 << 12;
  const bool is_small_edit = kept_.method && !edits.all_sites && !edits.all_pairs;
  std::optional<MemoryWatch> memory;
  if (!is_small_edit)
    memory.emplace(/*takes_samples=*/model_.site_count >= sites_for_samples || model_.label_count > 2);
  if (!structure_) structure_.emplace(model_, options_.resources.memory);
  Run<V> run(*structure_, options_, result, edits);
  run.memory_watch = memory ? &*memory : nullptr;
  run.structure.follow(edits);
  if (!run_to_end(run, [&] { take_steps_of(std::move(chosen), run); })) kept_ = {};
  history_.runs = std::min(history_.runs, infinity<int> - 1) + 1;
  if (!history_.live) kept_ = {};
  // An unfinished cut may be worse than what the run began with.
  const bool was_stopped = run.summary.stop != Stop::converged && !run.summary.optimal;
  if (was_stopped && !held_labels().empty() && run.offer(held_labels())) run.changed.reset();
  if (!run.changed || previous_labels_.empty()) evaluate(run);

  if constexpr (std::is_floating_point_v<V>) {
    Rounding rounding{.mattered = true, .changed_labels = true};
    if (!run_to_end(run, [&] { rounding = account_for_rounding(run, is_small_edit); }))
      result.lower_bound.reset();
    met_huge_costs = rounding.mattered;
    if (rounding.changed_labels) {
      kept_ = {};
      evaluate(run);
      run.report(1, result.energy);
    }
  }
  if (plan_.bound && !run.summary.optimal && !result.lower_bound && run.summary.stop != Stop::cancelled) {
    // The messages take over the memory budget, and what the moves kept would not suit new labels.
    kept_ = {};
    run.name_method("bound");
    const auto improve = [&](const std::vector<Label>& labels) {
      return run_within(run, run.structure, labels).result.labels;
    };
    if (!run_to_end(run, [&] { close_gap<V>(run, improve); }) && !result.lower_bound)
      run.note("The run ended before it had a lower bound.");
    evaluate(run);
  }
  edits = {};
  list_changes(run);
  conclude();
  run.finish();
}

template <class V>
void Driver<V>::take_steps_of(std::optional<Plan<V>> chosen, Run<V>& run) {
  MethodPointer<V> earlier;
  // An edit may have made an earlier, exact step able to finish.
  const bool resumes = kept_.method && (kept_.step == 0 || model_.label_count > 2) &&
                       options_.resources.reuse && !prefers_fresh_cut(run) &&
                       kept_.method->can_resume(run.structure, edits);
  if (!resumes) {
    earlier = std::move(kept_.method);
    // The other methods for two labels inherit nothing, and a network is large.
    if (model_.label_count == 2 && options_.moves != Moves::layered && options_.moves != Moves::jump)
      earlier.reset();
    plan_ = chosen ? std::move(*chosen) : make_plan(run, history_);
  }
  for (const std::string& reason : plan_.reasons) run.note(reason);
  take_steps(plan_, run, kept_, std::move(earlier));
}

template <class V>
void Driver<V>::evaluate(Run<V>& run) {
  run.changed.reset();
  result.terms = evaluate_terms(model_, result.labels);
  result.energy = total(result.terms);
}

template <class V>
void Driver<V>::list_changes(Run<V>& run) {
  changed.clear();
  if (run.changed) {
    changed = std::move(*run.changed);
    std::ranges::sort(changed);
    for (const Site site : changed) previous_labels_[site] = result.labels[site];
    return;
  }
  changed.resize(previous_labels_.size());
  std::size_t count = 0;
  for (Site site = 0; site < std::ssize(previous_labels_); ++site) {
    changed[count] = site;
    count += previous_labels_[site] != result.labels[site] ? 1 : 0;
  }
  changed.resize(count);
  if (history_.live) previous_labels_ = result.labels;
  start_ = {};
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
