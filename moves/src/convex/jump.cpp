// Descent by jumps (Murota 2003; Bioucas-Dias and Valadao 2007; Kolmogorov and Shioura 2009). In one move,
// any sites step up by s, or down by s; under a convex prior the best such move is one cut. Once neither
// gains, s is halved.
//
// Where the unary terms are convex too, the energy is L-natural convex. Then a labelling that no move by 1
// improves is a global minimum, and a direction that has failed need not be tried again with the same step.
// It takes a few cuts for each bit of the labels, all in the memory of one.
//
// After an edit the old minimum is near the new one, and its flow nearly proves that. So the descent resumes
// from both, with steps of 1.
#include "convex/jump.hpp"

#include <bit>

#include "convex/allowed_labels.hpp"
#include "convex/earlier_places.hpp"
#include "convex/jump_move.hpp"
#include "convex/tree_start.hpp"
#include "mrfcut/energy/detail/compile/pair_rule.hpp"

namespace mrfcut::detail {
namespace {

/// Labels that no site uses do not add to the rounding.
constexpr Label most_jumps_to_a_minimum = 1024;

template <class V>
class Jump final : public Method<V> {
 public:
  explicit Jump(bool keeps_flow) : keeps_flow_(keeps_flow) {}

  void inherit(Method<V>& earlier) override {
    if (auto* const jump = dynamic_cast<Jump*>(&earlier)) {
      is_near_ = jump->found_minimum_;
      keys_ = std::move(jump->keys_);
      shares_ = std::move(jump->shares_);
    }
  }

  bool run(Run<V>& run) override {
    pairs_ = run.structure.convex_pairs(PairForm::any, run.stop_rule);
    unaries_ = run.structure.convex_unaries(run.stop_rule);
    run.summary.moves = name(Moves::jump);
    if (run.result.labels.empty() && unaries_) run.result.labels = first_labels(run);
    if (!choose_allowed_labels(run)) {
      run.summary.optimal = true;
      return true;
    }
    if (!run.begin_round()) return true;
    const bool is_settled = descend(run);
    // Costs on demand that the labels never came near have been in no sum.
    if (pairs_->profiles.empty()) run.exposure = Exposure::none;
    if (pairs_->convexity == Convexity::none) {
      run.note("The prior is not convex, so jumps may end above the minimum.");
    } else if (!unaries_) {
      run.note(
          "The unary costs are not convex, so jumps may end above the minimum. The moves 'layered' are "
          "exact.");
    } else if (pairs_->convexity == Convexity::sampled) {
      run.note(
          "The prior is convex on a sample of the edges. If it is so on all, this is the minimum, and "
          "Difference::convex() lets the summary say so.");
    } else if (run.summary.stop == Stop::converged && is_settled) {
      run.summary.optimal = true;
      if (std::is_floating_point_v<V>) run.summary.tolerance = tolerance(run);
    }
    return true;
  }

 private:
  static bool has_only_differences(const Model<V>& model) {
    return model.unaries.empty() && model.has_differences();
  }

  std::vector<Label> first_labels(const Run<V>& run) const {
    const Model<V>& model = run.model;
    if (!model.has_differences() || model.label_count == 1) return unaries_->cheapest;
    std::vector<Label> labels = labels_along_trees(model, *pairs_, unaries_->cheapest, run.stop_rule);
    const bool is_better =
        model.unaries.empty() || energy_of(model, labels) < energy_of(model, unaries_->cheapest);
    return is_better ? labels : unaries_->cheapest;
  }

  /// Under ranges, a minimum that meets them all is the true one, however low their wall. A low wall keeps
  /// the numbers small, so it rises only while some are violated. Returns false if it could not rise far
  /// enough.
  bool descend(Run<V>& run) {
    constexpr double growth = 64;
    const double room =
        std::is_integral_v<V> ? 0x1p56 / pairs_->labels / std::max(pairs_->most_at_a_site, 1) : pairs_->wall;
    const double highest = std::min(pairs_->wall, room);
    const bool is_convex = unaries_ != nullptr && pairs_->convexity != Convexity::none;
    for (double wall = pairs_->has_ranges() && is_convex ? growth * usual_slope(run) : highest;;
         wall *= growth) {
      JumpMove<V> move(run, *pairs_, static_cast<V>(std::min(wall, highest)));
      is_near_ = is_near_ && is_convex;
      if (is_near_) move.start_from(earlier_shares());
      while (needs_another_round(run, move) && run.begin_round()) {
      }
      found_minimum_ = is_convex && run.summary.stop == Stop::converged;
      if (found_minimum_ && std::is_integral_v<V> && !run.model.unaries.empty()) lower_ties(run, move);
      if (found_minimum_ && keeps_flow_) {
        keys_ = keys();
        shares_ = move.shares();
      }
      if (pairs_->profiles.empty()) largest_number_ = static_cast<double>(move.largest_number());
      if (!pairs_->has_ranges() || energy_of(run.model, run.result.labels) != infinity<V>) return true;
      if (wall >= highest || run.should_stop()) return highest == pairs_->wall;
    }
  }

  std::vector<FlowKey> keys() const {
    std::vector<FlowKey> keys;
    keys.reserve(pairs_->pairs.size());
    for (const ConvexPair<V>& pair : pairs_->pairs) keys.push_back({pair.p, pair.q, 0});
    return keys;
  }

