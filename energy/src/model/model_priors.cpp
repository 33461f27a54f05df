// Checking a Pairwise term, and turning it into the model's.
#include "model/checks.hpp"

namespace mrfcut::detail {
namespace {

// Up to here, a function of two labels is called once for each pair, and kept as a table.
constexpr Label most_labels_of_a_tabulated_function = 1024;
constexpr std::size_t most_separable_entries = 1 << 26;

template <class V>
void set_function_of_labels(PairwiseTerm<V>& term, const std::function<V(Label, Label)>& prior) {
  if (term.labels > most_labels_of_a_tabulated_function) {
    term.kind = PriorKind::function;
    term.function = [prior](Site, Site, Label a, Label b) { return prior(a, b); };
    return;
  }
  std::vector<V> table;
  for (Label a = 0; a < term.labels; ++a) {
    for (Label b = 0; b < term.labels; ++b) table.push_back(prior(a, b));
  }
  term.kind = PriorKind::table;
  term.table = CostArray<V>(std::move(table), "the pairwise function");
}

template <class V>
void check_products(const PairwiseTerm<V>& term) {
  const CostRange<V>& weights = term.weights.range();
  const CostRange<V> prior =
      term.kind == PriorKind::table ? term.table.range() : CostRange<V>{0, term.cap, false};
  if ((weights.has_infinity && prior.lowest < 0) || (prior.has_infinity && weights.lowest < 0)) {
    throw InvalidInput("the pairwise term multiplies infinity by a negative number");
  }
  if (prior.magnitude() > largest_cost<V> / std::max<V>(weights.magnitude(), 1)) {
    throw Overflow(fmt::format("the pairwise term's weight {} times its prior {} is beyond the limit of {}",
                               weights.magnitude(), prior.magnitude(), largest_cost<V>));
  }
}

/// Each pair of labels has an entry for its vector of differences, and so about 2^axes x labels in all.
template <class V>
void set_separable(PairwiseTerm<V>& term, std::vector<std::vector<V>> by_gap, V cap) {
  auto prior = std::make_shared<SeparablePrior<V>>();
  prior->costs = {0};
  prior->places = {0};
  for (const std::vector<V>& axis : by_gap) {
    const auto side = static_cast<Label>(axis.size());
    if (prior->costs.size() * (2 * side - 1) > most_separable_entries)
      throw TooLarge("the labels have too many axes for a separable prior");
    for (const V before : std::exchange(prior->costs, {})) {
      for (Label difference = 1 - side; difference < side; ++difference)
        prior->costs.push_back(std::min(add_costs(before, axis[std::abs(difference)]), cap));
    }
    for (const std::int32_t before : std::exchange(prior->places, {})) {
      for (Label coordinate = 0; coordinate < side; ++coordinate)
        prior->places.push_back(before * (2 * side - 1) + coordinate);
    }
  }
  prior->by_gap = std::move(by_gap);
  term.kind = PriorKind::separable;
  term.cap = std::ranges::max(prior->costs);
  term.separable = std::move(prior);
}

template <class V>
std::vector<V> costs_by_gap(const Separable::Axis& axis, Label side) {
  const auto* linear = std::get_if<TruncatedLinear>(&axis.prior);
  const auto* quadratic = std::get_if<TruncatedQuadratic>(&axis.prior);
  const auto function =
      linear != nullptr || quadratic != nullptr
          ? nullptr
          : checked_function<V, Label>(std::get<2>(axis.prior), "the prior of an axis", 1, 1);
  std::vector<V> costs;
  for (Label gap = 0; gap < side; ++gap) {
    costs.push_back(function ? function(gap)
                    : linear != nullptr
                        ? checked_parameter<V>(std::min<double>(linear->cap, gap), "the cap")
                        : checked_parameter<V>(std::min(quadratic->cap, std::pow(gap, 2)), "the cap"));
    if (costs.front() != 0 || costs.back() < 0 || costs.back() == infinity<V>) {
      throw InvalidInput(
          fmt::format("the prior of an axis must be finite, 0 for a gap of 0 and never negative, but is {} "
                      "for a gap of {}",
                      as_double(costs.back()), gap));
    }
  }
  return costs;
}

template <class V>
void set_separable(PairwiseTerm<V>& term, const Model<V>& model, const Separable& prior, V cap) {
  const std::vector<int> shape = model.label_axes();
  if (prior.axes.size() != 1 && prior.axes.size() != shape.size()) {
    throw InvalidInput(fmt::format("the separable prior has {} axes, but the labels have {}",
                                   prior.axes.size(), shape.size()));
  }
  std::vector<std::vector<V>> by_gap;
  for (std::size_t axis = 0; axis < shape.size(); ++axis)
    by_gap.push_back(costs_by_gap<V>(prior.axes[axis % prior.axes.size()], shape[axis]));
  set_separable(term, std::move(by_gap), cap);
}

template <class V, class Distance>
void set_distance(PairwiseTerm<V>& term, const Model<V>& model, const Distance& prior) {
  constexpr bool is_linear = std::is_same_v<Distance, TruncatedLinear>;
  double widest = 0;
  for (const int side : model.label_axes()) widest += std::pow(side - 1, is_linear ? 1 : 2);
  term.kind = is_linear ? PriorKind::linear : PriorKind::quadratic;
  term.cap = checked_parameter<V>(std::min(prior.cap, widest), "the cap");
  // A cap of 1 or less is a Potts prior, whatever the labels are.
  if (model.has_vector_labels() && term.cap > 1) set_separable(term, model, Separable(prior), term.cap);
}

}  // namespace

template <class V>
PairwiseTerm<V> Model<V>::checked(const Pairwise& term) const {
  check_for_edges(*this, term.weights_, "weight");
  PairwiseTerm<V> result;
  result.labels = label_count;
  result.weights = CostArray<V>(term.weights_, "the pairwise weights");
  const V lowest = result.weights.range().lowest;
  const V largest = result.weights.range().magnitude();
  if (const auto* linear = std::get_if<TruncatedLinear>(&term.prior_)) {
    set_distance(result, *this, *linear);
  } else if (const auto* quadratic = std::get_if<TruncatedQuadratic>(&term.prior_)) {
    set_distance(result, *this, *quadratic);
  } else if (const auto* table = std::get_if<Table>(&term.prior_)) {
    const ArrayAxis labels{"labels", label_count, false, label_shape};
    check_shape(table->values, "the pairwise table", {labels, labels});
    result.kind = PriorKind::table;
    result.table = CostArray<V>(table->values, "the pairwise table");
  } else if (const auto* separable = std::get_if<Separable>(&term.prior_)) {
    set_separable(result, *this, *separable, infinity<V>);
  } else if (const auto* difference = std::get_if<Difference>(&term.prior_)) {
    set_prior(result, *difference);
  } else if (const auto* range = std::get_if<DifferenceRange>(&term.prior_)) {
    set_prior(result, *range);
  } else if (const auto* of_labels = std::get_if<3>(&term.prior_)) {
    set_function_of_labels(
        result, checked_function<V, Label, Label>(*of_labels, "the pairwise function", lowest, largest));
  } else {
    result.kind = PriorKind::function;
    result.function = checked_function<V, Site, Site, Label, Label>(std::get<4>(term.prior_),
                                                                    "the pairwise function", lowest, largest);
    if (const auto* unchecked = std::get_if < std::is_integral_v<V> ? 0 : 1 > (&std::get<4>(term.prior_)))
      result.unchecked = *unchecked;
    result.limit = function_limit(largest);
  }
  check_products(result);
  return result;
}

template PairwiseTerm<std::int64_t> Model<std::int64_t>::checked(const Pairwise&) const;
template PairwiseTerm<double> Model<double>::checked(const Pairwise&) const;

}  // namespace mrfcut::detail
