#include "mrfcut/energy/detail/analysis/huge_costs.hpp"

#include <cmath>

namespace mrfcut::detail {
namespace {

using CostTable = std::vector<double>;
constexpr double forbidden = infinity<double>;
constexpr Label few_labels = 16;
constexpr double most_calls_for_a_term = 1 << 16;

template <class V>
CostTable table_of(const CostArray<V>& costs) {
  CostTable table(costs.size());
  for (std::size_t entry = 0; entry < table.size(); ++entry) table[entry] = as_double(costs[entry]);
  return table;
}

/// All costs of a clique or, of a large function, an even sample.
template <class V>
CostTable sample_of(const Model<V>& model, const CliqueTerm<V>& clique) {
  const double entries = std::min(combinations_of(model, clique.sites), 0x1p62);
  const auto step = static_cast<std::size_t>(clique.function ? entries / most_calls_for_a_term : 0) | 1;
  CostTable table;
  for (std::size_t entry = 0; static_cast<double>(entry) < entries; entry += step)
    table.push_back(as_double(clique_entry(model, clique, entry)));
  return table;
}

/// The costs of one edge under a prior on the difference, for the differences first <= d <= last.
template <class V>
void fill_differences(const PairwiseTerm<V>& term, std::size_t edge, Label first, Label last,
                      CostTable& table) {
  table.clear();
  for (Label difference = std::max(first, 1 - term.labels); difference <= std::min(last, term.labels - 1);
       ++difference)
    table.push_back(as_double(weigh(term.weight(edge), term.difference->cost(edge, difference))));
}

/// The costs of one edge of a term, over the labels of its sites.
template <class V>
void fill_edge_table(const Model<V>& model, const PairwiseTerm<V>& term, std::size_t edge, Site p, Site q,
                     CostTable& table) {
  table.clear();
  for (Label a = 0; a < model.labels_at(p); ++a) {
    for (Label b = 0; b < model.labels_at(q); ++b)
      table.push_back(as_double(weigh(term.weight(edge), term.prior(p, q, a, b))));
  }
}

void include_unary(CostSizes& sizes, double cost) {
  if (cost == forbidden) return;
  sizes.unary = std::max(sizes.unary, std::abs(cost));
  sizes.reward = std::max(sizes.reward, -cost);
}

void include_joint(CostSizes& sizes, double cost, bool agreeing) {
  sizes.has_infinite_joint = sizes.has_infinite_joint || cost == forbidden;
  if (cost == forbidden) return;
  sizes.joint = std::max(sizes.joint, std::abs(cost));
  if (agreeing) sizes.agreeing = std::max(sizes.agreeing, std::abs(cost));
  sizes.reward = std::max(sizes.reward, -cost);
  sizes.joint_reward = std::max(sizes.joint_reward, -cost);
}

template <class Entries>
void include_pair(CostSizes& sizes, const Entries& table, std::size_t columns, double weight = 1) {
  for (std::size_t row = 0; row * columns < table.size(); ++row) {
    for (std::size_t column = 0; column < columns; ++column)
      include_joint(sizes, weigh(weight, as_double(table[row * columns + column])), row == column);
  }
}

template <class V>
void include_prior(CostSizes& sizes, const Model<V>& model, const PairwiseTerm<V>& term, StopPoints& stop) {
  const CostRange<V>& weights = term.weights.range();
  sizes.joint_terms += static_cast<double>(model.edge_slots());
  sizes.has_infinite_joint = sizes.has_infinite_joint || weights.has_infinity;
  for (const double weight : {as_double(weights.lowest), as_double(weights.highest)}) {
    if (term.kind == PriorKind::table) include_pair(sizes, term.table, term.labels, weight);
    include_joint(sizes, weight * as_double(term.cap), /*agreeing=*/weight < 0);
  }
  if (term.kind != PriorKind::function || !sizes.covers_functions) return;
  CostTable table;
  model.for_each_edge([&](std::size_t edge, Site p, Site q) {
    if (term.difference) {
      // Only convex priors are solved with a proof on many labels, and their largest costs lie at the ends.
      const Label near = term.labels <= few_labels ? term.labels : 1;
      for (const auto& [first, last] :
           {std::pair(-near, near), {-term.labels, 1 - term.labels}, {term.labels - 1, term.labels}}) {
        if (term.weight(edge) != 0) fill_differences(term, edge, first, last, table);
        stop.pass(table.size());
        for (const double cost : table) include_joint(sizes, cost, /*agreeing=*/true);
      }
      return;
    }
    fill_edge_table(model, term, edge, p, q, table);
    stop.pass(table.size());
    include_pair(sizes, table, model.labels_at(q));
  });
}

/// The lowest cost of a term, and the step to its next.
struct Floor {
  double lowest = forbidden;
  double next = forbidden;

