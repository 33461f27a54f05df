// Small random energies of every kind of term, each with a plain sum of its own to check against.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <map>
#include <mrfcut/mrfcut.hpp>
#include <vector>

#include "support/random.hpp"

namespace mrfcut::test {

using Labels = std::vector<Label>;
using Value = std::int64_t;
inline constexpr Value forbidden = infinity<Value>;

/// Holds the same energy twice: in the library, and as functions that use none of it.
class SmallEnergy {
 public:
  SmallEnergy(const Grid& grid, Label labels) : energy(grid, labels), counts(grid.site_count(), labels) {
    for (int offset = 0; offset < std::ssize(grid.offsets()); ++offset) {
      for (Site p = 0; p < grid.site_count(); ++p)
        edges.emplace_back(p, grid.neighbour(p, offset).value_or(p));
    }
  }
  SmallEnergy(const Labels& label_counts, const std::vector<SitePair>& graph)
      : energy(Sites(static_cast<Site>(label_counts.size()), graph), label_counts),
        counts(label_counts),
        edges(graph) {}

  Energy<Value> energy;
  Labels counts;
  std::vector<SitePair> edges;  ///< A loop stands for an edge that leaves the grid.

  Site sites() const { return energy.site_count(); }
  Label labels() const { return energy.label_count(); }

  Value operator()(const Labels& x) const {
    Value sum = 0;
    for (const auto& term : terms_) {
      const Value cost = term(x);
      if (cost == forbidden) return forbidden;
      sum += cost;
    }
    return sum;
  }

  /// The least energy where each site has one of its choices.
  Value least(const std::vector<Labels>& choices) const {
    Labels x(sites());
    const std::function<Value(Site)> search = [&](Site p) {
      if (p == sites()) return (*this)(x);
      Value best = forbidden;
      for (const Label label : choices[p]) {
        x[p] = label;
        if (label < counts[p]) best = std::min(best, search(p + 1));
      }
      return best;
    };
    return search(0);
  }
  std::vector<Labels> all_choices() const {
    Labels all;
    for (Label label = 0; label < labels(); ++label) all.push_back(label);
    return {counts.size(), all};
  }
  Value minimum() const { return least(all_choices()); }

  /// One cost in `forbid_one_in` is infinite, unless that is 0.
  static std::vector<Value> costs(Random& random, std::size_t size, int forbid_one_in = 0) {
    std::vector<Value> values(size);
    for (Value& value : values) {
      value = forbid_one_in > 0 && random.one_in(forbid_one_in) ? forbidden : random.between(-10, 20);
    }
    return values;
  }

  void add_unary(Random& random, int forbid_one_in = 0) {
    const std::vector<Value> values = costs(random, sites() * labels(), forbid_one_in);
    const auto cost = [values, width = labels()](Site p, Label label) { return values[p * width + label]; };
    random.one_in(2) ? energy.add(Unary(values)) : energy.add(Unary(cost));
    add_sites(cost);
  }

  void add_sparse_unary(Random& random, int per_site) {
    std::map<SitePair, Value> listed;
    Labels at;
    Labels of;
    const std::vector<Value> values = costs(random, sites() * per_site);
    for (const Value value : values) {
      at.push_back(static_cast<Site>(at.size() % sites()));
      of.push_back(random.between(0, counts[at.back()] - 1));
      listed[{at.back(), of.back()}] += value;
    }
    energy.add(SparseUnary(at, of, values));
    add_sites([listed](Site p, Label label) {
      return listed.contains({p, label}) ? listed.at({p, label}) : forbidden;
    });
  }

  /// `prior` must agree with `formula`.
  template <class Prior>
  void add_pairwise(Random& random, const Prior& prior, const std::function<Value(Label, Label)>& formula) {
    std::vector<Value> weights(edges.size());
    for (Value& weight : weights) weight = random.between(0, 9);
    energy.add(Pairwise(prior, weights));
    for (std::size_t edge = 0; edge < edges.size(); ++edge) {
      if (edges[edge].first == edges[edge].second || weights[edge] == 0) continue;
      terms_.emplace_back([formula, ends = edges[edge], weight = weights[edge]](const Labels& x) {
        const Value cost = formula(x[ends.first], x[ends.second]);
        return cost == forbidden ? forbidden : weight * cost;
      });
    }
  }

  void add_metric(Random& random) {
    const int cap = random.between(1, 3);
    const auto linear = [cap](Label a, Label b) { return std::min(std::abs(a - b), cap); };
    const auto uphill = [](Label a, Label b) { return a > b ? 2 * (a - b) : b - a; };
    random.one_in(2) ? add_pairwise(random, TruncatedLinear(cap), linear)
                     : add_pairwise(random, uphill, uphill);
  }

