// From an energy to its moves. Two labels take one: the expansion of label 1, from all zeros.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <thread>

#include "mrfcut/energy/detail/arithmetic.hpp"
#include "mrfcut/support/detail/machine.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "run.hpp"

namespace mrfcut::detail::regions {
namespace {

enum class Precision { integer, single, full };

/// Smaller grids of floats get 64 bits, since their memory and time do not matter.
constexpr std::int64_t fewest_sites_for_32_bits = 1 << 16;
/// Infinity is first tried as this many times the highest finite cost.
constexpr double infinity_over_finite = 16;

void check_request(const StreamedEnergy& energy, const LabelWriter& write, const RegionOptions& options) {
  constexpr Label most_labels = std::numeric_limits<ShortLabel>::max() + 1;
  if (energy.label_count < 1 || energy.label_count > most_labels)
    throw InvalidInput(fmt::format("regions take 1 to {} labels, not {}", most_labels, energy.label_count));
  if (!write) throw InvalidInput("the function that takes the labels is unset");
  const std::vector<std::int64_t>& block = options.block;
  if (!block.empty() && (block.size() != energy.shape.size() || std::ranges::min(block) < 1)) {
    throw InvalidInput(fmt::format("a block needs a side of 1 or more for each of the {} axes, not [{}]",
                                   energy.shape.size(), fmt::join(block, ", ")));
  }
  check_limit(options.limits.seconds, "the time limit");
  check_limit(options.limits.rounds, "the limit on rounds");
  check_limit(options.seconds_between_saves, "the time between saves");
}

/// Each prior is held as a table of labels x labels.
void take_tables_from_budget(const StreamedEnergy& energy, RegionOptions& options) {
  constexpr double mebibyte = 1 << 20;
  const double bytes =
      8.0 * energy.label_count * energy.label_count * static_cast<double>(energy.terms.size());
  const double budget = std::min(static_cast<double>(options.memory), usable_bytes() / 2);
  if (bytes > std::max(budget / 2, mebibyte)) {
    throw TooLarge(
        fmt::format("the priors on {} labels need {:.0f} MiB of memory, which is over half of the budget",
                    energy.label_count, bytes / mebibyte));
  }
  options.memory = static_cast<std::size_t>(std::max(budget - bytes, 0.0));
}

/// A launcher may leave all processors open to each of a machine's ranks.
int threads_of_a_rank(const Team& team, const RegionOptions& options) {
  if (options.threads > 0 || team.ranks_on_this_machine() == 1) return options.threads;
  const int processors = std::min<int>(std::thread::hardware_concurrency(), container_limits().processors);
  return std::max(processors / team.ranks_on_this_machine(), 1);
}

CostSum total_of(const Evaluation& evaluation) {
  CostSum total;
  for (const CostSum& term : evaluation.terms) total += term;
  return total;
}

template <class V>
V value_of(const CostSum& sum) {
  if (sum.is_infinite) return infinity<V>;
  if constexpr (std::is_floating_point_v<V>) return static_cast<V>(sum.real);
  if (sum.whole >= infinity<std::int64_t> || sum.whole <= -infinity<std::int64_t>) throw_sum_overflow();
  return static_cast<V>(sum.whole);
}

class Minimization {
 public:
  Minimization(Team& team, const StreamedEnergy& energy, const RegionOptions& options, Precision precision,
               const Lattice& lattice, const Terms& terms, const StopRule& stop_rule)
      : options_(options),
        precision_(precision),
        labels_(energy.label_count),
        lattice_(lattice),
        terms_(terms),
        terms_at_a_pair_(std::max(static_cast<int>(energy.terms.size()) * lattice.most_parallel_edges(), 1)),
        run_(team, lattice, terms, options, job_of(energy), stop_rule),
        state_(run_.state) {}

