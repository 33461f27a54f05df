#include "binary/quadratic/forms.hpp"
#include "mrfcut/support/detail/lists.hpp"

namespace mrfcut {

using namespace detail;

template <class V>
V QuadraticEnergy<V>::evaluate(std::span<const std::int8_t> labels) const {
  check(*this);
  check_label_count(labels.size(), unaries.size());
  const auto label = [&](std::size_t site) { return labels[site] == 1 ? 1 : 0; };
  V sum = 0;
  for (std::size_t site = 0; site < unaries.size(); ++site) sum = add_costs(sum, unaries[site][label(site)]);
  for (const auto& [p, q, costs] : pairs) sum = add_costs(sum, costs[2 * label(p) + label(q)]);
  return sum;
}

template <class V>
std::vector<std::size_t> QuadraticEnergy<V>::merge_parallel_pairs() {
  check(*this);
  Lists<std::int32_t> by_lower_site;
  by_lower_site.assign(unaries.size(), [&](const auto& add) {
    for (std::int32_t pair = 0; pair < std::ssize(pairs); ++pair)
      add(std::min(pairs[pair].p, pairs[pair].q), pair);
  });
  std::vector<std::size_t> heirs(pairs.size());
  std::vector<std::pair<Site, std::int32_t>> met(unaries.size(), {-1, 0});  // From which site, by which pair.
  for (Site site = 0; site < std::ssize(unaries); ++site) {
    for (const std::int32_t pair : by_lower_site[site]) {
      auto& [p, q, costs] = pairs[pair];
      auto& [from, first] = met[std::max(p, q)];
      if (from != site) from = site, first = pair;
      heirs[pair] = first;
      if (first == pair) continue;
      if (pairs[first].p != p) std::swap(costs[1], costs[2]);
      std::ranges::transform(pairs[first].costs, costs, pairs[first].costs.begin(), add_costs<V>);
      costs = {};
    }
  }
  return heirs;
}

// The relaxation gives each undecided site half of either label, and each pair the cheapest way to share
// them.
template <class V>
V twice_lower_bound(const QuadraticEnergy<V>& energy, const PartialLabels& labels) {
  check(energy);
  check_label_count(labels.size(), energy.unaries.size());
  const auto low = [&](std::size_t site) { return labels[site] == 1 ? 1 : 0; };
  const auto high = [&](std::size_t site) { return labels[site] == 0 ? 0 : 1; };
  V sum = 0;
  for (std::size_t site = 0; site < labels.size(); ++site)
    sum = add_costs(sum, add_costs(energy.unaries[site][low(site)], energy.unaries[site][high(site)]));
  for (const auto& [p, q, costs] : energy.pairs) {
    sum = add_costs(sum, std::min(add_costs(costs[2 * low(p) + low(q)], costs[2 * high(p) + high(q)]),
                                  add_costs(costs[2 * low(p) + high(q)], costs[2 * high(p) + low(q)])));
  }
  return sum;
}

template struct QuadraticEnergy<std::int64_t>;
template struct QuadraticEnergy<double>;
template std::int64_t twice_lower_bound(const QuadraticEnergy<std::int64_t>&, const PartialLabels&);
template double twice_lower_bound(const QuadraticEnergy<double>&, const PartialLabels&);

}  // namespace mrfcut
