#include "gco/problem.hpp"

namespace mrfcut::compat::gco {

template <class T>
Problem<T>::Problem(Site sites, Label labels_for_a_site, T highest)
    : label_count(labels_for_a_site),
      limit(highest),
      labels(sites),
      data(sites, label_count, limit),
      smooth(label_count) {}

template <class T>
void Problem<T>::lay_grid(int width, int height) {
  grid = Grid({height, width});
  const Site sites = site_count();
  pairs.reserve(2 * labels.size());
  for (Site row = 0; row < sites; row += width) {
    for (Site p = row; p < row + width; ++p) pairs.emplace_back(p, std::min(p + 1, row + width - 1));
  }
  for (Site p = 0; p < sites; ++p) pairs.emplace_back(p, p < sites - width ? p + width : p);
  weights.assign(pairs.size(), 1);
}

template <class T>
void Problem<T>::read_lists() {
  if (!lists) return;
  std::vector<SitePair> new_pairs(pairs.begin(), pairs.end() - listed_pairs);
  std::vector<T> new_weights(weights.begin(), weights.end() - listed_pairs);
  const std::size_t joined = new_pairs.size();
  new_pairs.reserve(pairs.size());
  new_weights.reserve(pairs.size());
  for (Site site = 0; site < site_count(); ++site) {
    const List list = lists(site);
    if (list.count < 0 || (list.count > 0 && list.sites == nullptr))
      fail("setAllNeighbors: site {} has a null list or a negative count", site);
    for (int entry = 0; entry < list.count; ++entry) {
      const Site other = list.sites[entry];
      if (other < 0 || other >= site_count())
        fail("setAllNeighbors: site {} lists site {}, but there are {}", site, other, site_count());
      if (other >= site) continue;
      new_pairs.emplace_back(other, site);
      new_weights.push_back(list.weights ? list.weights[entry] : 1);
    }
  }
  listed_pairs = new_pairs.size() - joined;
  if (new_pairs != pairs) ++rewirings;
  pairs = std::move(new_pairs);
  weights = std::move(new_weights);
}

template <class T>
Sum<T> Problem<T>::data_energy(std::span<const Label> labelling) const {
  V sum = 0;
  for (Site site = 0; site < site_count(); ++site) {
    data.prefetch_after(site, labelling[site], labelling);
    sum = plus<V>(sum, data(site, labelling[site]));
  }
  return sum;
}

template <class T>
Sum<T> Problem<T>::smooth_energy(std::span<const Label> labelling) const {
  V sum = 0;
  smooth.with_reader([&](const auto& cost) {
    for (std::size_t edge = 0; edge < pairs.size(); ++edge) {
      const auto [low, high] = pairs[edge];
      if (low != high)
        sum = plus(sum, weighted(weights[edge], cost(high, low, labelling[high], labelling[low])));
    }
  });
  return sum;
}

template <class T>
Sum<T> Problem<T>::label_energy(std::span<const Label> labelling) const {
  if (label_costs.empty()) return 0;
  std::vector<std::uint8_t> is_used(label_count);
  for (const Label label : labelling) is_used[label] = 1;
  V sum = 0;
  for (const auto& [subset, cost] : label_costs) {
    if (std::ranges::any_of(subset, [&](Label label) { return is_used[label] != 0; }))
      sum = plus<V>(sum, cost);
  }
  return sum;
}

template struct Problem<std::int32_t>;
template struct Problem<std::int64_t>;
template struct Problem<float>;
template struct Problem<double>;

}  // namespace mrfcut::compat::gco
