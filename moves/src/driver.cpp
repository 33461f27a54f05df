#include "driver.hpp"

#include "bound/bounded.hpp"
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

void check(const Options& options) {
  check(options.limits);
  if (const auto* name = std::get_if<std::string>(&options.solver)) {
    options.registry.find(*name);
  } else if (std::get<1>(options.solver) == nullptr) {
    throw InvalidInput("the solver is a null pointer");
  }
}

}  // namespace

template <class V>
Driver<V>::Driver(Model<V> first_model, Options options, bool live)
    : model(std::move(first_model)), options_(std::move(options)), live_(live) {
  check(options_);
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
void Driver<V>::run(StrategyPointer<V> chosen) {
  const std::vector<Label> start = live_ && previous_labels_.empty() ? result.labels : std::vector<Label>();
  try {
    with_threads(options_.resources.threads, [&] { run_strategy(std::move(chosen)); });
  } catch (...) {
    // The strategy may be half way through a change. The next run starts afresh, from the last whole result.
    strategy_.reset();
    result.labels = previous_labels_.empty() ? start : previous_labels_;
    throw;
  }
}

template <class V>
void Driver<V>::run_strategy(StrategyPointer<V> chosen) {
  result.summary = {};
  result.lower_bound.reset();
  result.terms.clear();
  Run<V> run(model, options_, result, edits);
  if (chosen) {
    strategy_ = std::move(chosen);
  } else if (!strategy_ || !options_.resources.reuse || !strategy_->can_resume(model, edits)) {
    strategy_.reset();
    strategy_ = choose_strategy(model, options_, live_);
    if (options_.bound || options_.limits.gap_percent) strategy_ = with_lower_bound(std::move(strategy_));
  }
  strategy_->run(run);
  edits = {};
  if (!live_) strategy_.reset();

  changed.clear();
  if (run.changed && !previous_labels_.empty()) {
    changed = std::move(*run.changed);
    std::ranges::sort(changed);
    for (const Site site : changed) previous_labels_[site] = result.labels[site];
  } else {
    result.terms = evaluate_terms(model, result.labels);
    result.energy = total(result.terms);
    for (Site site = 0; site < std::ssize(previous_labels_); ++site) {
      if (previous_labels_[site] != result.labels[site]) changed.push_back(site);
    }
    if (live_) previous_labels_ = result.labels;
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
