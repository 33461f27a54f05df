// Random energies on a grid with any mix of what lies beyond a plain one. Each is plain data with a sum of
// its own, and can be given to the library as a grid, or shuffled so that no grid is found.
#pragma once

#include <numeric>
#include <optional>
#include <string>

#include "moves/general/small_energy.hpp"

namespace mrfcut::test {

/// The bits of a Mix. All terms are metric, and so submodular, but for `non_metric`.
enum Ingredient : unsigned {
  masked = 1U << 0,
  periodic = 1U << 1,
  edge_list = 1U << 2,
  turned_edges = 1U << 3,
  doubled_edges = 1U << 4,
  seeds_only = 1U << 5,
  asymmetric_table = 1U << 6,
  second_prior = 1U << 7,
  edge_functions = 1U << 8,
  edge_tables = 1U << 9,
  near_edges = 1U << 10,
  far_edges = 1U << 11,
  small_cliques = 1U << 12,
  robust_terms = 1U << 13,
  label_costs = 1U << 14,
  infinite_weights = 1U << 15,
  huge_weights = 1U << 16,
  infinite_entries = 1U << 17,
  huge_entries = 1U << 18,
  fixed_sites = 1U << 19,
  fewer_labels = 1U << 20,
  sparse_unaries = 1U << 21,
  large_costs = 1U << 22,
  one_weight = 1U << 23,
  non_metric = 1U << 24,
};
using Mix = unsigned;
inline constexpr Mix metric_ingredients = non_metric - 1;
inline constexpr Mix hard_terms = infinite_weights | huge_weights | infinite_entries | huge_entries;

inline Mix random_mix(Random& random, Mix allowed = metric_ingredients) {
  const int rarity = random.between(3, 9);
  Mix mix = 0;
  for (Mix bit = 1; bit <= non_metric; bit *= 2) mix |= random.one_in(rarity) ? bit : 0;
  return mix & allowed;
}

class MixedEnergy {
 public:
  MixedEnergy(Grid box, Label label_count, Mix ingredients, unsigned seed)
      : grid(std::move(box)), labels(label_count), mix(ingredients), seed_(seed) {
    lay_out();
    draw_unaries();
    draw_priors();
    draw_tables();
    draw_higher_order();
  }

  Grid grid;
  Label labels;
  Mix mix;
  Site sites = 0;
  Labels counts;

  bool has(Mix any) const { return (mix & any) != 0; }

  Value operator()(const Labels& x) const {
    Value sum = 0;
    const auto pay = [&](Value cost) {
      sum = sum == forbidden || cost == forbidden ? forbidden : sum + cost;
    };
    for (Site p = 0; p < sites; ++p) pay(x[p] < counts[p] ? unary_[p * labels + x[p]] : forbidden);
    for (const auto& [p, label] : fixed_) pay(x[p] == label ? 0 : forbidden);
    for (const auto& [p, label] : banned_) pay(x[p] == label ? forbidden : 0);
    if (sum == forbidden) return sum;
    for (const Prior& prior : priors_) {
      for (std::size_t edge = 0; edge < edges_.size(); ++edge) {
        const auto [p, q] = edges_[edge];
        const Value weight = prior.weights[edge % prior.weights.size()];
        const Value cost = p == q || weight == 0 ? 0 : prior(p, q, x[p], x[q]);
        if (cost != 0) pay(weight == forbidden || cost == forbidden ? forbidden : weight * cost);
      }
    }
    for (const auto& [members, table] : tables_) {
      std::size_t index = 0;
      for (const Site p : members) index = index * counts[p] + x[p];
      pay(table[index]);
    }
    for (const Group& term : robust_) {
      std::vector<Value> votes(labels);
      for (const Site p : term.members) ++votes[x[p]];
      pay(std::min(term.slope * (std::ssize(term.members) - std::ranges::max(votes)), term.cost));
    }
    for (const Group& term : label_costs_)
      pay(std::ranges::find_first_of(x, term.members) != x.end() ? term.cost : 0);
    return sum;
  }

