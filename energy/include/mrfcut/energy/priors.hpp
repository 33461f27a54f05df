// What a Pairwise term makes two labels, a and b, cost.
#pragma once

#include <utility>
#include <variant>
#include <vector>

#include "mrfcut/energy/cost_function.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// min(|a - b|, cap). Where labels are vectors, |a - b| is the sum over the axes.
struct TruncatedLinear {
  explicit TruncatedLinear(double highest) : cap(highest) {}
  double cap;
};

/// min((a - b)^2, cap). Where labels are vectors, (a - b)^2 is the sum over the axes.
struct TruncatedQuadratic {
  explicit TruncatedQuadratic(double highest) : cap(highest) {}
  double cap;
};

/// 1 where the labels differ.
struct Potts : TruncatedLinear {
  Potts() : TruncatedLinear(1) {}
};

/// |a - b|.
struct Linear : TruncatedLinear {
  Linear() : TruncatedLinear(infinity<double>) {}
};

/// (a - b)^2.
struct Quadratic : TruncatedQuadratic {
  Quadratic() : TruncatedQuadratic(infinity<double>) {}
};

/// Labels x labels. The row is the label of an edge's first site. It need not be symmetric.
struct Table {
  explicit Table(Costs costs) : values(std::move(costs)) {}
  Costs values;
};

/// f(a - b + shift), where `shifts` is one number, or one for each edge as for weights. The shifts need not
/// be whole. No table of labels x labels is made, so there may be millions of labels.
class Difference {
 public:
  explicit Difference(TruncatedLinear f, Costs shifts = 0) : f_(f), shifts_(std::move(shifts)) {}
  explicit Difference(TruncatedQuadratic f, Costs shifts = 0) : f_(f), shifts_(std::move(shifts)) {}
  /// `f(x)`, for a double or, with whole shifts, an integer.
  template <detail::CostCallable<double> Function>
  explicit Difference(Function f, Costs shifts = 0)
      : f_(detail::widen<double>(std::move(f))),
        shifts_(std::move(shifts)),
        takes_integers_(requires(int x) { f({x}); }) {}

  /// The same for a function that you know to be convex. Where the shifts are not whole, only a sample of
  /// them is checked, so the proof of the minimum rests on your word.
  template <detail::CostCallable<double> Function>
  static Difference convex(Function f, Costs shifts = 0) {
    Difference prior(std::move(f), std::move(shifts));
    prior.is_convex_ = true;
    return prior;
  }

 private:
  template <class>
  friend class detail::Model;
  std::variant<TruncatedLinear, TruncatedQuadratic, detail::CostFunction<double>> f_;
  Costs shifts_;
  bool takes_integers_ = false;
  bool is_convex_ = false;
};

/// 0 where lowest <= a - b <= highest, and else forbidden. Each is one number, or one for each edge as for
/// weights, and may be infinite.
struct DifferenceRange {
  DifferenceRange(Costs at_least, Costs at_most) : lowest(std::move(at_least)), highest(std::move(at_most)) {}
  Costs lowest;
  Costs highest;
};

/// For labels that are vectors: the sum of a prior for each axis of the LabelGrid.
struct Separable {
  /// A named prior, or `f(gap)` for the gap between two coordinates. It must be finite, 0 for a gap of 0, and
  /// never negative.
  struct Axis {
    Axis(TruncatedLinear named) : prior(named) {}
    Axis(TruncatedQuadratic named) : prior(named) {}
    template <detail::CostCallable<Label> Function>
    Axis(Function f) : prior(detail::widen<Label>(std::move(f))) {}

    std::variant<TruncatedLinear, TruncatedQuadratic, detail::CostFunction<Label>> prior;
  };

  /// The same along every axis.
  template <std::convertible_to<Axis> Prior>
  explicit Separable(Prior prior) : axes{Axis(std::move(prior))} {}
  explicit Separable(std::vector<Axis> for_each_axis) : axes(std::move(for_each_axis)) {}

  std::vector<Axis> axes;
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
