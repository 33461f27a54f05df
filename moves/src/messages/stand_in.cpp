#include "messages/stand_in.hpp"

#include <cmath>

#include "mrfcut/energy/detail/analysis/priors.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail {
namespace {

constexpr int widest_window = 31;
constexpr int widest_linear_window = 6;
/// A message under a table takes labels x labels steps, and a round of moves only one for each label.
constexpr Label most_labels_of_a_table = 128;
/// Huge and infinite weights count as so many times the usual one, which leaves the others enough bits.
constexpr double outlier_weight = 8;
constexpr int sampled_edges = 32;

/// Whether the prior only grows with the distance of the labels, and stops growing within the widest window.
template <class V>
bool is_window(const PairwiseTerm<V>& term) {
  const auto by_distance = [&](Label distance) { return term.prior(0, 0, 0, distance); };
  return !term.separable && for_all_labels(term, [&](Label a, Label b) {
    const Label distance = std::abs(a - b);
    return term.prior(0, 0, a, b) == by_distance(std::min(distance, widest_window + 1)) &&
           by_distance(distance) >= by_distance(std::max(distance - 1, 0));
  });
}

template <class V>
BoundedPrior<double> in_doubles(const BoundedPrior<V>& given) {
  PairwiseTerm<double> term;
  term.kind = given.term.kind;
  term.cap = static_cast<double>(given.term.cap);
  term.labels = given.term.labels;
  term.weights = CostArray<double>(given.term.weights.costs(), "the weights");
  if (term.kind == PriorKind::table) term.table = CostArray<double>(given.term.table.costs(), "the table");
  BoundedPrior<double> prior(std::move(term));
  if (prior.term.weights.range().has_infinity || prior.weight_ceiling > prior.usual_weight) {
    prior.weight_ceiling = outlier_weight * prior.usual_weight;
  }
  return prior;
}

/// The mean table of some edges, and for each edge the weight that matches it at its highest and lowest
/// entries.
template <class V>
BoundedPrior<double> fit_one_prior(const BoundedTerms<V>& terms) {
  const GridPart<V>& part = terms.part;
  const Label labels = part.model.label_count;
  const double highest = outlier_weight * terms.usual_cost;
  const auto cost = [&](int offset, Site place, std::ptrdiff_t entry) {
    return std::clamp(static_cast<double>(terms.edge_cost(offset, place, entry / labels, entry % labels)),
                      -highest, highest);
  };
  std::vector<double> table(static_cast<std::size_t>(labels) * labels);
  for (int sample = 0; sample < sampled_edges; ++sample) {
    const int offset = sample % part.offsets();
    const EdgeRun run = edge_run(
        part.grid, static_cast<int>(std::int64_t{sample} * row_count(part.grid) / sampled_edges), offset);
    const Site place =
        run.begin + (run.end - run.begin) * std::int64_t{sample * 13 % sampled_edges} / sampled_edges;
    for (std::size_t entry = 0; entry < table.size() && run.begin < run.end; ++entry)
      table[entry] += cost(offset, place, entry);
  }
  const auto low = std::ranges::min_element(table) - table.begin();
  const auto high = std::ranges::max_element(table) - table.begin();
  const double spread = table[high] - table[low];
  for (double& entry : table) entry = spread > 0 ? entry / spread : 0;

  std::vector<double> weights(
      std::max<std::size_t>(static_cast<std::size_t>(part.offsets()) * part.places(), 2));
  constexpr int places_for_a_thread = 1 << 13;
  parallel_for(0, row_count(part.grid), places_for_a_thread / row_length(part.grid), [&](int begin, int end) {
    part.for_each_run(begin, end, [&](int offset, EdgeRun run) {
      double* plane = &weights[static_cast<std::size_t>(offset) * part.places()];
      for (Site p = run.begin; p < run.end; ++p)
        plane[p] = std::max(cost(offset, p, high) - cost(offset, p, low), 0.0);
    });
  });
  PairwiseTerm<double> term;
  term.kind = PriorKind::table;
  term.labels = labels;
  term.table = CostArray<double>(std::move(table), "the table");
  term.weights = CostArray<double>(std::move(weights), "the weights");
  return BoundedPrior<double>(std::move(term));
}

Fraction fraction_of(double cost, double ceiling) {
  return static_cast<Fraction>(std::lround(std::min(1.0, cost / ceiling) * fixed_point_one));
}

MessagePrior in_fractions(const BoundedPrior<double>& given, double ceiling, bool by_distance) {
  const Label labels = given.term.labels;
  const int stride = padded(labels);
  const auto fraction = [&](Label a, Label b) { return fraction_of(given(a, b), ceiling); };
  MessagePrior prior;
  for (auto& table : prior.tables) table.assign(static_cast<std::size_t>(labels) * stride, fixed_point_one);
  for (Label a = 0; a < labels; ++a) {
    for (Label b = 0; b < labels; ++b)
      prior.tables[0][a * stride + b] = prior.tables[1][b * stride + a] = fraction(a, b);
  }
  if (!by_distance) {
    prior.form = MessagePrior::Form::table;
    return prior;
  }
  const bool doubling = given.term.kind == PriorKind::linear && ceiling > widest_linear_window;
  prior.form = doubling ? MessagePrior::Form::doubling : MessagePrior::Form::window;
  for (Label distance = 1; distance < labels && fraction(0, distance) < fixed_point_one;
       distance += doubling ? distance : 1) {
    prior.by_distance.push_back(fraction(0, distance));
  }
  return prior;
}

/// `step` leads from a label to the next along the axis.
template <class V>
MessagePrior::Axis axis_in_fractions(const std::vector<V>& by_gap, double ceiling, int step, Label labels) {
  const auto side = static_cast<int>(by_gap.size());
  const auto cost = [&](int gap) { return static_cast<double>(by_gap[gap]); };
  const double highest = std::min(cost(side - 1), ceiling);
  int reach = 1;  // The first gap at the cap.
  while (reach < side && cost(reach) < highest) ++reach;
  const bool ends_at_cap = reach + 1 < side;
  if (!ends_at_cap) reach = side;
  bool is_linear = true;
  for (int gap = 2; gap < reach; ++gap) is_linear = is_linear && cost(gap) == gap * cost(1);
  MessagePrior::Axis axis{
      side, step, is_linear, {}, ends_at_cap ? fraction_of(highest, ceiling) : fixed_point_one, {}};
  for (int gap = 1; gap < reach; gap += is_linear ? gap : 1)
    axis.by_distance.push_back(fraction_of(cost(gap), ceiling));
  axis.coordinates.resize(padded(labels));
  for (Label label = 0; label < labels; ++label)
    axis.coordinates[label] = static_cast<std::int16_t>(label / step % side);
  return axis;
}

template <class V>
MessagePrior in_fractions(const SeparablePrior<V>& given, double ceiling) {
  const auto labels = static_cast<Label>(given.places.size());
  MessagePrior prior;
  prior.form = MessagePrior::Form::separable;
  prior.places = given.places;
  for (const V cost : given.costs) prior.by_vector.push_back(fraction_of(static_cast<double>(cost), ceiling));
  int step = labels;
  for (const std::vector<V>& by_gap : given.by_gap) {
    step /= static_cast<int>(by_gap.size());
    prior.axes.push_back(axis_in_fractions(by_gap, ceiling, step, labels));
  }
  return prior;
}

}  // namespace

