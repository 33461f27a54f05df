#include "bound/bounded.hpp"

#include <algorithm>
#include <cmath>

#include "bound/trws.hpp"
#include "general/improver.hpp"
#include "magnitude.hpp"

namespace mrfcut::detail {
namespace {

constexpr int sweeps_for_decoding = 10;
constexpr int sweeps_for_stalling = 25;
constexpr int first_polishing_sweep = 40;
/// The share of the gap that must close within sweeps_for_stalling; less if the user has named a gap.
constexpr double least_progress = 0.01;
constexpr double least_progress_to_a_goal = 0.002;
constexpr double relative_float_gap = 1e-9;
/// In units of energy_scale(): a cost that is as good as forbidden, and the most that a proof may leave to
/// rounding.
constexpr double huge_cost = 1000;
constexpr double loosest_proof = 1e-6;

/// Above zero, and infinite for a forbidden labelling.
template <class V>
double energy_scale(const Model<V>& model, const std::vector<Label>& labels) {
  if (total(evaluate_terms(model, labels)) == infinity<V>) return infinity<double>;
  const double scale = magnitude_of(model, labels);
  return scale > 0 ? scale : 1;
}

template <class V>
class GapClosing {
 public:
  GapClosing(Run<V>& run, Relaxation relaxation)
      : run_(run), relaxation_(std::move(relaxation)), energy_(energy_of(run.result.labels)) {}

  /// A run that is already stopped still gets one pass.
  void close() {
    double last_gap = infinity<double>;
    raise_bound(/*backwards=*/false);
    for (int sweep = 1, polish_at = first_polishing_sweep; !is_done(); ++sweep) {
      if (sweep > 1) raise_bound(/*backwards=*/false);
      raise_bound(/*backwards=*/true);
      run_.monitor.count("bound sweeps", 1);
      if (sweep % sweeps_for_decoding == 0) offer(decoded());
      const bool is_checkpoint = sweep % sweeps_for_stalling == 0;
      if ((sweep == polish_at || (is_checkpoint && has_stalled(last_gap))) && !is_done()) {
        polish();
        polish_at = 3 * sweep;
      }
      run_.report(1, as_double(energy_), bound());
      if (is_checkpoint && has_stalled(std::exchange(last_gap, gap())) && !is_done()) {
        run_.note("The gap stalled: it is unknown whether the labels or the bound could be better.");
        break;
      }
    }
    if (bound() > -largest_bound) run_.result.lower_bound = static_cast<V>(std::min(bound(), largest_bound));
  }

 private:
  static constexpr double largest_bound = std::is_integral_v<V> ? 0x1p62 : Relaxation::padding;

  static double as_double(V energy) {
    return energy == infinity<V> ? infinity<double> : static_cast<double>(energy);
  }
  V energy_of(const std::vector<Label>& labels) const { return total(evaluate_terms(run_.model, labels)); }

  void raise_bound(bool backwards) {
    unrounded_bound_ =
        std::max(unrounded_bound_, pass_relaxation(relaxation_, backwards) - relaxation_.rounding);
  }

  double bound() const { return std::is_integral_v<V> ? std::ceil(unrounded_bound_) : unrounded_bound_; }

  /// Without a finite labelling, the cost that stands for infinity takes the energy's place.
  double gap() const {
    return energy_ == infinity<V> ? relaxation_.forbidden : as_double(energy_) - unrounded_bound_;
  }

  bool has_stalled(double last_gap) const {
    return last_gap - gap() <=
           (run_.options.limits.gap_percent ? least_progress_to_a_goal : least_progress) * gap();
  }

  bool is_done() {
    Summary& summary = run_.summary;
    if constexpr (std::is_integral_v<V>) {
      summary.optimal = std::abs(bound()) < largest_bound && static_cast<V>(bound()) >= energy_;
    } else if (const double slack = 2 * relaxation_.rounding + relative_float_gap * std::abs(bound());
               energy_ - bound() <= slack &&
               slack <= loosest_proof * energy_scale(run_.model, run_.result.labels)) {
      summary.optimal = true;
      summary.tolerance = std::max(summary.tolerance, slack);
    }
    return summary.optimal || summary.stop != Stop::converged ||
           run_.gap_reached(as_double(energy_), bound()) || run_.should_stop();
  }

  std::vector<Label> decoded() const {
    std::vector<Label> labels = decode(relaxation_);
    for (Site site = 0; site < run_.model.site_count; ++site) {
      if (labels[site] >= run_.model.labels_at(site)) labels[site] = run_.result.labels[site];
    }
    return labels;
  }

  void offer(std::vector<Label> labels) {
    const V energy = energy_of(labels);
    if (energy >= energy_) return;
    energy_ = energy;
    run_.result.labels = std::move(labels);
  }

  /// Makes the user's moves from the decoded labels, and fuses what they reach with the best so far.
  void polish() {
    Options options = run_.options;
    options.limits = {.seconds = run_.stop_rule.seconds_left(), .cancel = options.limits.cancel};
    options.callbacks.progress = nullptr;
    Result<V> result;
    result.labels = decoded();
    const Edits none;
    Run<V> moves(run_.model, options, result, none);
    choose_strategy(run_.model, options, /*live=*/false)->run(moves);
    run_.summary.flow_seconds += result.summary.flow_seconds;
    run_.summary.moves_tried += result.summary.moves_tried;
    run_.summary.moves_accepted += result.summary.moves_accepted;
    offer(result.labels);
    if (options.non_submodular == NonSubmodular::refuse || result.labels == run_.result.labels || is_done())
      return;
    offer(Improver<V>(run_, run_.model).fuse(run_.result.labels, result.labels));
  }

  Run<V>& run_;
  Relaxation relaxation_;
  V energy_;
  double unrounded_bound_ = -infinity<double>;
};

template <class V>
class Bounded final : public Strategy<V> {
 public:
  explicit Bounded(StrategyPointer<V> moves) : moves_(std::move(moves)) {}

  bool can_resume(const Model<V>& model, const Edits& edits) const override {
    return moves_ && moves_->can_resume(model, edits);
  }

  void run(Run<V>& run) override {
    moves_->run(run);
    if (run.summary.optimal || run.result.lower_bound || run.summary.stop == Stop::cancelled) return;
    // The messages take over the memory budget, and what the moves kept would not suit new labels.
    moves_.reset();
    run.changed.reset();
    std::optional<Relaxation> relaxation = relax(run.model, run.options.resources.memory,
                                                 huge_cost * energy_scale(run.model, run.result.labels));
    if (!relaxation) {
      run.note("The messages for a lower bound do not fit in the memory budget.");
      return;
    }
    if (!run.model.robust_potts.empty() || !run.model.label_costs.empty()) {
      run.note("The lower bound counts label costs and robust Potts terms as 0.");
    }
    GapClosing<V>(run, std::move(*relaxation)).close();
  }

 private:
  StrategyPointer<V> moves_;
};

}  // namespace

template <class V>
StrategyPointer<V> with_lower_bound(StrategyPointer<V> moves) {
  return std::make_unique<Bounded<V>>(std::move(moves));
}

template StrategyPointer<std::int64_t> with_lower_bound(StrategyPointer<std::int64_t>);
template StrategyPointer<double> with_lower_bound(StrategyPointer<double>);

}  // namespace mrfcut::detail