  void include(double cost) {
    if (cost != lowest) next = std::min(next, std::max(cost, lowest));
    lowest = std::min(lowest, cost);
  }
};

Floor floor_of(std::span<const double> costs, double factor = 1) {
  Floor floor;
  for (const double cost : costs) floor.include(weigh(factor, cost));
  return floor;
}

/// All values of a prior that does not depend on its sites. Of a distance, the two at either end.
CostTable prior_values(const PairwiseTerm<double>& term) {
  if (term.kind == PriorKind::table) return table_of(term.table);
  if (term.kind == PriorKind::separable) return term.separable->costs;
  return {0, term.prior(0, 0, 0, std::min(1, term.labels - 1)), term.cap};
}

class SlackSum {
 public:
  SlackSum(const Model<double>& model, std::span<const Label> labels, StopPoints stop)
      : model_(model), labels_(labels), stop_(stop) {}

  Slack sum() && {
    CostTable costs;
    for (Site site = 0; site < model_.site_count; ++site) {
      costs.clear();
      if (model_.is_indifferent(site)) continue;
      model_.for_each_unary(site, [&](Label, double cost) { costs.push_back(cost); });
      add(model_.unary(site, labels_[site]), costs);
    }
    for (const auto& term : model_.pairwise) add_prior(term.by_edge());
    for (const auto& edge : model_.single_edges) {
      if (!model_.is_edited(edge.sites[0], edge.sites[1])) add_clique(edge);
    }
    for (const auto& clique : model_.cliques) add_clique(clique);
    for (const auto& [sites, table] : model_.edited_pairs) {
      const std::size_t columns = model_.labels_at(sites.second);
      add(table[labels_[sites.first] * columns + labels_[sites.second]], table);
    }
    for (const auto& term : model_.robust_potts)
      add(robust_potts_cost(term, labels_), floor_of(CostTable{0, term.slope}));
    const std::vector<Label> used = model_.label_costs.empty()
                                        ? std::vector<Label>()
                                        : distinct(std::vector(labels_.begin(), labels_.end()));
    for (const auto& term : model_.label_costs) {
      const bool pays = std::ranges::any_of(
          term.labels, [&](Label label) { return std::ranges::binary_search(used, label); });
      add(pays ? term.cost : 0, floor_of(CostTable{0, term.cost}));
    }
    slack_.fine_scale = std::max(terms_, 1.0) * fine_step();
    return slack_;
  }

 private:
  /// A step that nine terms in ten exceed, or as much as half of that.
  double fine_step() const {
    double below = 0;
    double all = 0;
    for (const auto& [exponent, count] : steps_) all += count;
    for (const auto& [exponent, count] : steps_) {
      if (10 * (below += count) > all) return std::ldexp(1.0, exponent);
    }
    return forbidden;
  }

  void add(double paid, std::span<const double> costs) {
    stop_.pass(costs.size());
    double step = forbidden;
    for (const double cost : costs) step = cost != paid ? std::min(step, std::abs(cost - paid)) : step;
    add(paid, floor_of(costs), step);
  }

  void add(double paid, Floor floor, double step = forbidden) {
    stop_.pass();
    ++terms_;
    slack_.total += paid - floor.lowest;
    slack_.magnitude += std::abs(paid);
    step = std::min(step, floor.next - floor.lowest);
    if (step > 0 && step != forbidden) ++steps_[std::ilogb(step)];
  }

  void add_clique(const CliqueTerm<double>& clique) {
    const CostTable costs = sample_of(model_, clique);
    add(clique_cost(model_, clique, labels_), costs);
    // What a sample has missed may be any lower.
    if (static_cast<double>(costs.size()) < combinations_of(model_, clique.sites)) slack_.total = forbidden;
  }

