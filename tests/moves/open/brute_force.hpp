#pragma once

#include <algorithm>
#include <functional>

#include "mrfcut/mrfcut.hpp"
#include "support/random.hpp"

namespace mrfcut::test {

using Labels = std::vector<Label>;

/// Visits each labelling in which site p has one of choices[p].
inline void for_each_choice(const std::vector<Labels>& choices,
                            const std::function<void(const Labels&)>& visit) {
  Labels labels(choices.size());
  const std::function<void(std::size_t)> choose = [&](std::size_t site) {
    if (site == choices.size()) return visit(labels);
    for (const Label label : choices[site]) {
      labels[site] = label;
      choose(site + 1);
    }
  };
  choose(0);
}

template <class T>
Sum<T> lowest_among(const Energy<T>& energy, const std::vector<Labels>& choices) {
  Sum<T> lowest = infinity<Sum<T>>;
  for_each_choice(choices, [&](const Labels& labels) { lowest = std::min(lowest, energy.evaluate(labels)); });
  return lowest;
}

template <class T>
Sum<T> minimum_of(const Energy<T>& energy) {
  std::vector<Labels> choices(energy.site_count());
  for (Site site = 0; site < energy.site_count(); ++site) {
    for (Label label = 0; label < energy.label_count(site); ++label) choices[site].push_back(label);
  }
  return lowest_among(energy, choices);
}

inline std::vector<int> numbers(Random& random, std::size_t count, int low, int high) {
  std::vector<int> values(count);
  for (int& value : values) value = random.between(low, high);
  return values;
}

}  // namespace mrfcut::test
