// What an Energy holds, as the moves read it. V is int64 or double.
#pragma once

#include <cstdlib>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "mrfcut/energy/detail/cost_array.hpp"
#include "mrfcut/energy/detail/placement.hpp"
#include "mrfcut/energy/detail/prior_forms.hpp"
#include "mrfcut/energy/detail/site_rows.hpp"
#include "mrfcut/energy/energy.hpp"
#include "mrfcut/graph/detail/grid_rows.hpp"
#include "mrfcut/support/detail/distinct.hpp"
#include "mrfcut/support/detail/large_vector.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

inline constexpr Label max_labels = 1 << 24;
/// A move calls a function of d sites 2^d times.
inline constexpr std::size_t most_sites_of_a_function = 16;

/// The entries of site p are first[p] <= i < first[p + 1], in order of label.
template <class V>
struct SparseRows {
  std::vector<std::size_t> first;
  LargeVector<Label> labels;
  CostArray<V> costs;

  Costs::View row(Site site) const {
    return costs.visit(
        [&](auto all) { return Costs::View(all.subspan(first[site], first[site + 1] - first[site])); });
  }
};

/// Exactly one of the three sources is in use.
template <class V>
struct UnaryTerm {
  CostArray<V> dense;
  std::function<V(Site, Label)> function;  ///< Checks its results.
  std::shared_ptr<const SparseRows<V>> sparse;
  Label labels = 0;

  bool is_dense() const { return !function && !sparse; }
  V cost(Site site, Label label) const;
};

enum class PriorKind { linear, quadratic, table, function, separable };

template <class V>
struct PairwiseTerm {
  PriorKind kind =
      PriorKind::linear;  ///< Potts is linear with cap 1. A function of two labels becomes a table.
  V cap = 0;              ///< For linear, quadratic and separable: the most that they reach, which is finite.
  CostArray<V> table;
  std::function<V(Site, Site, Label, Label)> function;  ///< Checks its results, weight included.
  /// If set, `function` without its check. A result within `limit` of 0 needs none.
  std::function<V(Site, Site, Label, Label)> unchecked;
  V limit = 0;
  std::shared_ptr<const SeparablePrior<V>> separable;
  /// If set, a table or a function gives the same costs as this does for the edges of the model.
  std::shared_ptr<const DifferencePrior<V>> difference;
  CostArray<V> weights;  ///< One, or one for each edge.
  Label labels = 0;
  /// Set if `function` adds up the edges that repeat: the term before that, which has only `difference`.
  std::shared_ptr<const PairwiseTerm> unjoined;

  /// The same costs, with `difference` set if they come from such a prior.
  const PairwiseTerm& by_edge() const { return unjoined ? *unjoined : *this; }

  V weight(std::size_t edge) const { return weights.of_edge(edge); }

  V prior(Site p, Site q, Label a, Label b) const {
    const auto gap = static_cast<V>(std::abs(a - b));
    if (kind == PriorKind::linear) return std::min(gap, cap);
    if (kind == PriorKind::quadratic) return std::min(gap * gap, cap);
    if (kind == PriorKind::table) return table[static_cast<std::size_t>(a) * labels + b];
    return kind == PriorKind::separable ? (*separable)(a, b) : function(p, q, a, b);
  }
};

/// Distinct sites, with the last one's label fastest in the table.
template <class V>
struct CliqueTerm {
  using Function = std::function<V(Site anchor, std::span<const Label>)>;

  std::vector<Site> sites;
  CostArray<V> table;
  /// If set, it stands for the table, and checks its results.
  std::shared_ptr<const Function> function = nullptr;
  Site anchor = 0;
};

/// Distinct sites; the slope and the cap are finite and not negative.
template <class V>
struct RobustPottsTerm {
  std::vector<Site> sites;
  V slope;
  V cap;
};

/// Distinct labels in order; the cost is finite and not negative.
template <class V>
struct LabelCostTerm {
  std::vector<Label> labels;
  V cost;
};

template <class V>
class Model {
 public:
  Model(Grid domain, Label labels);
  Model(Sites domain, Label labels, std::vector<Label> counts = {});

  Site site_count = 0;
  Label label_count = 0;
  bool single_precision = false;  ///< An Energy<float>, whose networks may be held in floats.
  std::optional<Grid> grid;
  std::shared_ptr<const Placement> placement;                ///< Of a graph that was made from a grid.
  std::shared_ptr<const std::vector<SitePair>> graph_edges;  ///< Where there is no grid.
  std::vector<Label> label_counts;                           ///< Empty if every site has all labels.
  std::vector<int> label_shape;                              ///< Of a LabelGrid, or empty.

  std::vector<UnaryTerm<V>> unaries;
  std::vector<PairwiseTerm<V>> pairwise;
  std::vector<CliqueTerm<V>> single_edges;  ///< Tables on two sites.
  std::vector<CliqueTerm<V>> cliques;       ///< Tables on more sites, and functions.
  std::vector<RobustPottsTerm<V>> robust_potts;
  std::vector<LabelCostTerm<V>> label_costs;
  std::unordered_map<Site, std::vector<V>> site_tables;  ///< Cliques of one site, and forbidden labels.
  std::unordered_map<Site, Label> pins;