  void add_prior(const PairwiseTerm<double>& term) {
    const bool is_shared = term.kind != PriorKind::function;
    CostTable table = is_shared ? prior_values(term) : CostTable();
    const Floor under_positive = floor_of(table);
    const Floor under_negative = term.weights.range().lowest < 0 ? floor_of(table, -1) : Floor();
    model_.for_each_edge([&](std::size_t edge, Site p, Site q) {
      const double weight = term.weight(edge);
      if (weight == 0 || model_.is_edited(p, q)) return;
      const double paid = weigh(weight, term.difference ? term.difference->cost(edge, labels_[p] - labels_[q])
                                                        : term.prior(p, q, labels_[p], labels_[q]));
      if (is_shared) {
        const Floor& floor = weight > 0 ? under_positive : under_negative;
        return add(paid, {weigh(std::abs(weight), floor.lowest), weigh(std::abs(weight), floor.next)});
      }
      if (!term.difference) {
        fill_edge_table(model_, term, edge, p, q, table);
      } else if (term.difference->function || weight < 0) {
        fill_differences(term, edge, -term.labels, term.labels, table);
      } else {  // No cost of a named prior is below 0.
        fill_differences(term, edge, labels_[p] - labels_[q] - 1, labels_[p] - labels_[q] + 1, table);
        table.push_back(0);
      }
      add(paid, table);
    });
  }

  const Model<double>& model_;
  std::span<const Label> labels_;
  StopPoints stop_;
  Slack slack_;
  double terms_ = 0;
  std::map<int, double> steps_;  // How many terms have a smallest step with each exponent.
};

/// What stands for a cost of a term with this lowest one.
double tamed(double cost, double lowest, double limit) {
  if (!(cost - lowest <= limit)) return forbidden;
  return std::abs(lowest) > limit ? cost - lowest : cost;
}

/// A submodular table stays so if no cost lies between the limit and twice that, so the limit moves up to a
/// gap.
CostTable tamed(CostTable table, double limit) {
  constexpr int most_doublings = 10;
  const double lowest = floor_of(table).lowest;
  const auto is_just_above = [&](double cost) { return cost - lowest > limit && cost - lowest <= 2 * limit; };
  for (int doublings = 0; doublings < most_doublings && std::ranges::any_of(table, is_just_above);
       ++doublings)
    limit *= 2;
  for (double& cost : table) cost = tamed(cost, lowest, limit);
  return table;
}

CostArray<double> checked(CostTable table) { return {std::move(table), "a term without its huge costs"}; }

/// The ratio between the heaviest and the lightest weight that share a tamed table.
constexpr double weights_in_a_class = 256;

class Tamer {
 public:
  Tamer(const Model<double>& model, double limit, std::size_t memory, StopPoints stop)
      : model_(model), result_(model), limit_(limit), memory_(static_cast<double>(memory)), stop_(stop) {}

  Model<double> tame() && {
    result_.single_precision = false;
    tame_unaries();
    for (auto* terms : {&result_.single_edges, &result_.cliques}) {
      for (CliqueTerm<double>& term : *terms) {
        stop_.pass(term.table.size());
        if (term.table.range().magnitude() > limit_)
          term.table = checked(tamed(table_of(term.table), limit_));
      }
    }
    for (auto& [sites, table] : result_.edited_pairs) table = tamed(std::move(table), limit_);
    result_.pairwise.clear();
    for (const auto& term : model_.pairwise) tame_prior(term);
    // These have no infinite form, but what exceeds the slack is never paid.
    for (auto& term : result_.label_costs) term.cost = std::min(term.cost, limit_);
    for (auto& term : result_.robust_potts) {
      term.slope = std::min(term.slope, limit_);
      term.cap = std::min(term.cap, limit_);
    }
    return std::move(result_);
  }