  std::vector<V> earlier_shares() const {
    std::vector<V> shares;
    if (shares_.empty()) return shares;
    for (const std::int64_t place : earlier_places(keys(), keys_))
      shares.push_back(place < 0 ? 0 : shares_[place]);
    return shares;
  }

  /// Goes on to the lowest of all minima, so that the labels do not depend on the start.
  void lower_ties(Run<V>& run, JumpMove<V>& move) const {
    constexpr int moves_before_a_longer_step = 8;
    int streak = 0;
    for (Label step = 1; step > 0 && !run.should_stop();) {
      if (!move.apply_tie(-step)) {
        step /= 2;
        streak = 0;
      } else if (++streak == moves_before_a_longer_step) {
        step *= 2;
        streak = 0;
      }
    }
  }

  /// The most that a step up costs or gains in a sample of the other terms, or else 1.
  double usual_slope(const Run<V>& run) const {
    constexpr std::size_t samples = 256;
    const std::vector<Label>& labels = run.result.labels;
    double slope = 0;
    for (std::size_t index = 0; index < pairs_->pairs.size(); index += pairs_->pairs.size() / samples | 1) {
      const ConvexPair<V>& pair = pairs_->pairs[index];
      if (labels[pair.p] + 1 == pairs_->labels) continue;
      const Label difference = labels[pair.p] - labels[pair.q];
      const V rise =
          pairs_->is_range(pair) ? 0 : pairs_->cost(pair, difference + 1) - pairs_->cost(pair, difference);
      slope = std::max(slope, std::abs(as_double(pair.weight) * as_double(rise)));
      if (const V above = run.model.unary(pair.p, labels[pair.p] + 1); above != infinity<V>)
        slope =
            std::max(slope, std::abs(as_double(above) - as_double(run.model.unary(pair.p, labels[pair.p]))));
    }
    return slope > 0 ? slope : 1;
  }

  /// About how far some label may have to go.
  Label reach(const Run<V>& run) const {
    if (!has_only_differences(run.model)) return run.model.label_count - 1;
    Label reach = 1;
    for (const ConvexPair<V>& pair : pairs_->pairs) {
      const Label difference = run.result.labels[pair.p] - run.result.labels[pair.q];
      reach = std::max(reach, std::abs(difference - pairs_->best_difference(pair)));
    }
    return std::min(reach, run.model.label_count - 1);
  }

  /// Makes one round. With convex costs that is enough, unless it began with such huge floating-point
  /// costs that their rounding may have hidden the others.
  bool needs_another_round(Run<V>& run, JumpMove<V>& move) {
    constexpr double huge_fall = 1000;
    const bool may_round = std::is_floating_point_v<V> && unaries_;
    const double before = may_round ? magnitude_of(run.model, run.result.labels) : 0;
    if (!try_all_steps(run, move)) return false;
    return !unaries_ || pairs_->convexity == Convexity::none ||
           (may_round && before > huge_fall * magnitude_of(run.model, run.result.labels));
  }

  /// Returns false if the minimum is so far away that longer steps reach it sooner.
  bool settle_by_single_steps(Run<V>& run, JumpMove<V>& move) const {
    int moves_left = 4 * static_cast<int>(std::bit_width(static_cast<unsigned>(pairs_->labels)));
    for (const Label shift : {1, -1}) {
      while (!run.should_stop() && move.apply(shift)) {
        if (--moves_left == 0) return false;
      }
      if (move.covers_the_opposite(1)) break;
    }
    return true;
  }

  /// Returns whether the energy fell.
  bool try_all_steps(Run<V>& run, JumpMove<V>& move) {
    const std::int64_t accepted = run.summary.moves_accepted;
    if (std::exchange(is_near_, false) && settle_by_single_steps(run, move)) {
      run.report_labels(1);
      return run.summary.moves_accepted > accepted;
    }
    const auto steps = static_cast<int>(std::bit_width(static_cast<unsigned>(reach(run))));
    for (int done = 1; done <= steps && !run.monitor.stopped(); ++done) {
      const Label step = 1 << (steps - done);
      for (const Label shift : {step, -step}) {
        while (!run.should_stop() && move.apply(shift)) {
        }
        if (move.covers_the_opposite(step)) break;
      }
      run.report_labels(1.0 * done / steps);
    }
    return run.summary.moves_accepted > accepted;
  }

  /// A move may overlook a gain that is rounding, and a minimum is fewer moves away than there are labels.
  double tolerance(const Run<V>& run) const {
    const double magnitude = magnitude_of(run.model, run.result.labels);
    const Label moves = has_only_differences(run.model)
                            ? std::min(run.model.label_count, most_jumps_to_a_minimum)
                            : run.model.label_count;
    return pairs_->error + (unaries_ ? unaries_->error : 0) + relative_tolerance * magnitude * moves +
           DBL_EPSILON * largest_number_ * run.model.site_count;
  }

  const ConvexPairs<V>* pairs_ = nullptr;
  const ConvexUnaries* unaries_ = nullptr;
  double largest_number_ = 0;
  bool keeps_flow_;
  bool is_near_ = false;  // Whether the labels were a minimum before the edits.
  bool found_minimum_ = false;
  std::vector<FlowKey> keys_;  // Of the pairs at that minimum, and their flows.
  std::vector<V> shares_;
};

}  // namespace

template <class V>
MethodPointer<V> make_jump(bool keeps_flow) {
  return std::make_unique<Jump<V>>(keeps_flow);
}

template MethodPointer<std::int64_t> make_jump(bool);
template MethodPointer<double> make_jump(bool);

}  // namespace mrfcut::detail