  /// A Minimizer's edits. They stand in for all of `unaries` at a site, and for all of `pairwise` and
  /// `single_edges` between two sites. The lower site comes first, in the key and in the table.
  SiteRows<V> edited_sites;
  std::map<SitePair, std::vector<V>> edited_pairs;

  /// The same sites, edges and labels.
  Model without_terms() const;

  UnaryTerm<V> checked(const Unary& term) const;
  UnaryTerm<V> checked(const SparseUnary& term) const;
  PairwiseTerm<V> checked(const Pairwise& term) const;
  /// A term adds to the edits too. These two return its number.
  int add(UnaryTerm<V> term);
  int add(PairwiseTerm<V> term);
  void add(CliqueTerm<V> term);
  void add(const Clique& term);
  void add(const CliqueFunction& term);
  void add(const Stencil& term);
  void add(const RobustPotts& term);
  void add(const LabelCost& term);
  void fix(Site site, Label label);
  void forbid(Site site, Label label);
  void set_unary(std::span<const Site> sites, const Costs& costs);
  void set_pairwise(std::span<const SitePair> pairs, const Costs& tables);

  void check_site(Site site) const;
  void check_label(Site site, Label label) const;
  void check_labelling(std::span<const Label> labels) const;

  Label labels_at(Site site) const { return label_counts.empty() ? label_count : label_counts[site]; }
  /// Gives its last label to each site that has a higher one.
  void limit_labels(std::vector<Label>& labels) const {
    for (std::size_t site = 0; site < label_counts.size(); ++site)
      labels[site] = std::min(labels[site], label_counts[site] - 1);
  }
  /// The length of a term's weights: on a grid, edges that leave it are counted.
  std::size_t edge_slots() const { return grid ? grid->offsets().size() * site_count : graph_edges->size(); }
  /// The number of edges of the grid or graph, without those that leave the grid.
  std::size_t edge_count() const;
  bool has_prior_of_sites() const {
    return std::ranges::any_of(pairwise, [](const auto& term) { return term.kind == PriorKind::function; });
  }
  bool has_differences() const {
    return std::ranges::any_of(pairwise,
                               [](const auto& term) { return term.by_edge().difference != nullptr; });
  }
  bool has_clique_functions() const {
    return std::ranges::any_of(cliques, [](const auto& term) { return term.function != nullptr; });
  }
  std::vector<int> label_axes() const { return label_shape.empty() ? std::vector{label_count} : label_shape; }
  bool has_vector_labels() const {
    return std::ranges::count_if(label_shape, [](int side) { return side > 1; }) > 1;
  }
  bool has_higher_order() const { return !cliques.empty() || !robust_potts.empty() || !label_costs.empty(); }
  /// The one pairwise term, if the energy is a grid with nothing else but costs on single sites.
  const PairwiseTerm<V>* plain_grid_term() const;
  /// The array that gives unary() as it stands, if there is one.
  const CostArray<V>* plain_unary() const {
    const bool plain = unaries.size() == 1 && unaries.front().is_dense() && label_counts.empty() &&
                       site_tables.empty() && pins.empty() && edited_sites.empty();
    return plain ? &unaries.front().dense : nullptr;
  }

  /// Whether an edit stands in for the terms between two sites.
  bool is_edited(Site p, Site q) const {
    return !edited_pairs.empty() && edited_pairs.contains(std::minmax(p, q));
  }
  /// Whether the site's costs are more than the sum of the unary terms.
  bool is_special(Site site) const;
  /// Whether all labels cost nothing at the site alone.
  bool is_indifferent(Site site) const { return unaries.empty() && !is_special(site); }
  /// The special sites, in order.
  std::vector<Site> special_sites() const;
  /// The last sparse unary term, if there is one.
  const SparseRows<V>* sparse_rows() const;

  /// All that a label costs at a site alone, constraints included.
  V unary(Site site, Label label) const;
  /// The same for all label_count labels.
  void unary_row(Site site, V* costs) const;

  /// Calls `visit(label, cost)`, in order, for at least the labels that the site allows. Under sparse costs
  /// the time follows the entries.
  template <class Visit>
  void for_each_unary(Site site, const Visit& visit) const {
    const SparseRows<V>* rows = edited_sites.contains(site) ? nullptr : sparse_rows();
    if (rows == nullptr) {
      for (Label label = 0; label < labels_at(site); ++label) visit(label, unary(site, label));
      return;
    }
    for (std::size_t entry = rows->first[site]; entry < rows->first[site + 1]; ++entry)
      visit(rows->labels[entry], unary(site, rows->labels[entry]));
  }

