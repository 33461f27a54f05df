#include "messages/bound.hpp"

#include <algorithm>
#include <cmath>

#include "fusion/fusions.hpp"
#include "messages/trws.hpp"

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
  if (energy_of(model, labels) == infinity<V>) return infinity<double>;
  const double scale = magnitude_of(model, labels);
  return scale > 0 ? scale : 1;
}

template <class V>
class GapClosing {
 public:
  GapClosing(Run<V>& run, const Improve& improve, Relaxation relaxation)
      : run_(run),
        improve_(improve),
        relaxation_(std::move(relaxation)),
        energy_(energy_of(run_.model, run.result.labels)) {}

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
    const V energy = energy_of(run_.model, labels);
    if (energy >= energy_) return;
    energy_ = energy;
    run_.result.labels = std::move(labels);
  }

  /// Makes the user's moves from the decoded labels, and fuses what they reach with the best so far.
  void polish() {
    const std::vector<Label> labels = improve_(decoded());
    offer(labels);
    if (run_.options.non_submodular == NonSubmodular::refuse || labels == run_.result.labels || is_done())
      return;
    offer(fuse_labellings(run_, run_.structure.index(), run_.result.labels, labels));
  }

  Run<V>& run_;
  const Improve& improve_;
  Relaxation relaxation_;
  V energy_;
  double unrounded_bound_ = -infinity<double>;
};

}  // namespace

template <class V>
void close_gap(Run<V>& run, const Improve& improve) {
  std::optional<Relaxation> relaxation =
      relax(run.model, run.options.resources.memory, huge_cost * energy_scale(run.model, run.result.labels));
  if (!relaxation) {
    run.note("The messages for a lower bound do not fit in the memory budget.");
    return;
  }
  if (!run.model.robust_potts.empty() || !run.model.label_costs.empty()) {
    run.note("The lower bound counts label costs and robust Potts terms as 0.");
  }
  GapClosing<V>(run, improve, std::move(*relaxation)).close();
}

template void close_gap(Run<std::int64_t>&, const Improve&);
template void close_gap(Run<double>&, const Improve&);

}  // namespace mrfcut::detail