  void add_quadratic(Random& random) {
    add_pairwise(random, TruncatedQuadratic(5),
                 [](Label a, Label b) { return std::min((a - b) * (a - b), 5); });
  }

  void add_table(Random& random, int forbid_one_in = 0) {
    const std::vector<Value> values = costs(random, labels() * labels(), forbid_one_in);
    add_pairwise(random, Table(values),
                 [values, width = labels()](Label a, Label b) { return values[a * width + b]; });
  }

  void add_clique(const Labels& members, const std::vector<Value>& table) {
    energy.add(Clique(members, table));
    terms_.emplace_back([members, table, widths = counts](const Labels& x) {
      std::size_t index = 0;
      for (const Site p : members) index = index * widths[p] + x[p];
      return table[index];
    });
  }

  /// A site may be drawn twice.
  void add_random_clique(Random& random, int size, int forbid_one_in = 0) {
    Labels members(size);
    std::size_t entries = 1;
    for (Site& p : members) entries *= counts[p = random.between(0, sites() - 1)];
    add_clique(members, costs(random, entries, forbid_one_in));
  }

  void add_robust_potts(const Labels& members, Value slope, Value cap) {
    energy.add(RobustPotts(members, slope, cap));
    terms_.emplace_back([=](const Labels& x) {
      std::map<Label, Value> votes;
      Value most = 0;
      for (const Site p : members) most = std::max(most, ++votes[x[p]]);
      return std::min(slope * (std::ssize(members) - most), cap);
    });
  }

  void add_label_cost(const Labels& subset, Value cost) {
    energy.add(LabelCost(subset, cost));
    terms_.emplace_back(
        [=](const Labels& x) { return std::ranges::find_first_of(x, subset) != x.end() ? cost : 0; });
  }

  void fix(Site site, Label label) {
    energy.fix(site, label);
    terms_.emplace_back([=](const Labels& x) { return x[site] == label ? 0 : forbidden; });
  }

 private:
  void add_sites(const std::function<Value(Site, Label)>& cost) {
    for (Site p = 0; p < sites(); ++p) terms_.emplace_back([=](const Labels& x) { return cost(p, x[p]); });
  }

  std::vector<std::function<Value(const Labels&)>> terms_;
};

/// A grid of two rows, or a graph with loops and repeated edges whose sites may lack the last label.
inline SmallEnergy random_domain(Random& random, Site sites, Label labels) {
  if (random.one_in(2))
    return {Grid({2, sites / 2}, random.one_in(2) ? Neighbours::four : Neighbours::eight), labels};
  std::vector<SitePair> edges(2 * sites);
  for (SitePair& edge : edges) edge = {random.between(0, sites - 1), random.between(0, sites - 1)};
  Labels counts(sites, labels);
  if (labels > 1 && random.one_in(2)) --counts[random.between(1, sites - 1)];
  return {counts, edges};
}

inline Labels random_labels(Random& random, const SmallEnergy& energy) {
  Labels labels;
  for (const Label count : energy.counts) labels.push_back(random.between(0, count - 1));
  return labels;
}

/// Distinct numbers below `end`, and at least one.
inline Labels random_subset(Random& random, int end) {
  Labels subset{random.between(0, end - 1)};
  for (int item = 0; item < end; ++item) {
    if (item != subset.front() && random.one_in(2)) subset.push_back(item);
  }
  return subset;
}

/// The least energy that one expansion reaches from `x`.
inline Value best_expansion(const SmallEnergy& energy, const Labels& x) {
  Value best = energy(x);
  for (Label alpha = 0; alpha < energy.labels(); ++alpha) {
    std::vector<Labels> choices;
    for (const Label held : x) choices.push_back(held == alpha ? Labels{held} : Labels{held, alpha});
    best = std::min(best, energy.least(choices));
  }
  return best;
}

inline Value best_swap(const SmallEnergy& energy, const Labels& x) {
  Value best = energy(x);
  for (Label alpha = 0; alpha < energy.labels(); ++alpha) {
    for (Label beta = 0; beta < alpha; ++beta) {
      std::vector<Labels> choices;
      for (const Label held : x)
        choices.push_back(held == alpha || held == beta ? Labels{alpha, beta} : Labels{held});
      best = std::min(best, energy.least(choices));
    }
  }
  return best;
}

}  // namespace mrfcut::test