  void run(const LabelWriter& write, const std::function<void()>& finish) {
    const bool resumes = run_.resume();
    if (resumes) {
      summary.notes.push_back(fmt::format("The run resumed from its folder, in sweep {} of move {}.",
                                          state_.sweep, state_.moves + 1));
      if (!options_.block.empty() && run_.sides_asked_for() != state_.sides)
        summary.notes.emplace_back("It kept the blocks that it began with.");
    } else {
      state_.weights = run_.survey();
    }
    bounds_ = terms_.pair_bounds(state_.weights);
    if (!resumes) run_.start(first_scale());
    for (;;) {
      make_moves();
      evaluation = run_.evaluate();
      const std::optional<Scale> scale = summary.stop == Stop::converged ? better_scale() : std::nullopt;
      if (!scale) break;
      run_.start(*scale);
    }
    if (precision_ == Precision::integer) value_of<std::int64_t>(total_of(evaluation));  // It may overflow.
    const bool has_ended = summary.stop == Stop::converged;
    if (has_ended && run_.has_saved()) run_.save_if_due(/*at_once=*/true);
    run_.write(write);
    summarise();
    if (finish && summary.stop != Stop::infeasible && summary.stop != Stop::none_feasible_found) finish();
    if (has_ended) {
      run_.remove_folder();
    } else if (!options_.folder.empty()) {
      summary.notes.emplace_back("The folder holds the state from which the same command goes on.");
    }
  }

  Summary summary;
  Evaluation evaluation;

 private:
  std::string job_of(const StreamedEnergy& energy) const {
    std::string job =
        fmt::format("{} sites, {} labels, precision {}, priors {}, offsets", fmt::join(energy.shape, " x "),
                    labels_, static_cast<int>(precision_), terms_.describe());
    for (const Offset& offset : energy.offsets) job += fmt::format(" {}", fmt::join(offset, ","));
    return job + '\n' + energy.identity;
  }

  int directions() const { return static_cast<int>(lattice_.steps().size()); }
  double pair_terms() const {
    return static_cast<double>(lattice_.sites().size()) * terms_at_a_pair_ * directions() / 2;
  }

  Scale real_scale(int bytes, double ceiling) const {
    return scale_for_reals(bounds_, directions(), bytes, std::min(ceiling, largest_cost<double>),
                           terms_at_a_pair_);
  }

  Scale first_scale() const {
    if (precision_ == Precision::integer) return scale_for_integers(bounds_, directions(), /*widest=*/false);
    const bool is_narrow =
        precision_ == Precision::single && lattice_.sites().size() >= fewest_sites_for_32_bits;
    const double for_infinity = bounds_.highest > 0 ? infinity_over_finite * bounds_.highest : 1;
    return real_scale(is_narrow ? 4 : 8, bounds_.infinite_terms > 0 ? for_infinity : bounds_.highest);
  }

  /// Each cost is rounded by less than one step of the integers.
  double tolerance() const {
    const bool is_exact = precision_ == Precision::integer || evaluation.slack == 0 ||
                          (state_.scale.ceiling == 0 && labels_ == 2);
    return is_exact ? 0 : (static_cast<double>(lattice_.sites().size()) + pair_terms()) / state_.scale.unit;
  }

  /// Whether rounding may hide much of what there is to gain.
  bool is_drowned() const {
    return tolerance() > (state_.scale.bytes == 4           ? 1e-2
                          : precision_ == Precision::single ? 1e-4
                                                            : 1e-6) *
                             evaluation.slack;
  }

