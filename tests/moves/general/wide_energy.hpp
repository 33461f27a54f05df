// Small random energies whose costs span the whole range of their type, with a plain sum to check against.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <mrfcut/mrfcut.hpp>
#include <vector>

#include "support/random.hpp"

namespace mrfcut::test {

using Exact = long double;
inline constexpr Exact never = std::numeric_limits<Exact>::infinity();

template <class T>
Exact exact(T cost) {
  return cost == infinity<T> ? never : static_cast<Exact>(cost);
}

/// Small costs, and now and then a huge or an infinite one.
template <class T>
class WideCosts {
 public:
  explicit WideCosts(Random& random) : random_(random), huge_one_in_(random.between(3, 12)) {
    if constexpr (std::is_integral_v<T>) {
      huge_ = static_cast<T>(T{1} << random.between(10, std::numeric_limits<T>::digits - 3));
    } else {
      const int widest = std::is_same_v<T, float> ? 30 : 270;
      unit_ = static_cast<T>((random.one_in(4) ? std::pow(10.0, random.between(-20, 10)) : 1.0) / 7);
      huge_ = static_cast<T>(unit_ * std::pow(10.0, random.between(5, random.one_in(4) ? widest - 10 : 20)));
    }
    has_infinity_ = random.one_in(3);
    has_huge_rewards_ = random.one_in(8);
  }

  T small() { return static_cast<T>(unit_ * static_cast<T>(random_.between(0, 20))); }
  T finite() {
    return random_.one_in(huge_one_in_) ? static_cast<T>(huge_ * static_cast<T>(random_.between(1, 3)))
                                        : small();
  }
  T weight() { return has_infinity_ && random_.one_in(12) ? infinity<T> : finite(); }
  T any() {
    const T cost = weight();
    return cost != infinity<T> && (cost < huge_ || has_huge_rewards_) && random_.one_in(5) ? -cost : cost;
  }
  std::vector<T> table(std::size_t size) {
    std::vector<T> costs(size);
    for (T& cost : costs) cost = any();
    return costs;
  }

 private:
  Random& random_;
  int huge_one_in_;
  T unit_ = 1;
  T huge_;
  bool has_infinity_;
  bool has_huge_rewards_;
};

/// Holds the same energy twice: in the library, and as tables that use none of it.
template <class T>
class WideEnergy {
  using Labels = std::vector<Label>;
  using Term = std::function<Exact(const Labels&)>;

 public:
  /// A `convex` one has only the terms that the exact methods take.
  WideEnergy(Random& random, Label labels, bool convex)
      : random_(random), costs_(random), labels_(labels), sites_(labels == 2 ? 6 : 4), energy(domain()) {
    add_unary(convex && random.one_in(2));
    for (int count = random.between(1, 2); count > 0; --count) add_prior(convex);
    if (convex) return;
    if (random.one_in(3)) add_table(2);
    if (random.one_in(3)) add_table(random.between(3, 4));
    if (random.one_in(4)) add_robust_potts();
    if (random.one_in(4)) add_label_cost();
  }

  /// Makes the same random edit here and there.
  void edit(Minimizer<T>& live) {
    const Site site = random_.between(0, sites_ - 1);
    const Site other = (site + random_.between(1, sites_ - 1)) % sites_;
    const int kind = random_.between(0, 9);
    if (kind < 4) {
      const std::vector<T> row = costs_.table(labels_);
      live.set_unary(site, row);
      unaries_[site] = table_term({site}, row);
    } else if (kind < 7) {
      std::vector<T> table = costs_.table(labels_ * labels_);
      if (labels_ == 2 && !random_.one_in(4)) table = {0, costs_.weight(), costs_.weight(), 0};
      live.set_pairwise(Edge(site, other, table));
      pairs_[std::minmax(site, other)] = {table_term({site, other}, table)};
    } else if (kind < 8) {
      live.fix(site, pins_[site] = random_.between(0, labels_ - 1));
    } else if (kind < 9) {
      live.release(site);
      pins_.erase(site);
    } else {
      live.replace(UnaryId{0}, Unary(dense_unary(false)));
    }
  }

