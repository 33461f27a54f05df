#include "mrfcut/energy/detail/analysis/bounded_terms.hpp"

#include <cmath>

#include "mrfcut/energy/detail/analysis/priors.hpp"
#include "mrfcut/graph/detail/width.hpp"

namespace mrfcut::detail {
namespace {

constexpr std::size_t samples = 1024;
/// At most 1 value in this many is an outlier, and it is so many times larger than the others.
constexpr std::size_t values_for_each_outlier = 32;
constexpr double outlier_factor = 64;
/// In floating point, the ceiling is so many times the usual cost.
constexpr double floating_ceiling = 0x1p20;
/// In integers, lowered costs leave room to count in quarters.
constexpr double lowered_range = 0x1p29;
/// Unary costs that differ by less than this share of `reach` would drown in the rounding of the flows.
constexpr double finest_double_share = 0x1p-40;

/// How many times `reach` the numbers of a node can add up to; measure() gives the count.
constexpr double most_reaches = 7;

/// Nearly the highest of the sample, or 0.
double high_quantile(std::vector<double> sample) {
  std::erase_if(sample, [](double value) { return value <= 0 || value == infinity<double>; });
  if (sample.empty()) return 0;
  const auto high = sample.end() - 1 - static_cast<std::ptrdiff_t>(sample.size() / values_for_each_outlier);
  std::ranges::nth_element(sample, high);
  return *high;
}

template <class V>
double magnitude(const CostRange<V>& range) {
  return range.has_infinity ? infinity<double> : static_cast<double>(range.magnitude());
}

/// Infinite where it is not known.
template <class V>
double largest_product(const PairwiseTerm<V>& term) {
  const double weight = magnitude(term.weights.range());
  const double prior = term.kind == PriorKind::function ? infinity<double>
                       : term.kind == PriorKind::table  ? magnitude(term.table.range())
                                                        : static_cast<double>(term.cap);
  return weight == 0 || prior == 0 ? 0 : weight * prior;
}

/// Whether a term cannot be a BoundedPrior.
template <class V>
bool is_irregular(const PairwiseTerm<V>& term) {
  const CostRange<V>& weights = term.weights.range();
  return weights.lowest < 0 || term.table.range().has_infinity ||
         (weights.has_infinity && term.table.range().lowest != 0);
}

/// For the site where it is largest, the sum of `measure(spread, growth)` over its terms. A term's costs
/// differ by at most `spread`, and its arcs and their shares of the excess add up to at most `growth` times
/// that.
template <class V, class Measure>
double largest_sum(const Model<V>& rest, double spread_of_functions, const Measure& measure) {
  constexpr double pair_growth = 4;
  std::vector<double> sums(rest.site_count);
  const auto add = [&](std::span<const Site> sites, double spread, double growth) {
    for (const Site site : sites) sums[site] += measure(spread, growth);
  };
  const auto spread_of = [](const CostRange<V>& range) {
    return range.has_infinity ? infinity<double>
                              : static_cast<double>(range.highest) - static_cast<double>(range.lowest);
  };
  for (const PairwiseTerm<V>& term : rest.pairwise) {
    const bool is_signed = term.table.range().lowest < 0;
    const double spread =
        term.kind == PriorKind::function ? spread_of_functions : (is_signed ? 2 : 1) * largest_product(term);
    rest.for_each_edge([&](std::size_t, Site p, Site q) { add(std::array{p, q}, spread, pair_growth); });
  }
  for (const auto& term : rest.single_edges) add(term.sites, spread_of(term.table.range()), pair_growth);
  for (const auto& [pair, table] : rest.edited_pairs) {
    const auto [lowest, highest] = std::ranges::minmax(table);
    add(std::array{pair.first, pair.second}, spread_of({lowest, highest, highest == infinity<V>}),
        pair_growth);
  }
  for (const auto& term : rest.cliques) {
    add(term.sites, spread_of(term.table.range()),
        std::pow(pair_growth, std::min<int>(term.sites.size(), 6)));
  }
  for (const auto& term : rest.robust_potts) add(term.sites, static_cast<double>(term.cap), pair_growth);
  return std::ranges::max(sums);
}

template <class V>
double largest_label_cost(const Model<V>& model) {
  std::vector<double> sums(model.label_costs.empty() ? 1 : model.label_count);
  for (const auto& term : model.label_costs) {
    for (const Label label : term.labels) sums[label] += static_cast<double>(term.cost);
  }
  return std::ranges::max(sums);
}

}  // namespace

template <class V>
double usual_unary_step(const Model<V>& model) {
  std::vector<double> steps;
  std::vector<V> row;
  for (Site site = 0; site < model.site_count; site += model.site_count / 256 | 1) {
    row.clear();
    model.for_each_unary(site, [&](Label, V cost) { row.push_back(cost); });
    const std::vector<V> costs = distinct(row);
    if (costs.size() > 1 && costs[1] != infinity<V>)
      steps.push_back(as_double(costs[1]) - as_double(costs[0]));
  }
  std::ranges::sort(steps);
  return steps.empty() ? infinity<double> : steps[steps.size() / 2];
}

template double usual_unary_step(const Model<std::int64_t>&);
template double usual_unary_step(const Model<double>&);

template <class V>
V usual_value(const CostArray<V>& values) {
  std::vector<double> sample;
  for (std::size_t index = 0; index < values.size(); index += values.size() / samples | 1)
    sample.push_back(as_double(values[index]));
  const double high = high_quantile(std::move(sample));
  const bool has_outliers = high > 0 && static_cast<double>(values.range().highest) > outlier_factor * high;
  return has_outliers ? static_cast<V>(high) : values.range().highest;
}

template <class V>
BoundedPrior<V>::BoundedPrior(PairwiseTerm<V> pairwise)
    : term(std::move(pairwise)), weight_ceiling(term.weights.range().highest) {
  const bool table = term.kind == PriorKind::table;
  lowest = table ? term.table.range().lowest : 0;
  largest = (table ? term.table.range().highest : term.cap) - lowest;
  usual_weight = usual_value(term.weights);
}

template <class V>
BoundedTerms<V>::BoundedTerms(const GridPart<V>& grid_part) : part(grid_part), form(CostForm::by_edge) {
  if (!part.varies_by_edge() && std::ranges::none_of(part.priors, is_irregular<V>)) {
    for (const PairwiseTerm<V>& term : part.priors) {
      const BoundedPrior<V>& prior = priors.emplace_back(term);
      usual_cost += static_cast<double>(prior.usual_weight) * static_cast<double>(prior.largest);
      form = priors.size() > 1 ? CostForm::several : is_distance(term) ? CostForm::distance : CostForm::table;
    }
  } else {
    usual_cost = sampled_cost();
  }
  if (part.rest) rest = part.rest->model;
  measure();
  const double most =
      std::is_integral_v<V> ? infinity<double> : floating_ceiling * usual_cost * 2 * part.offsets();
  const bool is_in_range =
      std::is_integral_v<V> ? holds_range<std::int32_t>(range) : reach <= most || usual_cost == 0;
  if (!std::isfinite(range) || !is_in_range) {
    lower();
    measure();
  }
  fits = fits && std::isfinite(range) &&
         (std::is_integral_v<V> ? holds_range<std::int32_t>(range)
                                : usual_unary_step(part.model) >= finest_double_share * reach);
}

/// A high quantile of the costs of sampled edges, under equal, adjacent and opposite labels.
template <class V>
double BoundedTerms<V>::sampled_cost() const {
  const Label last = part.model.label_count - 1;
  const int rows = row_count(part.grid);
  std::vector<double> sample;
  for (std::size_t index = 0; index < samples / 4; ++index) {
    const int offset = static_cast<int>(index % part.offsets());
    const EdgeRun run = edge_run(part.grid, static_cast<int>(index * rows / (samples / 4)), offset);
    if (run.begin == run.end) continue;
    const auto place = static_cast<Site>(run.begin + index * 7919 % (run.end - run.begin));
    for (const auto& [a, b] :
         {SitePair(0, last), SitePair(last, 0), SitePair(0, std::min(1, last)), SitePair(0, 0)}) {
      sample.push_back(std::abs(as_double(part.edge_cost(offset, place, a, b))));
    }
  }
  return high_quantile(std::move(sample));
}

/// By how much the costs of one edge can differ.
template <class V>
double BoundedTerms<V>::largest_edge_spread() const {
  double sum = 0;
  if (form != CostForm::by_edge) {
    for (const auto& prior : priors) {
      if (!lowers_ && prior.lowers()) return infinity<double>;
      sum += static_cast<double>(prior.weight_ceiling) * static_cast<double>(prior.largest);
    }
    return sum;
  }
  sum = magnitude(part.tables.range);
  for (const PairwiseTerm<V>& term : part.priors) sum += largest_product(term);
  const bool is_signed = !part.priors.empty() || part.tables.range.lowest < 0;
  return (is_signed ? 2 : 1) * (lowers_ ? std::min(sum, static_cast<double>(ceiling_)) : sum);
}

template <class V>
void BoundedTerms<V>::measure() {
  const double functions = lowers_ ? 2 * static_cast<double>(ceiling_) : infinity<double>;
  const double labels = largest_label_cost(part.model);
  reach = 2.0 * part.offsets() * largest_edge_spread() + labels;
  extra_range = 2 * labels;
  if (rest) {
    reach += largest_sum(*rest, functions, [](double spread, double) { return spread; });
    extra_range +=
        largest_sum(*rest, functions, [](double spread, double growth) { return spread * growth; });
  }
  if constexpr (std::is_integral_v<V>) {
    reach += 1;
  } else {
    reach = reach == 0 ? 1 : reach * (1 + 1e-6);
  }
  // Three reaches for the unary costs, two for the arcs, and one for the splits, or two where equal labels
  // have a cost. The kernels hold labels, weights and priors in the same type. A squared gap is at most 4
  // times the cap.
  range =
      std::max<double>((form == CostForm::distance ? most_reaches - 1 : most_reaches) * reach + extra_range,
                       part.model.label_count);
  for (const auto& prior : priors) {
    range =
        std::max({range, static_cast<double>(prior.weight_ceiling), 4 * static_cast<double>(prior.largest)});
  }
}

template <class V>
void BoundedTerms<V>::lower() {
  lowers_ = true;
  if constexpr (std::is_integral_v<V>) {
    double ceilings =
        2 * most_reaches * 2 * part.offsets() * static_cast<double>(std::max<std::size_t>(priors.size(), 1));
    if (rest)
      ceilings += 2 * largest_sum(*rest, 0, [](double, double growth) { return most_reaches + growth; });
    ceiling_ = static_cast<V>(lowered_range / ceilings);
    fits = static_cast<double>(ceiling_) >= std::max(usual_cost, 1.0);
  } else {
    ceiling_ = floating_ceiling * (usual_cost > 0 ? usual_cost : 1);
  }
  for (BoundedPrior<V>& prior : priors) {
    const V room = ceiling_ / (prior.largest > 0 ? prior.largest : 1);
    prior.weight_ceiling =
        prior.term.weights.range().has_infinity ? room : std::min(prior.weight_ceiling, room);
  }
  if (rest && fits) lower_rest();
}

template <class V>
void BoundedTerms<V>::lower_rest() {
  const auto lowered = [&](const CostArray<V>& costs, V ceiling) {
    if (magnitude(costs.range()) <= static_cast<double>(ceiling)) return costs;
    std::vector<V> values(costs.size());
    for (std::size_t index = 0; index < values.size(); ++index)
      values[index] = bounded(costs[index], ceiling);
    return CostArray<V>(std::move(values), "a lowered term");
  };
  for (PairwiseTerm<V>& term : rest->pairwise) {
    if (largest_product(term) <= static_cast<double>(ceiling_)) continue;
    if (term.kind != PriorKind::function && !is_irregular(term) && term.table.range().lowest == 0) {
      term.weights = lowered(term.weights, ceiling_ / BoundedPrior<V>(term).largest);
      continue;
    }
    // The product is what must be bounded, so the weights move into a function. Repeated edges become one.
    auto weights = std::make_shared<std::map<SitePair, V>>();
    std::vector<V> ones(term.weights.size());
    rest->for_each_edge([&](std::size_t edge, Site p, Site q) {
      const auto [entry, is_new] = weights->try_emplace({p, q}, 0);
      entry->second = add_costs(entry->second, term.weight(edge));
      ones[edge] = is_new ? 1 : 0;
    });
    term.function = [this, given = term, weights](Site p, Site q, Label a, Label b) {
      return bounded(weigh(weights->at({p, q}), given.prior(p, q, a, b)));
    };
    term.weights = CostArray<V>(std::move(ones), "the weights");
    term.kind = PriorKind::function;
    term.unchecked = nullptr;
    term.table = {};
  }
  for (auto* terms : {&rest->single_edges, &rest->cliques}) {
    for (CliqueTerm<V>& term : *terms) term.table = lowered(term.table, ceiling_);
  }
  for (auto& edit : rest->edited_pairs) {
    for (V& cost : edit.second) cost = bounded(cost);
  }
  for (RobustPottsTerm<V>& term : rest->robust_potts) {
    term.slope = bounded(term.slope);
    term.cap = bounded(term.cap);
  }
}

template <class V>
bool BoundedTerms<V>::suits_floats() const {
  constexpr double fewest_costs = 1 << 18;
  constexpr double finest_share = 0x1p-11;
  const Model<V>& model = part.model;
  const auto is_moderate_prior = [&](const BoundedPrior<V>& prior) {
    return is_moderate(static_cast<double>(prior.largest));
  };
  if (lowers_ || static_cast<double>(model.site_count) * model.label_count < fewest_costs ||
      !is_moderate(reach) || !std::ranges::all_of(priors, is_moderate_prior))
    return false;
  return std::min(usual_cost, usual_unary_step(model)) >= finest_share * reach;
}

template <class V>
bool BoundedTerms<V>::pays_lowered_cost(std::span<const Label> labels) const {
  if (!lowers_) return false;
  bool found = false;
  part.for_each_run(0, row_count(part.grid), [&](int offset, EdgeRun run) {
    for (Site p = run.begin; p < run.end; ++p) {
      const Label a = labels[p];
      const Label b = labels[p + run.step];
      if (form == CostForm::by_edge) found = found || part.edge_cost(offset, p, a, b) > ceiling_;
      for (const auto& prior : priors) {
        const std::size_t edge = static_cast<std::size_t>(offset) * part.places() + p;
        found = found || (prior(a, b) > 0 && prior.term.weight(edge) > prior.weight_ceiling);
      }
    }
  });
  if (rest && part.rest) {
    const std::vector<Label> held = part.rest->labels_from(labels);
    found = found || energy_of(*rest, held) != energy_of(part.rest->model, held);
  }
  return found || raised_;
}

template std::int64_t usual_value(const CostArray<std::int64_t>&);
template double usual_value(const CostArray<double>&);
template struct BoundedPrior<std::int64_t>;
template struct BoundedPrior<double>;
template class BoundedTerms<std::int64_t>;
template class BoundedTerms<double>;

}  // namespace mrfcut::detail
