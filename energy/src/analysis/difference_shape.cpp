// An edge sees its prior at points that lie 1 apart. Under whole shifts all edges see the same points, so one
// pass proves convexity. Otherwise each edge has its own, and beyond a budget only some edges are checked.
#include "analysis/difference_shape.hpp"

#include "mrfcut/energy/detail/analysis/convexity.hpp"

namespace mrfcut::detail {
namespace {

constexpr double calls_for_a_proof = 1 << 22;
constexpr double calls_for_a_sample = 1 << 16;

template <class V>
class Survey {
 public:
  Survey(const DifferencePrior<V>& prior, double precision, StopPoints stop)
      : prior_(prior), precision_(precision), stop_(stop) {}

  /// Takes in the points first, first + 1, and so on up to last.
  void walk(double first, double last) {
    V before = infinity<V>;
    V steepest = std::numeric_limits<V>::lowest();
    bool has_begun = false;
    for (std::int64_t step = 0, steps = std::llround(last - first); step <= steps; ++step) {
      stop_.pass();
      const double x = std::min(first + static_cast<double>(step), last);
      const V cost = prior_.at(x);
      const V from = std::exchange(before, cost);
      shape_.has_walls = shape_.has_walls || cost == infinity<V>;
      if (cost == infinity<V>) continue;
      if (cost < lowest_ || (cost == lowest_ && std::abs(x) < std::abs(shape_.cheapest))) shape_.cheapest = x;
      lowest_ = std::min(lowest_, cost);
      highest_ = std::max(highest_, cost);
      if (!std::exchange(has_begun, true)) continue;
      const auto distance = static_cast<std::size_t>(std::min(std::abs(x), 1e6)) + 1;
      if (from == infinity<V> || cost - from + slope_rounding(from, cost, distance, precision_) < steepest) {
        shape_.convexity = Convexity::none;
      } else {
        steepest = std::max(steepest, cost - from);
      }
    }
  }

  DifferenceShape shape(bool is_whole) && {
    if (!is_whole && !prior_.is_said_convex)
      shape_.convexity = std::min(shape_.convexity, Convexity::sampled);
    if (lowest_ != infinity<V>) shape_.spread = as_double(highest_) - as_double(lowest_);
    return shape_;
  }

 private:
  const DifferencePrior<V>& prior_;
  double precision_;
  StopPoints stop_;
  DifferenceShape shape_;
  V lowest_ = infinity<V>;
  V highest_ = std::numeric_limits<V>::lowest();
};

}  // namespace

template <class V>
DifferenceShape shape_of(const Model<V>& model, const PairwiseTerm<V>& term, const DifferencePrior<V>& prior,
                         const StopRule& stop_rule) {
  const double widest = model.label_count - 1;
  const double first = prior.lowest_shift - widest;
  const double last = prior.highest_shift + widest;
  if (!prior.function) {
    const double spread = prior.ranges.empty() ? as_double(prior.at(std::max(-first, last))) : 0;
    return {prior.cap == infinity<double> ? Convexity::proved : Convexity::none, false, 0, spread};
  }
  Survey<V> survey(prior, cost_precision(model), stop_rule);
  if (!prior.varies_by_edge() || (prior.has_whole_shifts && last - first <= 2 * widest + calls_for_a_proof)) {
    survey.walk(first, last);
    return std::move(survey).shape(/*is_whole=*/true);
  }
  const double calls = static_cast<double>(model.edge_count()) * (2 * widest + 1);
  const std::size_t step =
      calls <= calls_for_a_proof ? 1 : static_cast<std::size_t>(calls / calls_for_a_sample);
  // The ends hold a convex prior's highest costs and its walls, so no sample may miss them.
  for (const double shift : {prior.lowest_shift, prior.highest_shift})
    survey.walk(shift - widest, shift + widest);
  std::size_t count = 0;
  model.for_each_edge([&](std::size_t edge, Site, Site) {
    if (term.weight(edge) == 0 || count-- > 0) return;
    count = step - 1;
    survey.walk(prior.shift(edge) - widest, prior.shift(edge) + widest);
  });
  return std::move(survey).shape(/*is_whole=*/step == 1);
}

template DifferenceShape shape_of(const Model<std::int64_t>&, const PairwiseTerm<std::int64_t>&,
                                  const DifferencePrior<std::int64_t>&, const StopRule&);
template DifferenceShape shape_of(const Model<double>&, const PairwiseTerm<double>&,
                                  const DifferencePrior<double>&, const StopRule&);

}  // namespace mrfcut::detail
