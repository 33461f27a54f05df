// Descent by jumps (Murota 2003; Bioucas-Dias and Valadao 2007; Kolmogorov and Shioura 2009). In one move,
// any sites step up by s, or down by s; under a convex prior the best such move is one cut. Once neither
// gains, s is halved.
//
// Where the unary terms are convex too, the energy is L-natural convex. Then a labelling that no move by 1
// improves is a global minimum, and a direction that has failed need not be tried again with the same step.
// It takes a few cuts for each bit of the labels, all in the memory of one.
#include "exact/jump.hpp"

#include <bit>

#include "exact/jump_move.hpp"
#include "general/pair_table.hpp"
#include "grid/warm_start.hpp"
#include "magnitude.hpp"

namespace mrfcut::detail {
namespace {

template <class V>
class Jump final : public Strategy<V> {
 public:
  Jump(ConvexPairs<V> pairs, std::optional<ConvexUnaries> unaries)
      : pairs_(std::move(pairs)), unaries_(std::move(unaries)) {}

  void run(Run<V>& run) override {
    run.summary.moves = name(Moves::jump);
    std::vector<Label>& labels = run.result.labels;
    if (labels.empty()) labels = unaries_ ? unaries_->cheapest : warm_start_labels(run);
    if (!choose_allowed_labels(run)) {
      run.summary.optimal = true;
      return;
    }
    if (!run.begin_round()) return;
    JumpMove<V> move(run, pairs_);
    while (needs_another_round(run, move) && run.begin_round()) {
    }
    if (!unaries_) {
      run.note(
          "The unary costs are not convex, so jumps may end above the minimum. The moves 'layered' are "
          "exact.");
    } else if (run.summary.stop == Stop::converged) {
      run.summary.optimal = true;
      if (std::is_floating_point_v<V>) run.summary.tolerance = tolerance(run);
    }
  }

 private:
  /// Makes one round. With convex unary costs that is enough, unless it began with such huge floating-point
  /// costs
  /// that their rounding may have hidden the others.
  bool needs_another_round(Run<V>& run, JumpMove<V>& move) const {
    constexpr double huge_fall = 1000;
    const bool may_round = std::is_floating_point_v<V> && unaries_;
    const double before = may_round ? magnitude_of(run.model, run.result.labels) : 0;
    if (!try_all_steps(run, move)) return false;
    return !unaries_ || (may_round && before > huge_fall * magnitude_of(run.model, run.result.labels));
  }

  /// Returns whether the energy fell.
  bool try_all_steps(Run<V>& run, JumpMove<V>& move) const {
    const std::int64_t accepted = run.summary.moves_accepted;
    const auto steps = static_cast<int>(std::bit_width(static_cast<unsigned>(run.model.label_count - 1)));
    for (int done = 1; done <= steps && !run.monitor.stopped(); ++done) {
      const Label step = 1 << (steps - done);
      for (const Label shift : {step, -step}) {
        while (!run.should_stop() && move.apply(shift)) {
        }
      }
      if (run.options.callbacks.progress) {
        run.report(1.0 * done / steps,
                   static_cast<double>(total(evaluate_terms(run.model, run.result.labels))));
      }
    }
    return run.summary.moves_accepted > accepted;
  }

  /// A move may overlook a gain that is rounding, and a minimum is fewer moves away than there are labels.
  double tolerance(const Run<V>& run) const {
    const double magnitude = magnitude_of(run.model, run.result.labels);
    return pairs_.error + (unaries_ ? unaries_->error : 0) +
           relative_tolerance * magnitude * run.model.label_count;
  }

  ConvexPairs<V> pairs_;
  std::optional<ConvexUnaries> unaries_;
};

}  // namespace

template <class V>
StrategyPointer<V> make_jump(ConvexPairs<V> pairs, std::optional<ConvexUnaries> unaries) {
  return std::make_unique<Jump<V>>(std::move(pairs), std::move(unaries));
}

template StrategyPointer<std::int64_t> make_jump(ConvexPairs<std::int64_t>, std::optional<ConvexUnaries>);
template StrategyPointer<double> make_jump(ConvexPairs<double>, std::optional<ConvexUnaries>);

}  // namespace mrfcut::detail