 private:
  void tame_unaries() {
    const auto lowest = std::make_shared<CostTable>(model_.site_count, forbidden);
    bool has_huge = false;
    for (Site site = 0; site < model_.site_count; ++site) {
      if (model_.is_indifferent(site)) {
        (*lowest)[site] = 0;
        continue;
      }
      model_.for_each_unary(site, [&](Label, double cost) {
        stop_.pass();
        (*lowest)[site] = std::min((*lowest)[site], cost);
        has_huge = has_huge || (cost != forbidden && std::abs(cost) > limit_);
      });
    }
    if (!has_huge) return;
    const auto cost = [&model = model_, lowest, limit = limit_](Site site, Label label) {
      return tamed(model.unary(site, label), (*lowest)[site], limit);
    };
    result_.site_tables.clear();
    for (const Site site : model_.edited_sites.sites()) {
      const std::span<double> row = result_.edited_sites.row(site, model_.label_count);
      for (Label label = 0; label < model_.label_count; ++label) row[label] = cost(site, label);
    }
    result_.unaries = {{{}, cost, nullptr, model_.label_count}};
    if (model_.sparse_rows() == nullptr) return;
    const auto rows = std::make_shared<SparseRows<double>>(*model_.sparse_rows());
    std::vector<double> costs(rows->labels.size());
    for (Site site = 0; site < model_.site_count; ++site) {
      for (std::size_t entry = rows->first[site]; entry < rows->first[site + 1]; ++entry)
        costs[entry] = cost(site, rows->labels[entry]);
    }
    rows->costs = CostArray<double>::of_sums(std::move(costs));
    result_.unaries = {{{}, nullptr, rows, model_.label_count}};
  }

  /// The edges of a large energy go on sharing their prior. Those of a small one get tables of their own, and
  /// so do those of a function, whose calls take as long.
  void tame_prior(const PairwiseTerm<double>& term) {
    constexpr double bytes_for_an_edge = 192;
    constexpr double few_bytes = 1 << 20;
    const double bytes = static_cast<double>(model_.edge_count()) *
                         (bytes_for_an_edge + sizeof(double) * std::pow(term.labels, 2));
    if (term.kind == PriorKind::function) {
      if (bytes > std::max(term.by_edge().difference ? 0 : memory_, few_bytes))
        return result_.pairwise.push_back(term);
    } else if (PairwiseTerm<double> shared = with_tamed_factors(term);
               largest_cost_of(shared) <= limit_ * (bytes > few_bytes ? weights_in_a_class : 1)) {
      return result_.pairwise.push_back(std::move(shared));
    } else if (bytes > few_bytes) {
      return tame_by_class(term);
    }
    memory_ -= bytes;
    CostTable table;
    model_.for_each_edge([&](std::size_t edge, Site p, Site q) {
      fill_edge_table(model_, term, edge, p, q, table);
      stop_.pass(table.size());
      result_.single_edges.push_back({{p, q}, checked(tamed(table, limit_))});
    });
  }

  static double largest_cost_of(const PairwiseTerm<double>& term) {
    return term.weights.range().magnitude() * std::max(term.cap, term.table.range().magnitude());
  }

  /// Makes a term for each class of weights, from the heaviest down, until the rest need no taming.
  void tame_by_class(PairwiseTerm<double> rest) {
    constexpr int most_classes = 8;
    for (int classes = 1; classes < most_classes && rest.weights.range().lowest >= 0 &&
                          largest_cost_of(with_tamed_factors(rest)) > limit_ * weights_in_a_class;
         ++classes) {
      CostTable light = table_of(rest.weights);
      CostTable heavy(light.size());
      stop_.pass(light.size());
      for (std::size_t edge = 0; edge < light.size(); ++edge) {
        if (light[edge] * weights_in_a_class >= rest.weights.range().highest)
          std::swap(light[edge], heavy[edge]);
      }
      rest.weights = checked(std::move(heavy));
      result_.pairwise.push_back(with_tamed_factors(rest));
      rest.weights = checked(std::move(light));
    }
    result_.pairwise.push_back(with_tamed_factors(std::move(rest)));
  }

