// The terms on two sites of a model, where each is a function of the difference of their labels, and as a
// rule a convex one.
#pragma once

#include <cstdint>
#include <vector>

#include "mrfcut/energy/detail/analysis/grid_part.hpp"
#include "mrfcut/support/detail/compiler.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// For a difference d, the cost up * max(d - at, 0) + down * max(at - d, 0).
template <class V>
struct Hinge {
  Label at;
  V up;
  V down;
};

/// A convex function of a difference, less its minimum, both as values and as a sum of hinges.
template <class V>
struct Profile {
  std::vector<V> values;  ///< From the difference 1 - labels to labels - 1.
  std::vector<Hinge<V>> hinges;
  double error = 0;  ///< How far rounding puts it from the model's term.
  Label cheapest = 0;

  /// To be indexed by a difference.
  const V* centre() const { return values.data() + values.size() / 2; }
  V highest() const { return std::max(values.front(), values.back()); }
};

/// Costs weight * profile(label of p - label of q).
template <class V>
struct ConvexPair {
  V weight;  ///< Finite, and above 0.
  Site p;
  Site q;
  /// Below 0 for costs that are worked out on demand. It is then the complement of the model's edge.
  std::int32_t profile;
  std::int16_t offset;     ///< Of the grid, where the pairs have one.
  std::int16_t prior = 0;  ///< The one that works them out.
};

enum class Convexity { none, sampled, proved };

/// All costs are finite: a forbidden difference costs more than any allowed labelling does. So a minimum
/// that has one proves that the model is infeasible.
template <class V>
struct ConvexPairs {
  /// A prior on a difference that needs no profile. A range costs the distance from it, times a wall that
  /// the method chooses.
  struct OnDemand {
    std::shared_ptr<const DifferencePrior<V>> prior;
    double cheapest;  ///< As a difference with its shift.
    double spread;
  };

  Label labels = 0;
  std::vector<Profile<V>> profiles;
  std::vector<OnDemand> priors;
  std::vector<ConvexPair<V>> pairs;
  Convexity convexity = Convexity::proved;  ///< Only costs on demand may fall short.
  /// If some differences are forbidden: twice the most by which allowed labellings differ in energy. Else 0.
  double wall = 0;
  /// Set if each pair has an edge of this grid to itself.
  std::shared_ptr<const Placement> placement;
  int most_at_a_site = 0;
  double error = 0;  ///< The sum of the pairs' errors.

  bool is_range(const ConvexPair<V>& pair) const {
    return pair.profile < 0 && !priors[pair.prior].prior->ranges.empty();
  }
  bool has_ranges() const {
    return std::ranges::any_of(priors, [](const OnDemand& own) { return !own.prior->ranges.empty(); });
  }

  /// Returns `use(cost)`, where `cost(difference)` is the pair's without its weight, up to a constant.
  template <class Use>
  MRFCUT_ALWAYS_INLINE auto with_costs(const ConvexPair<V>& pair, const Use& use) const {
    if (pair.profile >= 0)
      return use([costs = profiles[pair.profile].centre()](Label difference) { return costs[difference]; });
    const DifferencePrior<V>& prior = *priors[pair.prior].prior;
    if (prior.ranges.empty())
      return use([&prior, shift = prior.shift(~pair.profile)](Label difference) {
        return prior.at(difference + shift);
      });
    return use([range = prior.range(~pair.profile)](Label difference) {
      return static_cast<V>(std::max(range[0] - difference, 0) + std::max(difference - range[1], 0));
    });
  }
  V cost(const ConvexPair<V>& pair, Label difference) const {
    return with_costs(pair, [difference](const auto& cost) { return cost(difference); });
  }

  /// The cheapest that the labels can have, or one next to it.
  Label best_difference(const ConvexPair<V>& pair) const {
    if (pair.profile >= 0) return profiles[pair.profile].cheapest;
    const OnDemand& own = priors[pair.prior];
    const double best = own.prior->ranges.empty() ? own.cheapest - own.prior->shift(~pair.profile)
                                                  : std::min(std::max(0, own.prior->range(~pair.profile)[0]),
                                                             own.prior->range(~pair.profile)[1]);
    return static_cast<Label>(std::clamp<double>(best, 1 - labels, labels - 1) + (labels + 0.5)) - labels;
  }
};

/// Jumps read single costs. The layered graph needs hinges, and so a profile for every pair.
enum class PairForm { any, profiles };

/// Throws Unsupported, with the reason, for a term that is not convex and has to be a profile; Overflow if
/// the costs at a site could leave 64 bits; and TooLarge if the profiles exceed `memory`. After a stop, pairs
/// are left out.
template <class V>
MRFCUT_EXPORT ConvexPairs<V> convex_pairs(const Model<V>& model, const GridPart<V>* part, PairForm form,
                                          std::size_t memory, const StopRule& stop_rule);

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