  /// The largest terms come first, so that a huge reward and a huge cost cancel before they drown the others.
  Exact operator()(const Labels& x) const {
    std::vector<Exact> costs = paid(x);
    std::ranges::sort(costs, std::greater(), [](Exact cost) { return std::abs(cost); });
    Exact sum = 0;
    for (const Exact cost : costs) sum += cost;
    return sum;
  }

  Exact magnitude(const Labels& x) const {
    Exact sum = 0;
    for (const Exact cost : paid(x)) sum += std::abs(cost);
    return sum;
  }

  /// The best labelling that has these labels.
  Labels best(const std::vector<std::optional<Label>>& held = {}) const {
    Labels x(sites_);
    Labels best;
    Exact lowest = never;
    for (int code = 0; code < static_cast<int>(std::pow(labels_, sites_)); ++code) {
      for (int p = 0, rest = code; p < sites_; ++p, rest /= labels_)
        x[p] = held.empty() ? rest % labels_ : held[p].value_or(rest % labels_);
      if (const Exact cost = (*this)(x); best.empty() || cost < lowest)
        std::tie(best, lowest) = std::pair(x, cost);
    }
    return best;
  }

 private:
  std::vector<Exact> paid(const Labels& x) const {
    std::vector<Exact> costs;
    for (const auto& [site, term] : unaries_) costs.push_back(term(x));
    for (const auto& [site, label] : pins_) costs.push_back(x[site] == label ? 0 : never);
    for (const auto& [sites, terms] : pairs_) {
      for (const Term& term : terms) costs.push_back(term(x));
    }
    for (const Term& term : others_) costs.push_back(term(x));
    return costs;
  }

  Energy<T> domain() {
    if (random_.one_in(2)) {
      const Grid grid({2, sites_ / 2});
      for (int offset = 0; offset < 2; ++offset) {
        for (Site p = 0; p < sites_; ++p) edges_.emplace_back(p, grid.neighbour(p, offset).value_or(p));
      }
      return {grid, labels_};
    }
    edges_.resize(random_.between(sites_ - 1, 2 * sites_));
    for (SitePair& edge : edges_) edge = {random_.between(0, sites_ - 1), random_.between(0, sites_ - 1)};
    return {Sites(sites_, edges_), labels_};
  }

  Term table_term(const Labels& members, const std::vector<T>& table) const {
    return [members, table, width = labels_](const Labels& x) {
      std::size_t entry = 0;
      for (const Site p : members) entry = entry * width + x[p];
      return exact(table[entry]);
    };
  }

  std::vector<T> dense_unary(bool convex) {
    std::vector<T> all;
    for (Site site = 0; site < sites_; ++site) {
      std::vector<T> row = costs_.table(labels_);
      const T slope = costs_.finite() / 4;
      for (Label label = 0, lowest = random_.between(0, labels_ - 1); convex && label < labels_; ++label)
        row[label] = slope * static_cast<T>(std::abs(label - lowest));
      unaries_[site] = table_term({site}, row);
      all.insert(all.end(), row.begin(), row.end());
    }
    return all;
  }

  void add_unary(bool convex) {
    const std::vector<T> all = dense_unary(convex);
    const int form = random_.between(0, 3);
    if (form < 2) return static_cast<void>(energy.add(Unary(all)));
    if (form == 2)
      return static_cast<void>(
          energy.add(Unary([all, width = labels_](Site p, Label label) { return all[p * width + label]; })));
    Labels at;
    Labels of;
    for (int entry = 0; entry < std::ssize(all); ++entry) {
      at.push_back(entry / labels_);
      of.push_back(entry % labels_);
    }
    energy.add(SparseUnary(at, of, all));
  }

