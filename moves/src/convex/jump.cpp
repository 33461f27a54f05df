// Descent by jumps (Murota 2003; Bioucas-Dias and Valadao 2007; Kolmogorov and Shioura 2009). In one move,
// any sites step up by s, or down by s; under a convex prior the best such move is one cut. Once neither
// gains, s is halved.
//
// Where the unary terms are convex too, the energy is L-natural convex. Then a labelling that no move by 1
// improves is a global minimum, and a direction that has failed need not be tried again with the same step.
// It takes a few cuts for each bit of the labels, all in the memory of one.
#include "convex/jump.hpp"

#include <bit>

#include "convex/allowed_labels.hpp"
#include "convex/jump_move.hpp"
#include "mrfcut/energy/detail/compile/pair_rule.hpp"

namespace mrfcut::detail {
namespace {

template <class V>
class Jump final : public Method<V> {
 public:
  bool run(Run<V>& run) override {
    pairs_ = run.structure.convex_pairs(run.stop_rule);
    unaries_ = run.structure.convex_unaries(run.stop_rule);
    run.summary.moves = name(Moves::jump);
    std::vector<Label>& labels = run.result.labels;
    if (labels.empty() && unaries_) labels = unaries_->cheapest;
    if (!choose_allowed_labels(run)) {
      run.summary.optimal = true;
      return true;
    }
    if (!run.begin_round()) return true;
    JumpMove<V> move(run, *pairs_);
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
    return true;
  }

 private:
  /// Makes one round. With convex unary costs that is enough, unless it began with such huge floating-point
  /// costs that their rounding may have hidden the others.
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
      run.report_labels(1.0 * done / steps);
    }
    return run.summary.moves_accepted > accepted;
  }

  /// A move may overlook a gain that is rounding, and a minimum is fewer moves away than there are labels.
  double tolerance(const Run<V>& run) const {
    const double magnitude = magnitude_of(run.model, run.result.labels);
    return pairs_->error + (unaries_ ? unaries_->error : 0) +
           relative_tolerance * magnitude * run.model.label_count;
  }

  const ConvexPairs<V>* pairs_ = nullptr;
  const ConvexUnaries* unaries_ = nullptr;
};

}  // namespace

template <class V>
MethodPointer<V> make_jump() {
  return std::make_unique<Jump<V>>();
}

template MethodPointer<std::int64_t> make_jump();
template MethodPointer<double> make_jump();

}  // namespace mrfcut::detail
