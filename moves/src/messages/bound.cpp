#include "messages/bound.hpp"

#include "fusion/fusions.hpp"
#include "messages/ascent.hpp"

namespace mrfcut::detail {
namespace {

constexpr int sweeps_for_decoding = 10;
constexpr int sweeps_for_stalling = 25;
constexpr int first_polishing_sweep = 40;
/// The share of the gap that must close within sweeps_for_stalling; less if the user has named a gap.
constexpr double least_progress_of_a_bound = 0.01;
constexpr double least_progress_to_a_goal = 0.002;

template <class V>
class GapClosing {
 public:
  GapClosing(Run<V>& run, const Improve& improve, Ascent<V>& ascent)
      : run_(run), improve_(improve), ascent_(ascent) {}

  /// A run that is already stopped still tries one pass.
  void close() {
    double last_gap = infinity<double>;
    raise_bound(/*backwards=*/false);
    for (int sweep = 1, polish_at = first_polishing_sweep; !is_done(); ++sweep) {
      if (sweep > 1) raise_bound(/*backwards=*/false);
      raise_bound(/*backwards=*/true);
      run_.monitor.count("bound sweeps", 1);
      if (sweep % sweeps_for_decoding == 0) ascent_.offer(ascent_.decoded());
      const bool is_checkpoint = sweep % sweeps_for_stalling == 0;
      if ((sweep == polish_at || (is_checkpoint && has_stalled(last_gap))) && !is_done()) {
        polish();
        polish_at = 3 * sweep;
      }
      run_.report(1, as_double(ascent_.energy()), bound());
      if (is_checkpoint && has_stalled(std::exchange(last_gap, ascent_.gap())) && !is_done()) {
        run_.note("The gap stalled: it is unknown whether the labels or the bound could be better.");
        break;
      }
    }
  }

 private:
  void raise_bound(bool backwards) {
    ascent_.pass(backwards);
    run_.result.lower_bound = ascent_.bound();
  }

  double bound() const {
    return run_.result.lower_bound ? as_double(*run_.result.lower_bound) : -infinity<double>;
  }

  bool has_stalled(double last_gap) const {
    return !(last_gap - ascent_.gap() >
             (run_.options.limits.gap_percent ? least_progress_to_a_goal : least_progress_of_a_bound) *
                 ascent_.gap());
  }

  bool is_done() {
    return ascent_.proves_minimum() || run_.summary.stop != Stop::converged ||
           run_.gap_reached(as_double(ascent_.energy()), bound()) || run_.should_stop();
  }

  /// Makes the user's moves from the decoded labels, and fuses what they reach with the best so far.
  void polish() {
    const std::vector<Label> labels = improve_(ascent_.decoded());
    ascent_.offer(labels);
    if (run_.options.non_submodular == NonSubmodular::refuse || labels == run_.result.labels || is_done())
      return;
    ascent_.offer(fuse_labellings(run_, run_.index(), run_.result.labels, labels));
  }

  Run<V>& run_;
  const Improve& improve_;
  Ascent<V>& ascent_;
};

}  // namespace

template <class V>
void close_gap(Run<V>& run, const Improve& improve) {
  std::optional<Ascent<V>> ascent = Ascent<V>::begin(run, /*keeps_beliefs=*/false);
  if (ascent) {
    GapClosing<V>(run, improve, *ascent).close();
  } else {
    run.note("The messages for a lower bound do not fit in the memory budget.");
  }
}

template void close_gap(Run<std::int64_t>&, const Improve&);
template void close_gap(Run<double>&, const Improve&);

}  // namespace mrfcut::detail