template <class V>
bool messages_are_too_slow(const BoundedTerms<V>& terms) {
  const auto is_cheap = [](const BoundedPrior<V>& prior) { return is_window(prior.term); };
  return terms.part.model.label_count > most_labels_of_a_table && !has_separable_prior(terms) &&
         (terms.form == CostForm::by_edge || !std::ranges::all_of(terms.priors, is_cheap));
}

template <class V>
std::optional<StandIn> stand_in_for(const BoundedTerms<V>& terms) {
  BoundedPrior<double> prior =
      terms.priors.size() == 1 ? in_doubles(terms.priors.front()) : fit_one_prior(terms);
  if (has_separable_prior(terms) && prior.largest * prior.weight_ceiling > 0) {
    // As for a quadratic prior, costs far above the smallest step are cut off.
    const SeparablePrior<V>& separable = *terms.priors.front().term.separable;
    double ceiling = prior.largest;
    for (const V cost : separable.costs) {
      if (cost > 0) ceiling = std::min(ceiling, static_cast<double>(cost) * std::pow(widest_window + 1, 2));
    }
    return StandIn{std::move(prior), ceiling, in_fractions(separable, ceiling)};
  }
  if (prior.term.kind == PriorKind::separable) return std::nullopt;
  const bool by_distance = is_window(prior.term);
  if (prior.largest * prior.weight_ceiling == 0 ||
      (!by_distance && prior.term.labels > most_labels_of_a_table))
    return std::nullopt;
  // A quadratic prior is cut off at the widest window, which messages seldom reach.
  const double ceiling = prior.term.kind == PriorKind::quadratic
                             ? std::min(prior.largest, std::pow(widest_window + 1, 2))
                             : prior.largest;
  MessagePrior fractions = in_fractions(prior, ceiling, by_distance);
  return StandIn{std::move(prior), ceiling, std::move(fractions)};
}

template bool messages_are_too_slow(const BoundedTerms<std::int64_t>&);
template bool messages_are_too_slow(const BoundedTerms<double>&);
template std::optional<StandIn> stand_in_for(const BoundedTerms<std::int64_t>&);
template std::optional<StandIn> stand_in_for(const BoundedTerms<double>&);

}  // namespace mrfcut::detail
