// The steps of QPBO one by one, on an energy of two labels in plain arrays (Kolmogorov and Rother 2007;
// Rother, Kolmogorov, Lempitsky and Szummer 2007). qpbo() runs them for any Energy in one call.
//
// V is std::int64_t or double. Everything here runs on the caller's thread, and throws InvalidInput for NaN,
// a missing site or labels of the wrong number, and Overflow if sums do not fit in 64 bits.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "mrfcut/graph/numbers.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// For each site 0, 1 or `undecided`.
using PartialLabels = std::vector<std::int8_t>;
inline constexpr std::int8_t undecided = -1;

/// Any cost may be negative or infinity<V>.
template <class V>
struct QuadraticEnergy {
  struct Pair {
    Site p;
    Site q;
    std::array<V, 4> costs;  ///< At 2 * (the label of p) + (the label of q).
  };

  std::vector<std::array<V, 2>> unaries;
  std::vector<Pair> pairs;

  /// Undecided sites count as 0.
  V evaluate(std::span<const std::int8_t> labels) const;
  /// Adds each table onto the first one of the same two sites, and leaves zeros in its place. That can let
  /// roof duality decide more. Returns, for each pair, the one that now has its costs.
  std::vector<std::size_t> merge_parallel_pairs();
};

/// Whether the sites in which the minima of a submodular energy differ get label 0, or stay undecided.
enum class Ties { zero, open };

/// Roof duality, in memory that it keeps for the next energy.
template <class V>
class RoofCut {
 public:
  RoofCut();
  RoofCut(RoofCut&&) noexcept;
  RoofCut& operator=(RoofCut&&) noexcept;
  ~RoofCut();

  /// Finds the strong persistencies: labels that every minimum has. With Ties::zero, an energy whose tables
  /// are all submodular takes one plain cut, and gets the minimum with the fewest ones.
  void solve(const QuadraticEnergy<V>& energy, PartialLabels& labels, Ties ties = Ties::zero);

 private:
  struct Arrays;
  std::unique_ptr<Arrays> arrays_;
};

/// Twice the roof dual, given the labels that RoofCut found.
template <class V>
MRFCUT_EXPORT V twice_lower_bound(const QuadraticEnergy<V>& energy, const PartialLabels& labels);

/// Extends the labels that RoofCut found as far as one minimum is sure to have them all. Returns each site's
/// region: 0 if it is decided, and else a number from 1 on.
template <class V>
MRFCUT_EXPORT std::vector<Site> add_weak_persistencies(const QuadraticEnergy<V>& energy,
                                                       PartialLabels& labels);

/// Twice the energy, in the terms that a maximum flow leaves. No table of it joins two regions, so each can
/// be minimised on its own.
template <class V>
MRFCUT_EXPORT QuadraticEnergy<V> twice_residual(const QuadraticEnergy<V>& energy);

struct Improvement {
  bool changed = false;
  std::vector<Site> pinned;  ///< The sites that were still undecided at their turn.
};

/// Pins the undecided sites of `order` to their `labels` in turn, and takes over every label that roof
/// duality decides. The labels change only if that lowers their energy.
template <class V>
MRFCUT_EXPORT Improvement improve(const QuadraticEnergy<V>& energy, std::span<std::int8_t> labels,
                                  std::span<const Site> order);

/// Every field has a default. Later releases only append fields.
struct ProbeRules {
  bool keep_all_minima = false;  ///< Otherwise at least one is kept, and the energy may shrink further.
  std::vector<Site> order = {};  ///< The sites to probe first. The others follow.
  /// After a gain, only sites within so many pairs of it are probed again, until those gain nothing. Below 0,
  /// all are.
  int retest_radius = -1;
  std::size_t new_pairs = 0;  ///< How many implications may join sites that no pair joins.
  /// Asked before each pass and at the end, with the number of sites left. True ends the probing.
  std::function<bool(Site left)> should_stop = {};
};

template <class V>
struct ProbedEnergy {
  /// An old site has the label of `site`, or the other one if `inverted`. A site of -1 stands for label 0.
  struct Image {
    Site site;
    bool inverted;
  };

  QuadraticEnergy<V> energy;
  V constant = 0;             ///< What the old energy has beyond the new.
  std::vector<Image> images;  ///< By old site.
};

/// Fixes and joins sites by trying both labels at each. A labelling that breaks an implication which was
/// found on the way pays up to `penalty` for it. Every minimum of the result stands for one of `energy`.
template <class V>
MRFCUT_EXPORT ProbedEnergy<V> probe(const QuadraticEnergy<V>& energy, const ProbeRules& rules = {},
                                    V penalty = infinity<V>);

}  // namespace mrfcut
MRFCUT_END_EXPORT