  /// A cost that was lowered to the ceiling does no harm unless the labels pay it. And no better labels pay a
  /// cost above the slack, so the ceiling may come down to that, which leaves more digits for the others.
  std::optional<Scale> better_scale() {
    const Scale& scale = state_.scale;
    if (total_of(evaluation).is_infinite) {
      if (bounds_.infinite_terms == 0) return std::nullopt;
      if (precision_ == Precision::integer) {
        if (scale.bytes == 8) return std::nullopt;
        return scale_for_integers(bounds_, directions(), /*widest=*/true);
      }
      const Scale sure = real_scale(8, 2 * (evaluation.unary_spread + 2 * pair_terms() * bounds_.highest));
      return sure.ceiling > scale.ceiling && !state_.has_lowered_ceiling ? std::optional(sure) : std::nullopt;
    }
    if (!is_drowned() && (scale.bytes == 8 || evaluation.lead_of_small_costs <= 0)) return std::nullopt;
    const double ceiling = 2 * evaluation.slack;
    if (ceiling < scale.ceiling / 2 && !bounds_.has_negative) {
      state_.has_lowered_ceiling = true;
      return real_scale(8, ceiling);
    }
    return scale.bytes < 8 ? std::optional(real_scale(8, scale.ceiling)) : std::nullopt;
  }

  bool has_converged() const {
    return labels_ == 2 ? state_.moves == 1 : labels_ == 1 || state_.idle_moves >= labels_;
  }
  int rounds_done() const { return static_cast<int>(labels_ == 2 ? state_.moves : state_.moves / labels_); }

  void make_moves() {
    if (labels_ > 2 && !std::exchange(state_.has_labels, true)) run_.choose_cheapest();
    while (!has_converged()) {
      const Label alpha = labels_ == 2 ? 1 : static_cast<Label>(state_.moves % labels_);
      const bool may_go_on = rounds_done() < options_.limits.rounds.value_or(infinity<int>);
      const Stopwatch watch;
      const bool is_whole = may_go_on && run_.cut(alpha, rounds_done() + 1);
      summary.flow_seconds += watch.seconds();
      if (!is_whole) return stop_early(may_go_on ? run_.stop() : Stop::round_limit);
      const bool has_changed = run_.take_cut(alpha);
      ++state_.moves;
      state_.accepted_moves += has_changed ? 1 : 0;
      state_.idle_moves = has_changed ? 1 : state_.idle_moves + 1;
      if (precision_ != Precision::integer && labels_ > 2 && alpha == labels_ - 1) end_unless_round_gained();
      run_.save_if_due();
    }
  }

  /// Rounding could make a cycle of moves seem to gain for ever.
  void end_unless_round_gained() {
    const auto energy = value_of<double>(total_of(run_.evaluate()));
    const double before = std::exchange(state_.energy_of_last_round, energy);
    if (rounds_done() > 1 && !(energy < before)) state_.idle_moves = labels_;
  }

  /// A part of an expansion could raise the energy, but a part of the only cut is the best at hand.
  void stop_early(Stop reason) {
    summary.stop = reason;
    run_.save_if_due(/*at_once=*/true);
    if (labels_ != 2) return;
    run_.choose_cheapest();
    run_.take_cut(1);
  }

  void summarise() {
    const int bytes = state_.scale.bytes;
    summary.moves = labels_ <= 2 ? "cut" : "expansion";
    summary.method = "region discharge";
    summary.solver = "tiled";
    summary.storage = fmt::format("blocks, int{}", 8 * bytes);
    summary.rounds = labels_ == 2 ? rounds_done() : static_cast<int>((state_.moves + labels_ - 1) / labels_);
    summary.moves_tried = state_.moves;
    summary.moves_accepted = state_.accepted_moves;
    summary.counters = run_.counters();
    summary.non_submodular_terms = summary.counters["truncated terms"];
    summary.counters.erase("truncated terms");
    summary.counters.insert(
        {{"blocks", run_.block_count()}, {"sweeps", state_.all_sweeps}, {"block visits", state_.visits}});
    if (summary.stop != Stop::converged) return;
    if (total_of(evaluation).is_infinite) {
      const bool is_proved = labels_ <= 2 && bounds_.infinite_terms == 0;
      summary.stop = is_proved ? Stop::infeasible : Stop::none_feasible_found;
      return;
    }
    summary.tolerance = tolerance();
    summary.optimal = labels_ <= 2 && !is_drowned();
    if (is_drowned())
      summary.notes.emplace_back("Huge costs drown the small ones in rounding, so a lower energy may exist.");
  }