  /// By trying every labelling.
  Value minimum() const {
    Value best = forbidden;
    for (Labels x(sites);;) {
      best = std::min(best, (*this)(x));
      Site p = 0;
      while (p < sites && ++x[p] == counts[p]) x[p++] = 0;
      if (p == sites) return best;
    }
  }

  /// In floating point, the costs are in tenths.
  template <class T = Value>
  Energy<T> on_grid() const {
    Labels same(sites);
    std::iota(same.begin(), same.end(), 0);
    if (!domain_) return with_terms(Energy<T>(grid, labels), same);
    return with_terms(has(fewer_labels) ? Energy<T>(*domain_, counts) : Energy<T>(*domain_, labels), same);
  }

  /// Minimises the energy with its sites in a random order. The labels are in the grid's order, in and out.
  Result<Value> minimize_shuffled(Options options = {}) const {
    Random random(seed_);
    Labels to(sites);
    std::iota(to.begin(), to.end(), 0);
    for (Site p = 1; p < sites; ++p) std::swap(to[p], to[random.between(0, p)]);
    std::vector<SitePair> edges = edges_;
    for (auto& [p, q] : edges) std::tie(p, q) = SitePair(to[p], to[q]);
    if (!options.start.labels.empty()) options.start.labels = moved(options.start.labels, to);
    Result<Value> result =
        minimize(with_terms(Energy<Value>(Sites(sites, edges), moved(counts, to)), to), options);
    const Labels found = result.labels;
    for (Site p = 0; p < sites; ++p) result.labels[p] = found[to[p]];
    return result;
  }

  /// The same edit, here and in the minimizer.
  void edit(Random& random, Minimizer<Value>& minimizer, bool edits_pairs) {
    const auto [p, q] = random.one_in(3) ? far_pair(random) : near_pair(random);
    if (edits_pairs && p != q && random.one_in(2)) {
      const auto joins = [ends = std::minmax({p, q})](Site a, Site b) { return std::minmax({a, b}) == ends; };
      for (Prior& prior : priors_) {
        prior.weights.resize(edges_.size(), Value{prior.weights.front()});
        for (std::size_t edge = 0; edge < edges_.size(); ++edge) {
          if (joins(edges_[edge].first, edges_[edge].second)) prior.weights[edge] = 0;
        }
      }
      std::erase_if(tables_, [&](const auto& term) {
        return term.first.size() == 2 && joins(term.first[0], term.first[1]);
      });
      add_table(random, p, q, 40);
      minimizer.set_pairwise(Edge(p, q, tables_.back().second));
    } else if (random.one_in(4) && !has(sparse_unaries)) {
      fixed_[p] = random.between(0, counts[p] - 1);
      minimizer.fix(p, fixed_[p]);
    } else if (!fixed_.empty() && random.one_in(4)) {
      minimizer.release(fixed_.begin()->first);
      fixed_.erase(fixed_.begin());
    } else {
      std::vector<Value> row(counts[p]);
      for (Label label = 0; label < counts[p]; ++label)
        row[label] = unary_[p * labels + label] = scale() * random.between(-200, 200);
      minimizer.set_unary(p, row);
    }
  }

 private:
  static constexpr Value huge = 3'000'000'000;

  struct Prior {
    enum Kind { linear, quadratic, table, function } kind;
    Value cap;
    Value up;
    Value down;
    std::vector<Value> weights = {};

    Value operator()(Site p, Site q, Label a, Label b) const {
      const Value gap = std::abs(a - b);
      if (kind == linear || kind == quadratic) return std::min(kind == linear ? gap : gap * gap, cap);
      const Value slope = a < b ? up : down;
      if (gap == 0 || slope == forbidden) return gap == 0 ? 0 : forbidden;
      return std::min(gap, cap) * (slope + (kind == function ? (a < b ? p : p + 2 * q) % 3 : 0));
    }
  };

  struct Group {
    Labels members;
    Value cost;
    Value slope = 0;
  };