  /// Calls `visit(edge, p, q)` for each edge of the grid or graph, but not for loops.
  template <class Visit>
  void for_each_edge(const Visit& visit) const {
    if (!grid) {
      for (std::size_t edge = 0; edge < graph_edges->size(); ++edge) {
        const auto [p, q] = (*graph_edges)[edge];
        if (p != q) visit(edge, p, q);
      }
      return;
    }
    for (int offset = 0; offset < std::ssize(grid->offsets()); ++offset) {
      for (int row = 0; row < row_count(*grid); ++row) {
        const EdgeRun run = edge_run(*grid, row, offset);
        for (Site p = run.begin; p < run.end; ++p) {
          visit(static_cast<std::size_t>(offset) * site_count + p, p, p + run.step);
        }
      }
    }
  }

 private:
  void set_prior(PairwiseTerm<V>& term, const Difference& prior) const;
  void set_prior(PairwiseTerm<V>& term, const DifferenceRange& prior) const;
};

/// What a Minimizer's user has changed in the model since the last run.
struct Edits {
  std::vector<Site> sites;      ///< Their unary costs or pins. May repeat.
  std::vector<SitePair> pairs;  ///< Lower site first. May repeat.
  bool all_sites = false;
  bool all_pairs = false;

  bool empty() const { return sites.empty() && pairs.empty() && !all_sites && !all_pairs; }
};

/// The labelling must be valid: see Model::check_labelling.
template <class V>
MRFCUT_EXPORT std::vector<TermEnergy<V>> evaluate_terms(const Model<V>& model, std::span<const Label> labels);

template <class V>
V total(const std::vector<TermEnergy<V>>& terms) {
  V sum = 0;
  for (const auto& term : terms) sum = add_costs(sum, term.energy);
  return sum;
}

template <class V>
V energy_of(const Model<V>& model, std::span<const Label> labels) {
  return total(evaluate_terms(model, labels));
}

/// The sum of the sizes of a labelling's finite terms: the scale against which rounding is measured.
template <class V>
double magnitude_of(const Model<V>& model, std::span<const Label> labels) {
  double magnitude = 0;
  for (const auto& term : evaluate_terms(model, labels)) {
    if (term.energy != infinity<V>) magnitude += std::abs(static_cast<double>(term.energy));
  }
  return magnitude;
}

/// `label_at(place)` is the label of the clique's site at that place in its list.
template <class V, std::invocable<std::size_t> LabelAt>
V clique_cost(const Model<V>& model, const CliqueTerm<V>& clique, const LabelAt& label_at) {
  if (clique.function) {
    std::array<Label, most_sites_of_a_function> labels{};
    for (std::size_t place = 0; place < clique.sites.size(); ++place) labels[place] = label_at(place);
    return (*clique.function)(clique.anchor, std::span(labels).first(clique.sites.size()));
  }
  std::size_t index = 0;
  for (std::size_t place = 0; place < clique.sites.size(); ++place)
    index = index * model.labels_at(clique.sites[place]) + label_at(place);
  return clique.table[index];
}

template <class V>
V clique_cost(const Model<V>& model, const CliqueTerm<V>& clique, std::span<const Label> labels) {
  return clique_cost(model, clique, [&](std::size_t place) { return labels[clique.sites[place]]; });
}

/// How many combinations of labels these sites have.
template <class V>
double combinations_of(const Model<V>& model, std::span<const Site> sites) {
  double combinations = 1;
  for (const Site site : sites) combinations *= model.labels_at(site);
  return combinations;
}

/// An entry of the clique's table, or of the one that its function stands for.
template <class V>
V clique_entry(const Model<V>& model, const CliqueTerm<V>& clique, std::size_t entry) {
  if (!clique.function) return clique.table[entry];
  std::array<Label, most_sites_of_a_function> labels{};
  for (std::size_t place = clique.sites.size(); place-- > 0; entry /= model.labels_at(clique.sites[place]))
    labels[place] = static_cast<Label>(entry % model.labels_at(clique.sites[place]));
  return clique_cost(model, clique, [&](std::size_t place) { return labels[place]; });
}

template <class V>
MRFCUT_EXPORT V robust_potts_cost(const RobustPottsTerm<V>& term, const std::function<Label(Site)>& label_of);

template <class V>
V robust_potts_cost(const RobustPottsTerm<V>& term, std::span<const Label> labels) {
  return robust_potts_cost<V>(term, [labels](Site site) { return labels[site]; });
}

struct ModelAccess {
  template <Cost T>
  static const Model<Sum<T>>& of(const Energy<T>& energy) {
    return *energy.model_;
  }
  /// For a change to the costs of single sites.
  template <Cost T>
  static Model<Sum<T>>& edit_sites(Energy<T>& energy) {
    return *energy.model_;
  }
  template <Cost T>
  static Model<Sum<T>>& edit(Energy<T>& energy) {
    return energy.rewired_model();
  }
  template <class V>
  static Energy<V> as_energy(Model<V> model) {
    return Energy<V>(std::move(model));
  }
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
