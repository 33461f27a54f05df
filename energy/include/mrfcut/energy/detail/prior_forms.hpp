// The priors that need no table of labels x labels. V is int64 or double.
#pragma once

#include <array>
#include <cmath>
#include <functional>
#include <vector>

#include "mrfcut/energy/detail/cost_array.hpp"
#include "mrfcut/energy/sites.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// For labels that are vectors: a sum over the axes, up to a cap. It is symmetric, and 0 for equal labels.
template <class V>
struct SeparablePrior {
  std::vector<std::vector<V>> by_gap;  ///< For each axis.
  /// By the vector from one label to the other, in a box that is twice as wide as that of the labels.
  std::vector<V> costs;
  std::vector<std::int32_t> places;  ///< Of each label, as an offset in that box.

  V operator()(Label a, Label b) const { return costs[costs.size() / 2 + places[a] - places[b]]; }
};

/// A Difference or a DifferenceRange.
template <class V>
struct DifferencePrior {
  enum class Form { linear, quadratic, function, range };

  Form form = Form::linear;
  double cap = infinity<double>;      ///< Infinite if no edge reaches it.
  std::function<V(double)> function;  ///< Checks its results.
  bool is_said_convex = false;
  std::vector<std::array<Label, 2>> ranges;  ///< One, or one for each edge.
  CostArray<double> shifts;                  ///< The same.
  /// Over the edges that have a weight:
  double lowest_shift = 0;
  double highest_shift = 0;
  bool has_whole_shifts = true;

  bool varies_by_edge() const { return ranges.size() > 1 || lowest_shift != highest_shift; }
  double shift(std::size_t edge) const { return lowest_shift == highest_shift ? lowest_shift : shifts[edge]; }
  const std::array<Label, 2>& range(std::size_t edge) const { return ranges[ranges.size() == 1 ? 0 : edge]; }

  /// For a difference with its shift. Not for a range.
  V at(double x) const {
    if (form == Form::function) return function(x);
    return static_cast<V>(std::min(form == Form::linear ? std::abs(x) : x * x, cap));
  }

  V cost(std::size_t edge, Label difference) const {
    if (form != Form::range) return at(difference + shift(edge));
    return difference >= range(edge)[0] && difference <= range(edge)[1] ? 0 : infinity<V>;
  }
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