  const RegionOptions& options_;
  Precision precision_;
  Label labels_;
  const Lattice& lattice_;
  const Terms& terms_;
  int terms_at_a_pair_;
  BlockRun run_;
  RunState& state_;
  PairBounds bounds_;
};

std::pair<Summary, Evaluation> minimize_with(Team& team, const StreamedEnergy& energy,
                                             const LabelWriter& write, RegionOptions options,
                                             const std::function<void()>& finish, Precision precision) {
  const MemoryWatch memory(/*takes_samples=*/true);
  std::optional<StopRule> stop_rule;
  std::optional<Lattice> lattice;
  std::unique_ptr<Terms> terms;
  team.together([&] {
    check_request(energy, write, options);
    if (options.threads < 0)
      throw InvalidInput(fmt::format("the number of threads cannot be {}", options.threads));
    take_tables_from_budget(energy, options);
    stop_rule.emplace(options.limits.seconds, options.limits.cancel);
    terms = Terms::of(energy, lattice.emplace(energy), precision == Precision::integer);
  });
  std::pair<Summary, Evaluation> outcome;
  with_threads(threads_of_a_rank(team, options), [&] {
    Minimization minimization(team, energy, options, precision, *lattice, *terms, *stop_rule);
    minimization.run(write, finish);
    outcome = {std::move(minimization.summary), std::move(minimization.evaluation)};
  });
  outcome.first.seconds = stop_rule->seconds();
  outcome.first.peak_bytes = memory.peak_bytes();
  return outcome;
}

}  // namespace
}  // namespace mrfcut::detail::regions

namespace mrfcut {

template <Cost T>
Result<Sum<T>> detail::minimize_in_team(Team& team, const StreamedEnergy& energy, const LabelWriter& write,
                                        const RegionOptions& options, const std::function<void()>& finish) {
  using namespace regions;
  using V = Sum<T>;
  const Precision precision = std::is_integral_v<T> ? Precision::integer
                              : sizeof(T) == 4      ? Precision::single
                                                    : Precision::full;
  auto [summary, evaluation] = minimize_with(team, energy, write, options, finish, precision);
  Result<V> result;
  result.energy = value_of<V>(total_of(evaluation));
  if (summary.optimal) result.lower_bound = result.energy;
  for (std::size_t term = energy.unary ? 0 : 1; term < evaluation.terms.size(); ++term) {
    const std::string name = term == 0 ? "unary" : term == 1 ? "pairwise" : fmt::format("pairwise {}", term);
    result.terms.push_back({name, value_of<V>(evaluation.terms[term])});
  }
  result.summary = std::move(summary);
  return result;
}

template <Cost T>
Result<Sum<T>> minimize_in_regions(const StreamedEnergy& energy, const LabelWriter& write,
                                   const RegionOptions& options) {
  detail::Team alone;
  return detail::minimize_in_team<T>(alone, energy, write, options);
}

// NOLINTBEGIN(bugprone-macro-parentheses): T names a type
#define MRFCUT_INSTANTIATE(T)                                                                              \
  template Result<Sum<T>> detail::minimize_in_team<T>(Team&, const StreamedEnergy&, const LabelWriter&,    \
                                                      const RegionOptions&, const std::function<void()>&); \
  template Result<Sum<T>> minimize_in_regions<T>(const StreamedEnergy&, const LabelWriter&,                \
                                                 const RegionOptions&);
// NOLINTEND(bugprone-macro-parentheses)
MRFCUT_INSTANTIATE(std::int32_t)
MRFCUT_INSTANTIATE(std::int64_t)
MRFCUT_INSTANTIATE(float)
MRFCUT_INSTANTIATE(double)
#undef MRFCUT_INSTANTIATE

}  // namespace mrfcut