  /// Each ingredient has numbers of its own, so leaving one out changes little else.
  Random numbers_for(Mix ingredient) const { return Random(seed_ * 7919 + ingredient % 101); }
  Value scale() const { return has(large_costs) ? 1000 : 1; }

  SitePair far_pair(Random& random) const {
    return {random.between(0, sites - 1), random.between(0, sites - 1)};
  }
  SitePair near_pair(Random& random) const {
    if (edges_.empty()) return far_pair(random);
    const auto [p, q] = edges_[random.between(0, static_cast<int>(edges_.size()) - 1)];
    return random.one_in(2) ? SitePair(p, q) : SitePair(q, p);
  }

  void lay_out() {
    Random random = numbers_for(masked);
    if (has(masked)) {
      std::vector<std::uint8_t> mask(grid.site_count());
      for (Site p = 0; p < grid.site_count(); ++p) mask[p] = p == 0 || (p % 397 < 350 && !random.one_in(12));
      domain_ = Sites::masked(grid, mask);
    } else if (has(periodic)) {
      domain_ = Sites::periodic(grid);
    }
    sites = domain_ ? domain_->count() : grid.site_count();
    if (domain_) edges_ = domain_->edges();
    for (int offset = 0; !domain_ && offset < std::ssize(grid.offsets()); ++offset) {
      for (Site p = 0; p < sites; ++p) edges_.emplace_back(p, grid.neighbour(p, offset).value_or(p));
    }
    if (!has(masked) && has(edge_list | turned_edges | doubled_edges | (domain_ ? 0U : fewer_labels))) {
      std::erase_if(edges_, [](SitePair edge) { return edge.first == edge.second; });
      const bool turns_all = random.one_in(2);
      for (std::size_t edge = 0, size = edges_.size(); edge < size; ++edge) {
        const auto [p, q] = edges_[edge];
        if (has(turned_edges) && (turns_all || random.one_in(50))) edges_[edge] = {q, p};
        if (has(doubled_edges)) edges_.emplace_back(q, p);
      }
      domain_ = Sites(sites, edges_);
    }
    counts.assign(sites, labels);
    for (Site p = 1; p < sites && has(fewer_labels); ++p) counts[p] -= random.one_in(20) ? 1 : 0;
  }

  void draw_unaries() {
    Random random = numbers_for(seeds_only);
    const int width = grid.shape().back();
    for (Site p = 0; p < sites; ++p) {
      const Label truth = (p % width / 7 + p / width / 9) % labels;
      const bool is_flat = has(seeds_only) && !random.one_in(std::min(sites, 60));
      const Label kept = random.between(0, counts[p] - 1);
      for (Label label = 0; label < labels; ++label) {
        const Value miss = label == truth ? 0 : has(seeds_only) ? 400 : 8;
        const Value cost = scale() * (miss + random.between(-5, 25));
        const bool is_left_out = random.one_in(8) && label != kept && has(sparse_unaries);
        unary_.push_back(is_left_out ? forbidden : is_flat ? 0 : cost);
      }
    }
    for (int count = 0; count < std::min(sites / 3, 6) && has(fixed_sites); ++count) {
      const auto [p, q] = far_pair(random);
      fixed_[p] = random.between(0, counts[p] - 1);
      banned_.emplace_back(q, random.between(0, counts[q] - 1));
    }
  }

  void draw_priors() {
    const auto add = [&](Prior::Kind kind, Mix ingredient) {
      Random random = numbers_for(ingredient);
      Prior prior{kind, random.between(kind == Prior::quadratic ? 4 : 1, 4), random.between(0, 3),
                  random.between(1, 2)};
      const bool is_uniform = has(one_weight) || edges_.empty();
      for (std::size_t edge = 0; edge < (is_uniform ? 1 : edges_.size()); ++edge) {
        Value weight = scale() * random.between(is_uniform ? 1 : 0, 6);
        const int odds = std::min(sites, 150);
        if (random.one_in(odds) && !is_uniform && has(infinite_weights)) weight = forbidden;
        if (random.one_in(odds) && !is_uniform && has(huge_weights)) weight = huge;
        prior.weights.push_back(weight);
      }
      if (kind == Prior::table && has(infinite_entries) && random.one_in(3)) prior.down = forbidden;
      priors_.push_back(std::move(prior));
    };
    if (has(non_metric)) add(Prior::quadratic, non_metric);
    if (has(asymmetric_table)) add(Prior::table, asymmetric_table);
    if (has(edge_functions)) add(Prior::function, edge_functions);
    if (priors_.empty() && !has(edge_tables)) add(Prior::linear, one_weight);
    if (has(second_prior)) add(Prior::linear, second_prior);
  }

