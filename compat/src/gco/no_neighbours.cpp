#include "gco/no_neighbours.hpp"

namespace mrfcut::compat::gco {
namespace {

/// A site for which no label is listed keeps its own.
template <class T>
void take_cheapest(Problem<T>& problem) {
  std::vector<std::optional<T>> lowest(problem.site_count());
  problem.data.for_each([&](Site site, Label label, T cost) {
    if (lowest[site] && !(cost < *lowest[site])) return;
    lowest[site] = cost;
    problem.labels[site] = label;
  });
}

/// Adds the label that lowers the energy most, until none does (Delong et al. 2012).
template <class T>
std::vector<Label> greedy_labels(const Problem<T>& problem) {
  std::vector<long double> prices(problem.label_count);
  for (const auto& [subset, cost] : problem.label_costs) prices[subset.front()] = cost;
  std::vector<Label> labels(problem.site_count());
  std::vector<T> paid(problem.site_count());
  for (bool is_first = true;; is_first = false) {
    std::vector<long double> changes = prices;
    if (is_first) {
      for (Site site = 0; site < problem.site_count(); ++site) {
        for (Label label = 0; label < problem.label_count; ++label)
          changes[label] += problem.data(site, label);
      }
    } else {
      problem.data.for_each([&](Site site, Label label, T cost) {
        if (cost < paid[site]) changes[label] += static_cast<long double>(cost) - paid[site];
      });
    }
    const auto best = static_cast<Label>(std::ranges::min_element(changes) - changes.begin());
    if (!is_first && !(changes[best] < 0)) return labels;
    prices[best] = infinity<long double>;
    for (Site site = 0; site < problem.site_count(); ++site) {
      const T cost = problem.data(site, best);
      if (!is_first && !(cost < paid[site])) continue;
      paid[site] = cost;
      labels[site] = best;
    }
  }
}

}  // namespace

template <class T>
bool label_without_neighbours(Problem<T>& problem) {
  const auto is_subset = [](const auto& term) { return term.first.size() > 1; };
  if (problem.has_neighbours() || std::ranges::any_of(problem.label_costs, is_subset)) return false;
  if (problem.label_costs.empty()) {
    take_cheapest(problem);
  } else if (std::vector<Label> labels = greedy_labels(problem);
             problem.energy(labels) <= problem.energy(problem.labels)) {
    problem.labels = std::move(labels);
  }
  return true;
}

template bool label_without_neighbours(Problem<std::int32_t>&);
template bool label_without_neighbours(Problem<std::int64_t>&);
template bool label_without_neighbours(Problem<float>&);
template bool label_without_neighbours(Problem<double>&);

}  // namespace mrfcut::compat::gco
