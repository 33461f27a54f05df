// Labels from TRW-S. Where the relaxation is tight, a site's beliefs single out its label. Elsewhere a few
// labels nearly tie, and those sites tend to form small clusters. So the best labelling among the likeliest
// labels can be found by elimination, as Savchynskyy et al. (2013) do with an integer program.
#include "messages/by_messages.hpp"

#include "elimination/elimination.hpp"
#include "messages/ascent.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

constexpr int fewest_sweeps = 4;
constexpr int most_sweeps = 320;
constexpr int sweeps_between_decodings = 5;
/// The likeliest labels are searched after so many sweeps, and whenever the sweeps have doubled.
constexpr int first_search = 20;
/// The share of the gap that must close from one search to the next.
constexpr double least_progress_of_a_search = 0.02;
/// A search may take this share of the steps.
constexpr double share_of_a_search = 1.0 / 64;

template <class V>
class MessagePassing final : public Method<V> {
 public:
  explicit MessagePassing(double steps) : steps_(steps) {}

  bool run(Run<V>& run) override {
    const ScopedTimer timer(run.summary.warm_start_seconds);
    if (run.result.labels.empty()) run.result.labels = run.index().cheapest_labels(run.stop_rule);
    std::optional<Ascent<V>> ascent =
        Ascent<V>::begin(run, /*keeps_beliefs=*/true, steps_ / (2 * fewest_sweeps));
    if (!ascent) {
      run.note(
          "Message passing was passed over: it would take too long, or exceed the memory budget. Fewer "
          "labels or "
          "more memory would bring it back.");
      return false;
    }
    const int sweeps =
        static_cast<int>(std::min<double>(most_sweeps, steps_ / (2 * ascent->relaxation().steps)));
    double last_gap = infinity<double>;
    for (int sweep = 1, search_at = first_search; sweep <= sweeps && !ascent->proves_minimum(); ++sweep) {
      ascent->pass(/*backwards=*/false);
      ascent->pass(/*backwards=*/true);
      run.monitor.count("message sweeps", 1);
      if (sweep % sweeps_between_decodings == 1 || run.should_stop()) ascent->offer(ascent->decoded());
      if (run.should_stop()) break;
      if (sweep < std::min(search_at, sweeps)) continue;
      search_at *= 2;
      ascent->offer(ascent->decoded());
      if (!ascent->proves_minimum()) search_likely_labels(run, *ascent);
      run.report(0, as_double(ascent->energy()));
      if (ascent->gap() > (1 - least_progress_of_a_search) * std::exchange(last_gap, ascent->gap())) break;
    }
    if (!ascent->proves_minimum()) return false;
    run.summary.moves = "messages";
    run.exposure = Exposure::none;
    run.report_labels(1);
    return true;
  }

 private:
  /// Calls `visit(site, label, margin)` for each state, with what its belief lies above the site's lowest.
  template <class Visit>
  static void for_each_margin(const Relaxation& relaxation, StopPoints stop, const Visit& visit) {
    for (std::size_t index = 0; index < relaxation.sites.size(); ++index) {
      const Relaxation::Node& node = relaxation.nodes[index];
      const std::span<const double> beliefs = Relaxation::row_of(node, relaxation.beliefs);
      const double lowest = std::ranges::min(beliefs);
      stop.pass(beliefs.size());
      for (int state = 0; state < node.states; ++state)
        visit(relaxation.sites[index], relaxation.labels_of(node)[state], beliefs[state] - lowest);
    }
  }

  /// Admits ever more labels, until elimination cannot afford them.
  void search_likely_labels(Run<V>& run, Ascent<V>& ascent) const {
    constexpr std::size_t most_samples = 1 << 16;
    constexpr double growth = 1.4;
    const Relaxation& relaxation = ascent.relaxation();
    std::vector<double> margins;
    std::size_t seen = 0;
    const std::size_t stride = (relaxation.costs.size() / most_samples) | 1;
    for_each_margin(relaxation, run.stop_rule, [&](Site, Label, double margin) {
      if (seen++ % stride == 0 && margin > 0) margins.push_back(margin);
    });
    std::ranges::sort(margins);

    const EliminationLimits limits{share_of_a_search * steps_,
                                   static_cast<double>(run.structure.spare_memory()) / 4};
    std::optional<Elimination<V>> widest;
    const double few = run.model.site_count / (64.0 * static_cast<double>(stride));
    for (double count = 1 + few; count < static_cast<double>(margins.size()) && !run.should_stop();
         count *= growth) {
      Lists<Label> candidates;
      candidates.assign(run.model.site_count, [&](const auto& add) {
        for_each_margin(relaxation, run.stop_rule, [&](Site site, Label label, double margin) {
          const bool is_likely =
              margin < margins[static_cast<std::size_t>(count)] && label < run.model.labels_at(site);
          if (is_likely || label == run.result.labels[site]) add(site, label);
        });
      });
      if (std::ranges::any_of(relaxation.sites, [&](Site site) { return candidates[site].empty(); })) return;
      Elimination<V> elimination(run.index(), std::move(candidates), limits, run.stop_rule);
      if (!elimination.is_affordable()) break;
      widest.emplace(std::move(elimination));
    }
    try {
      if (widest) ascent.offer(widest->solve(run.stop_rule));
    } catch (
        const Overflow&) {  // NOLINT(bugprone-empty-catch): the moves add up only what good labellings pay
    }
  }

  double steps_;
};

}  // namespace

template <class V>
MethodPointer<V> make_message_passing(double steps) {
  return std::make_unique<MessagePassing<V>>(steps);
}

template MethodPointer<std::int64_t> make_message_passing(double);
template MethodPointer<double> make_message_passing(double);

}  // namespace mrfcut::detail