  /// A metric, plus a cost for each label of either site.
  void add_table(Random& random, Site p, Site q, int highest, bool may_be_hard = true) {
    Prior metric{Prior::table, random.between(1, 3), scale() * random.between(0, highest),
                 scale() * random.between(0, highest)};
    if (random.one_in(3) && may_be_hard && has(huge_entries)) metric.up = huge;
    if (random.one_in(3) && may_be_hard && has(infinite_entries)) metric.down = forbidden;
    const Value tilt = scale() * random.between(-2, 2);
    std::vector<Value> table;
    for (Label a = 0; a < counts[p]; ++a) {
      for (Label b = 0; b < counts[q]; ++b) {
        const Value cost = metric(p, q, a, b);
        table.push_back(cost == forbidden ? cost : cost + tilt * (a % 2 - b % 3 + 1));
      }
    }
    tables_.emplace_back(Labels{p, q}, std::move(table));
  }

  void draw_tables() {
    Random random = numbers_for(edge_tables);
    for (auto [p, q] : has(edge_tables) ? edges_ : std::vector<SitePair>()) {
      if (random.one_in(4)) std::swap(p, q);
      if (p != q && !random.one_in(30)) add_table(random, p, q, 6, random.one_in(50));
    }
    for (const Mix kind : {near_edges, far_edges}) {
      random = numbers_for(kind);
      for (int count = has(kind) ? random.between(1, std::min(sites, 30)) : 0; count > 0; --count) {
        const auto [p, q] = kind == near_edges ? near_pair(random) : far_pair(random);
        if (p != q) add_table(random, p, q, 40);
      }
    }
  }

  Labels draw_members(Random& random, int pairs) const {
    Labels members;
    for (int count = 0; count < pairs; ++count) {
      const auto [p, q] = near_pair(random);
      for (const Site site : {p, q}) {
        if (std::ranges::count(members, site) == 0) members.push_back(site);
      }
    }
    return members;
  }

  void draw_higher_order() {
    Random random = numbers_for(small_cliques);
    for (int count = has(small_cliques) ? random.between(1, 5) : 0; count > 0; --count) {
      Labels members = draw_members(random, 2);
      if (members.size() < 3) continue;
      members.resize(3);
      Value cost = scale() * random.between(1, 80);
      if (random.one_in(3) && has(huge_entries)) cost = huge;
      if (random.one_in(3) && has(infinite_entries)) cost = forbidden;
      const Label second = counts[members[1]];
      const Label third = counts[members[2]];
      std::vector<Value> table(counts[members[0]] * second * third, cost);
      for (Label a = 0; a < std::min({counts[members[0]], second, third}); ++a)
        table[(a * second + a) * third + a] = 0;
      tables_.emplace_back(members, table);
    }
    random = numbers_for(robust_terms);
    for (int count = has(robust_terms) ? random.between(1, 4) : 0; count > 0; --count) {
      const Labels members = draw_members(random, random.between(2, 6));
      const Value slope = random.one_in(3) && has(huge_entries) ? huge : scale() * random.between(1, 30);
      const int outliers = random.between(1, std::max(1, static_cast<int>(members.size()) / 2));
      robust_.push_back({members, slope * outliers, slope});
    }
    random = numbers_for(test::label_costs);
    for (int count = has(test::label_costs) ? random.between(1, 4) : 0; count > 0; --count) {
      const Labels subset = random.one_in(2) ? random_subset(random, labels) : Labels{count % labels};
      label_costs_.push_back({subset, scale() * random.between(0, sites * (random.one_in(2) ? 1 : 4))});
    }
  }

