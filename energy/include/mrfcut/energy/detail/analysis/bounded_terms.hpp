// The terms of a grid part, with a bound on each, so that narrow numbers can hold the moves.
//
// Infinite costs, and a few huge ones, are lowered to a ceiling. The lowered energy is nowhere above the true
// one. So if the final labels pay no lowered cost, a local minimum of the lowered energy is one of the true
// energy too.
#pragma once

#include <atomic>

#include "mrfcut/energy/detail/analysis/grid_part.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// The largest finite value, but for a few outliers that a sample shows.
template <class V>
MRFCUT_EXPORT V usual_value(const CostArray<V>& values);

/// A prior that depends only on the two labels, shifted so that its minimum is 0. Its weights are not
/// negative.
template <class V>
struct BoundedPrior {
  explicit BoundedPrior(PairwiseTerm<V> pairwise);

  PairwiseTerm<V> term;
  V lowest = 0;
  V largest = 0;
  V usual_weight;    ///< The largest but for a few outliers.
  V weight_ceiling;  ///< It stands for all greater weights.

  V operator()(Label a, Label b) const { return term.prior(0, 0, a, b) - lowest; }
  V weight(std::size_t edge) const { return std::min(term.weight(edge), weight_ceiling); }
  bool lowers() const {
    return term.weights.range().has_infinity || term.weights.range().highest > weight_ceiling;
  }

  /// Writes `scale` times the weights of one offset, for places begin <= p < end, at out[p - begin]. Entries
  /// of edges that do not exist, or that leave these places, are left alone. Both ends are at the start of a
  /// row.
  template <class T>
  void copy_weights(const Grid& grid, int offset, Site begin, Site end, double scale, T* out) const {
    term.weights.visit([&]<class Given>(std::span<const Given> weights) {
      const std::size_t stride = weights.size() == 1 ? 0 : 1;
      const Given* plane = weights.data() + stride * offset * grid.site_count();
      const auto ceiling = static_cast<double>(weight_ceiling);
      for (int row = begin / row_length(grid); row < end / row_length(grid); ++row) {
        const EdgeRun run = edge_run(grid, row, offset);
        if (run.begin + run.step < begin || run.begin + run.step >= end) continue;
        for (Site p = run.begin; p < run.end; ++p) {
          out[p - begin] = static_cast<T>(std::min(widen_cost<double>(plane[stride * p]), ceiling) * scale);
        }
      }
    });
  }
};

/// How the moves come by the cost of an edge.
enum class CostForm { distance, table, several, by_edge };

template <class V>
class BoundedTerms {
 public:
  explicit BoundedTerms(const GridPart<V>& grid_part);

  const GridPart<V>& part;
  CostForm form;
  std::vector<BoundedPrior<V>> priors;  ///< Empty if the form is `by_edge`.
  std::optional<Model<V>> rest;         ///< The part's, with lowered costs.

  /// False if, even so, costs exceed 32 bits or drown the unary ones. Then nothing below means anything.
  bool fits = true;
  /// The largest cost of an edge of the grid, outliers aside.
  double usual_cost = 0;
  /// More than all that one site's label can change in the terms other than the unary ones.
  double reach = 0;
  /// The largest sum of a node's excess and arcs in any move, and any other number that the kernels hold.
  double range = 0;
  /// The part of the range that is kept for the rest and the label costs.
  double extra_range = 0;

  bool lowers() const { return lowers_; }
  /// Whether single precision is worth it, and leaves the usual differences of costs many bits.
  bool suits_floats() const;
  /// Up to a constant for each edge.
  V edge_cost(int offset, Site place, Label a, Label b) const {
    if (form == CostForm::by_edge) return bounded(part.edge_cost(offset, place, a, b), ceiling_);
    V sum = 0;
    for (const auto& prior : priors)
      sum += prior.weight(static_cast<std::size_t>(offset) * part.places() + place) * prior(a, b);
    return sum;
  }
  /// For the form `by_edge`. For each of `count` edges from the place `first` on, where `joined` is not 0,
  /// writes `unit` times its cost if only the second end takes `alpha`, only the first, and both. `both` may
  /// be null, and is written only where it changes, so that pages of zeros stay unmapped.
  template <class T>
  void move_costs(int offset, Site first, int count, const T* joined, const T* labels, Label alpha, T unit,
                  T* second_alone, T* first_alone, T* both) const {
    part.with_edge_costs(offset, [&, ceiling = ceiling_, step = part.steps[offset]](const auto cost) {
      V lowest = 0;
      const auto held = [&](V amount) {
        lowest = std::min(lowest, amount);
        return static_cast<T>(static_cast<T>(std::clamp(amount, -ceiling, ceiling)) * unit);
      };
      for (int index = 0; index < count; ++index) {
        if (joined[index] == 0) continue;
        const Site place = first + index;
        second_alone[index] = held(cost(place, static_cast<Label>(labels[place]), alpha));
        first_alone[index] = held(cost(place, alpha, static_cast<Label>(labels[place + step])));
        if (both == nullptr) continue;
        if (const T together = held(cost(place, alpha, alpha)); together != both[index])
          both[index] = together;
      }
      if (lowest < -ceiling) raised_ = true;
    });
  }
  /// Whether these labels, one for each place, pay a lowered cost, or some cost has had to be raised.
  bool pays_lowered_cost(std::span<const Label> labels) const;

 private:
  V bounded(V cost) const { return bounded(cost, ceiling_); }
  V bounded(V cost, V ceiling) const {
    if (cost >= -ceiling) return std::min(cost, ceiling);
    raised_ = true;
    return -ceiling;
  }
  double sampled_cost() const;
  double largest_edge_spread() const;
  void measure();
  void lower();
  void lower_rest();

  V ceiling_ = largest_cost<V>;  // Of one term.
  bool lowers_ = false;
  mutable std::atomic<bool> raised_ = false;
};

/// The median, over some sites, of the step from the lowest unary cost to the next finite one. Infinite if
/// there is none.
template <class V>
MRFCUT_EXPORT double usual_unary_step(const Model<V>& model);

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
