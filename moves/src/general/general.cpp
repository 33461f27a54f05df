// The strategy for any model: an exact answer where there is one to be had, and else a descent by moves,
// which a Minimizer keeps with its flows.
#include "general/general.hpp"

#include <fmt/core.h>

#include "general/search.hpp"
#include "general/two_labels.hpp"
#include "grid/warm_start.hpp"
#include "magnitude.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

/// Probing may take time quadratic in the undecided sites.
constexpr Node most_probed_unasked = 2000;

template <class V>
class GeneralMoves final : public Strategy<V> {
 public:
  bool can_resume(const Model<V>& /*model*/, const Edits& edits) const override {
    return terms_ && terms_->can_follow(edits);
  }

  void run(Run<V>& run) override {
    terms_ ? terms_->follow(run.edits) : static_cast<void>(terms_ = index(run));
    const Moves moves = run.options.moves;
    run.summary.moves = name(moves == Moves::automatic ? Moves::expansion : moves);
    BinaryAnswer answer;
    if (has_direct_answer(run) && run.begin_round()) {
      answer = direct_answer(run);
      if (moves == Moves::automatic) run.summary.moves = answer.proved ? "cut" : name(Moves::fusion);
    }
    if (answer.proved) {
      descent_.reset();
      run.result.labels = std::move(answer.labels);
      run.summary.optimal = true;
    } else {
      descend(run, answer.labels);
    }
    if constexpr (std::is_floating_point_v<V>) state_tolerance(run);
  }

 private:
  static std::unique_ptr<Terms<V>> index(Run<V>& run) {
    const ScopedTimer timer(run.summary.flow_seconds);
    return std::make_unique<Terms<V>>(run.model, run.options.resources.memory);
  }

  bool sites_are_independent() const {
    return terms_->model.label_count == 1 || (terms_->pairs.size() == 0 && !terms_->model.has_higher_order());
  }

  bool has_direct_answer(const Run<V>& run) const {
    return run.options.moves != Moves::fusion && (sites_are_independent() || run.model.label_count == 2);
  }

  BinaryAnswer direct_answer(Run<V>& run) const {
    BinaryAnswer answer =
        sites_are_independent() ? BinaryAnswer{cheapest_labels(), true} : cut_two_labels(run, *terms_);
    if (answer.proved && run.options.callbacks.progress) {
      const V energy = total(evaluate_terms(run.model, answer.labels));
      run.report(1, energy == infinity<V> ? infinity<double> : static_cast<double>(energy));
    }
    return answer;
  }

  std::vector<Label> cheapest_labels() const {
    std::vector<Label> labels;
    for (const Site site : terms_->all_sites()) labels.push_back(terms_->cheapest_label(site));
    return labels;
  }

  std::vector<Label> start_labels(Run<V>& run) const {
    if (!run.result.labels.empty()) return run.result.labels;
    std::vector<Label> labels = warm_start_labels(run);
    return labels.empty() ? cheapest_labels() : labels;
  }

  /// `candidate`, if there is one, may be better than the start.
  void descend(Run<V>& run, std::span<const Label> candidate) {
    if (!descent_) {
      descent_ = std::make_unique<Descent<V>>(*terms_, start_labels(run), terms_->spare_memory());
      descent_->report_progress();
    }
    const Policies policies = choose_policies(*terms_, run.options);
    run.summary.optimal = !descent_->begin(run, policies, run.edits);
    if (!run.summary.optimal && !candidate.empty()) {
      descent_->adopt(candidate);
      if (policies.regular == NonSubmodular::qpbo && !run.should_stop()) solve_by_qpbo(run);
    }
    Search<V> search(run, *terms_, *descent_);
    while (!run.summary.optimal && run.begin_round() && search.round(run.options.moves)) {
    }
    run.result.labels = descent_->labelling().labels();
  }

  void solve_by_qpbo(Run<V>& run) {
    const BinaryAnswer answer = qpbo_two_labels(run, *terms_, descent_->labelling().labels(),
                                                {most_probed_unasked, /*improve=*/true, run.options.seed});
    descent_->adopt(answer.labels);
    descent_->report(1);
    run.summary.optimal = answer.proved;
  }

  static void state_tolerance(Run<V>& run) {
    const double magnitude = magnitude_of(run.model, run.result.labels);
    run.summary.tolerance = std::max(run.summary.tolerance, 2 * relative_tolerance * magnitude);
  }

  std::unique_ptr<Terms<V>> terms_;
  std::unique_ptr<Descent<V>> descent_;
};

}  // namespace

template <class V>
StrategyPointer<V> make_general_moves(const Options& options) {
  if (options.moves == Moves::layered || options.moves == Moves::jump) {
    throw Unsupported(fmt::format("the moves '{}' do not take this energy", name(options.moves)));
  }
  return std::make_unique<GeneralMoves<V>>();
}

template StrategyPointer<std::int64_t> make_general_moves(const Options&);
template StrategyPointer<double> make_general_moves(const Options&);

}  // namespace mrfcut::detail