  static Labels moved(const Labels& values, const Labels& to) {
    Labels result(values.size());
    for (std::size_t p = 0; p < values.size(); ++p) result[to[p]] = values[p];
    return result;
  }

  template <class T>
  static Sum<T> converted(Value cost) {
    if (cost == forbidden) return infinity<Sum<T>>;
    return static_cast<Sum<T>>(cost) / (std::is_integral_v<T> ? 1 : 10);
  }
  template <class T>
  static std::vector<Sum<T>> converted(const std::vector<Value>& costs) {
    std::vector<Sum<T>> result;
    result.reserve(costs.size());
    for (const Value cost : costs) result.push_back(converted<T>(cost));
    return result;
  }

  template <class T>
  void add_unaries(Energy<T>& energy, const Labels& from) const {
    std::vector<Value> costs;
    Labels at;
    Labels of;
    for (Site p = 0; p < sites; ++p) {
      for (Label label = 0; label < labels; ++label) {
        const Value cost = unary_[from[p] * labels + label];
        if (has(sparse_unaries) && (cost == forbidden || label >= counts[from[p]])) continue;
        costs.push_back(cost);
        at.push_back(p);
        of.push_back(label);
      }
    }
    has(sparse_unaries) ? energy.add(SparseUnary(at, of, converted<T>(costs)))
                        : energy.add(Unary(converted<T>(costs)));
  }

  template <class T>
  void add_prior(Energy<T>& energy, const Prior& prior, const Labels& from) const {
    const Costs weights = converted<T>(prior.weights);
    std::vector<Value> table(static_cast<std::size_t>(labels) * labels);
    for (Label entry = 0; entry < labels * labels; ++entry)
      table[entry] = prior(0, 0, entry / labels, entry % labels);
    const auto function = [prior, from](Site p, Site q, Label a, Label b) {
      return prior(from[p], from[q], a, b);
    };
    const auto cap = static_cast<double>(prior.cap);
    energy.add(prior.kind == Prior::linear      ? Pairwise(TruncatedLinear(cap), weights)
               : prior.kind == Prior::quadratic ? Pairwise(TruncatedQuadratic(cap), weights)
               : prior.kind == Prior::table     ? Pairwise(Table(table), weights)
                                                : Pairwise(function, weights));
  }

  /// Site p gets the number to[p].
  template <class T>
  Energy<T> with_terms(Energy<T> energy, const Labels& to) const {
    Labels from(sites);
    for (Site p = 0; p < sites; ++p) from[to[p]] = p;
    const auto renumbered = [&](Labels members) {
      for (Site& p : members) p = to[p];
      return members;
    };
    const auto real = [](Value cost) { return static_cast<double>(converted<T>(cost)); };
    add_unaries(energy, from);
    for (const Prior& prior : priors_) add_prior(energy, prior, from);
    for (const auto& [members, table] : tables_) energy.add(Clique(renumbered(members), converted<T>(table)));
    for (const Group& term : robust_)
      energy.add(RobustPotts(renumbered(term.members), real(term.slope), real(term.cost)));
    for (const Group& term : label_costs_) energy.add(LabelCost(term.members, real(term.cost)));
    for (const auto& [p, label] : fixed_) energy.fix(to[p], label);
    for (const auto& [p, label] : banned_) energy.forbid(to[p], label);
    return energy;
  }

  unsigned seed_;
  std::optional<Sites> domain_;
  std::vector<SitePair> edges_;  ///< A loop stands for an edge that leaves the grid.
  std::vector<Value> unary_;
  std::vector<Prior> priors_;
  std::vector<std::pair<Labels, std::vector<Value>>> tables_;
  std::vector<Group> robust_;
  std::vector<Group> label_costs_;
  std::map<Site, Label> fixed_;
  std::vector<std::pair<Site, Label>> banned_;
};

}  // namespace mrfcut::test
