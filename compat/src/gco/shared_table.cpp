#include "gco/shared_table.hpp"

#include <numeric>

namespace mrfcut::compat::gco {
namespace {

constexpr Label most_labels = 4096;
/// Beyond this, checking the triangle inequality takes seconds.
constexpr Label most_labels_of_any_shape = 1024;
constexpr std::size_t sampled_edges = 32;

template <class T>
void tabulate(SharedTable<T>& table, const Problem<T>& problem, SitePair pair) {
  table.costs.reserve(static_cast<std::size_t>(table.labels) * table.labels);
  for (Label a = 0; a < table.labels; ++a) {
    for (Label b = 0; b < table.labels; ++b)
      table.costs.push_back(problem.smooth(pair.second, pair.first, b, a));
  }
}

/// Whether one edge has the guessed costs in all moves from label a at its lower site and b at its higher.
template <class T>
bool holds_at(const SharedTable<T>& table, const Problem<T>& problem, std::size_t edge, Label a, Label b,
              std::span<const Label> low_offers, std::span<const Label> high_offers) {
  const auto& function = problem.smooth.function();
  const Site low = problem.pairs[edge].first;
  const Site high = problem.pairs[edge].second;
  const Sum<T> scale = table.scales[edge];
  const auto agrees = [&](Label at_low, Label at_high) {
    return is_same_cost<T>(function(high, low, at_high, at_low), scale * table.at(at_low, at_high));
  };
  if (low == high) return true;
  return agrees(a, b) && agrees(b, a) &&
         std::ranges::all_of(low_offers, [&](Label l) { return agrees(l, b) && agrees(l, l); }) &&
         std::ranges::all_of(high_offers, [&](Label l) { return agrees(a, l); });
}

std::vector<Label> all_labels(Label count) {
  std::vector<Label> labels(count);
  std::iota(labels.begin(), labels.end(), 0);
  return labels;
}

template <class T>
bool guess(SharedTable<T>& table, const Problem<T>& problem) {
  using V = Sum<T>;
  const Label last = table.labels - 1;
  std::size_t costliest = 0;
  table.scales.reserve(problem.pairs.size());
  for (const auto& [low, high] : problem.pairs) {
    table.scales.push_back(low == high ? 0 : problem.smooth(high, low, last, 0));
    if (table.scales.back() > table.scales[costliest]) costliest = table.scales.size() - 1;
  }
  if (!(table.scales[costliest] > 0)) return false;
  tabulate(table, problem, problem.pairs[costliest]);
  if constexpr (std::is_integral_v<V>) {
    V divisor = 0;
    for (const V cost : table.costs) divisor = std::gcd(divisor, cost);
    for (V& cost : table.costs) cost /= std::max<V>(divisor, 1);
  }
  const V unit = table.at(0, last);
  if (!(unit > 0)) return false;
  for (V& scale : table.scales) {
    if (!(scale >= 0)) return false;
    scale /= unit;
  }
  const std::vector<Label> all = all_labels(table.labels);
  for (std::size_t edge = 0; edge < problem.pairs.size(); edge += problem.pairs.size() / sampled_edges | 1) {
    const auto label = static_cast<Label>(edge % table.labels);
    if (!holds_at(table, problem, edge, label, last - label, all, all)) return false;
  }
  return true;
}

}  // namespace

template <class T>
std::optional<SharedTable<T>> SharedTable<T>::of(const Problem<T>& problem) {
  SharedTable table{problem.label_count};
  if (!problem.smooth.is_set()) return table;
  if (table.labels > most_labels) return std::nullopt;
  if (problem.smooth.table()) {
    tabulate(table, problem, {});
  } else if (!guess(table, problem)) {
    return std::nullopt;
  }
  // The tests of the table add and subtract its costs unchecked.
  constexpr V largest = std::numeric_limits<V>::max() / 4;
  if (!std::ranges::all_of(table.costs, [](V cost) { return cost >= -largest && cost <= largest; }))
    return std::nullopt;
  table.prior = bridge::TableShape<T>::of(table.costs.data(), table.labels);
  return table;
}

template <class T>
bool SharedTable<T>::holds_around(const Problem<T>& problem, std::span<const Label> labelling) const {
  if (scales.empty()) return true;
  // Under sparse costs, each site is offered only its listed labels.
  std::vector<Label> offers = all_labels(labels);
  std::vector<std::size_t> first;
  if (problem.data.is_sparse()) {
    first.resize(labelling.size() + 2);
    problem.data.for_each([&](Site site, Label, T) { ++first[site + 2]; });
    std::partial_sum(first.begin(), first.end(), first.begin());
    offers.resize(first.back());
    problem.data.for_each([&](Site site, Label label, T) { offers[first[site + 1]++] = label; });
  }
  const auto offers_to = [&](Site site) {
    return first.empty() ? std::span(offers)
                         : std::span(offers).subspan(first[site], first[site + 1] - first[site]);
  };
  for (std::size_t edge = 0; edge < scales.size(); ++edge) {
    const auto [low, high] = problem.pairs[edge];
    if (!holds_at(*this, problem, edge, labelling[low], labelling[high], offers_to(low), offers_to(high)))
      return false;
  }
  return true;
}

template <class T>
bool SharedTable<T>::is_in_range(const Problem<T>& problem) const {
  bool holds = true;
  for (const T weight : problem.weights) holds &= (weight >= 0) & (weight <= problem.limit);
  const long double scale = scales.empty() ? 1 : std::ranges::max(scales);
  return holds && scale * (costs.empty() ? 1 : std::ranges::max(costs)) <= problem.limit;
}

template <class T>
bool SharedTable<T>::suits_swaps() const {
  for (Label a = 0; a < labels && prior.shape == Shape::other; ++a) {
    for (Label b = 0; b < a; ++b) {
      if (!is_at_most<T>(at(a, a) + at(b, b), at(a, b) + at(b, a))) return false;
    }
  }
  return true;
}

template <class T>
bool SharedTable<T>::suits_expansions() const {
  if (prior.shape != Shape::other) return prior.shape == Shape::linear || prior.ceiling <= 2 * prior.step;
  bool holds = labels <= most_labels_of_any_shape;
  for (Label a = 0; a < labels && holds; ++a) {
    const V* from_a = &costs[static_cast<std::size_t>(a) * labels];
    for (Label alpha = 0; alpha < labels; ++alpha) {
      const V* from_alpha = &costs[static_cast<std::size_t>(alpha) * labels];
      for (Label b = 0; b < labels; ++b)
        holds &= is_at_most<T>(from_a[b] + from_alpha[alpha], from_a[alpha] + from_alpha[b]);
    }
  }
  return holds;
}

template <class T>
Pairwise SharedTable<T>::term(const Problem<T>& problem, bool reverses) const {
  const V factor = prior.is_named() ? prior.step : 1;
  std::vector<V> products(problem.weights.begin(), problem.weights.end());
  for (std::size_t edge = 0; edge < scales.size(); ++edge)
    products[edge] = weighted(products[edge], scales[edge]);
  if (factor != 1) {
    for (V& product : products) product = weighted(product, factor);
  }
  const bool is_uniform = std::ranges::adjacent_find(products, std::not_equal_to()) == products.end();
  const Costs weights = is_uniform ? Costs(products.front()) : Costs(std::move(products));
  if (!prior.is_named())
    return Pairwise(Table(reverses ? std::vector(costs.rbegin(), costs.rend()) : costs), weights);
  if (prior.shape == Shape::linear) return Pairwise(TruncatedLinear(prior.cap()), weights);
  return Pairwise(TruncatedQuadratic(prior.cap()), weights);
}

template struct SharedTable<std::int32_t>;
template struct SharedTable<std::int64_t>;
template struct SharedTable<float>;
template struct SharedTable<double>;

}  // namespace mrfcut::compat::gco