  /// An entry of the prior is needless if it is so under the lightest weight, and a weight if it is so with
  /// the prior's smallest step.
  PairwiseTerm<double> with_tamed_factors(PairwiseTerm<double> term) const {
    if (term.weights.range().lowest < 0) return term;
    term.difference = nullptr;
    CostTable weights = table_of(term.weights);
    double lightest = forbidden;
    for (const double weight : weights) lightest = weight > 0 ? std::min(lightest, weight) : lightest;
    if (term.kind == PriorKind::table && lightest != forbidden)
      term.table = checked(tamed(table_of(term.table), limit_ / lightest));
    if (const Floor floor = floor_of(prior_values(term)); floor.lowest == 0) {
      for (double& weight : weights) weight = weigh(weight, floor.next) > limit_ ? forbidden : weight;
      term.weights = checked(std::move(weights));
    }
    return term;
  }

  const Model<double>& model_;
  Model<double> result_;
  double limit_;
  double memory_;
  StopPoints stop_;
};

}  // namespace

template <class V>
CostSizes cost_sizes(const Model<V>& model, bool calls_functions, StopPoints stop) {
  CostSizes sizes{.covers_functions = calls_functions};
  const auto include_row = [&](std::span<const V> row) {
    for (const V cost : row) include_unary(sizes, as_double(cost));
  };
  for (const UnaryTerm<V>& term : model.unaries) {
    const CostRange<V>& range = (term.sparse ? term.sparse->costs : term.dense).range();
    include_row(std::array<V, 2>{range.lowest, range.highest});
    for (Site site = 0; term.function && calls_functions && site < model.site_count; ++site) {
      stop.pass(model.label_count);
      for (Label label = 0; label < model.labels_at(site); ++label)
        include_unary(sizes, as_double(term.function(site, label)));
    }
  }
  for (const auto& entry : model.site_tables) include_row(entry.second);
  include_row(model.edited_sites.costs());
  for (const auto& term : model.pairwise) include_prior(sizes, model, term.by_edge(), stop);
  for (const auto& edge : model.single_edges) {
    stop.pass(edge.table.size());
    include_pair(sizes, edge.table, model.labels_at(edge.sites[1]));
  }
  for (const auto& [sites, table] : model.edited_pairs)
    include_pair(sizes, table, model.labels_at(sites.second));
  for (const auto& clique : model.cliques) {
    for (const double cost : clique.function&& calls_functions ? sample_of(model, clique) : CostTable()) {
      stop.pass();
      include_joint(sizes, cost, /*agreeing=*/true);
    }
    const CostRange<V>& range = clique.table.range();
    for (const V cost : {range.lowest, range.highest, range.has_infinity ? infinity<V> : 0})
      include_joint(sizes, as_double(cost), /*agreeing=*/true);
  }
  for (const auto& term : model.robust_potts) include_joint(sizes, as_double(term.cap), /*agreeing=*/true);
  for (const auto& term : model.label_costs) include_joint(sizes, as_double(term.cost), /*agreeing=*/true);
  sizes.joint_terms +=
      static_cast<double>(model.single_edges.size() + model.edited_pairs.size() + model.cliques.size() +
                          model.robust_potts.size() + model.label_costs.size());
  return sizes;
}

template <class V>
void include_edits(CostSizes& sizes, const Model<V>& model, const Edits& edits) {
  for (const Site site : edits.sites)
    model.for_each_unary(site, [&](Label, V cost) { include_unary(sizes, as_double(cost)); });
  for (const SitePair& sites : edits.pairs)
    include_pair(sizes, model.edited_pairs.at(sites), model.labels_at(sites.second));
  sizes.joint_terms = std::max(sizes.joint_terms, static_cast<double>(model.edited_pairs.size()));
}

Slack slack_of(const Model<double>& model, std::span<const Label> labels, StopPoints stop) {
  return SlackSum(model, labels, stop).sum();
}

Model<double> without_huge_costs(const Model<double>& model, double slack, std::size_t memory,
                                 StopPoints stop) {
  // Twice the slack leaves room for its own rounding.
  return Tamer(model, 2 * slack, memory, stop).tame();
}

template CostSizes cost_sizes(const Model<std::int64_t>&, bool, StopPoints);
template CostSizes cost_sizes(const Model<double>&, bool, StopPoints);
template void include_edits(CostSizes&, const Model<std::int64_t>&, const Edits&);
template void include_edits(CostSizes&, const Model<double>&, const Edits&);

}  // namespace mrfcut::detail