  void add_prior(bool convex) {
    std::vector<T> weights(edges_.size());
    std::vector<T> table(labels_ * labels_);
    const auto fill = [&](const auto& formula) {
      for (int entry = 0; entry < std::ssize(table); ++entry)
        table[entry] = static_cast<T>(formula(entry / labels_ - entry % labels_));
    };
    const int kind = random_.between(0, convex ? 2 : 5);
    for (T& weight : weights)
      weight = kind == 2 || kind >= 4 ? static_cast<T>(random_.between(0, 2)) : costs_.weight();
    if (kind == 0) {
      fill([](int gap) { return std::abs(gap); });
      energy.add(Pairwise(Linear(), weights));
    } else if (kind == 1) {
      fill([](int gap) { return gap * gap; });
      energy.add(Pairwise(Quadratic(), weights));
    } else if (kind == 2) {
      // A slope each way, and a limit on the difference.
      fill([up = costs_.small(), down = costs_.finite() / 4, wall = random_.one_in(2)](int gap) {
        return wall && std::abs(gap) > 1 ? infinity<T>
                                         : static_cast<T>(std::abs(gap)) * (gap > 0 ? up : down);
      });
      energy.add(Pairwise(Table(table), weights));
    } else if (kind == 3) {
      fill([](int gap) { return gap != 0; });
      energy.add(Pairwise(Potts(), weights));
    } else {
      table = costs_.table(table.size());
      const auto function = [table, width = labels_](Site, Site, Label a, Label b) {
        return table[a * width + b];
      };
      energy.add(kind == 4 ? Pairwise(Table(table), weights) : Pairwise(function, weights));
    }
    for (std::size_t edge = 0; edge < weights.size(); ++edge) {
      const auto [p, q] = edges_[edge];
      if (p == q) continue;
      pairs_[std::minmax(p, q)].push_back(
          [prior = table_term({p, q}, table), weight = exact(weights[edge])](const Labels& x) {
            return weight == 0 || prior(x) == 0 ? 0 : weight * prior(x);
          });
    }
  }

  Labels some_sites(int count) {
    Labels members;
    while (std::ssize(members) < count) {
      const Site site = random_.between(0, sites_ - 1);
      if (std::ranges::find(members, site) == members.end()) members.push_back(site);
    }
    return members;
  }

  void add_table(int size) {
    const Labels members = some_sites(size);
    const std::vector<T> table = costs_.table(static_cast<std::size_t>(std::pow(labels_, size)));
    energy.add(Clique(members, table));
    (size == 2 ? pairs_[std::minmax(members[0], members[1])] : others_).push_back(table_term(members, table));
  }

  void add_robust_potts() {
    const Labels members = some_sites(4);
    const auto slope = static_cast<double>(costs_.finite());
    const auto cap = static_cast<double>(costs_.finite());
    energy.add(RobustPotts(members, slope, cap));
    others_.push_back([=](const Labels& x) {
      std::map<Label, int> votes;
      int most = 0;
      for (const Site p : members) most = std::max(most, ++votes[x[p]]);
      return std::min<Exact>(Exact{slope} * (4 - most), cap);
    });
  }

  void add_label_cost() {
    const Label label = random_.between(0, labels_ - 1);
    const auto cost = static_cast<double>(costs_.finite());
    energy.add(LabelCost({label}, cost));
    others_.push_back([=](const Labels& x) { return std::ranges::find(x, label) != x.end() ? cost : 0; });
  }

  Random& random_;
  WideCosts<T> costs_;
  Label labels_;
  Site sites_;
  std::vector<SitePair> edges_;  // A loop stands for an edge that leaves the grid.
  std::map<Site, Term> unaries_;
  std::map<SitePair, std::vector<Term>> pairs_;
  std::vector<Term> others_;
  std::map<Site, Label> pins_;

 public:
  Energy<T> energy;
};

}  // namespace mrfcut::test
