// Collects the terms beyond a grid, and makes a model of them.
#pragma once

#include <functional>
#include <numeric>

#include "mrfcut/energy/detail/analysis/grid_part.hpp"

namespace mrfcut::detail {

template <class V>
class RestBuilder {
 public:
  /// The model's edits, cliques and robust Potts terms always belong to the rest.
  explicit RestBuilder(const Model<V>& model) : model_(model) {}

  /// An edge of the model's grid or graph, with all its priors.
  void add_edge(std::size_t edge, SitePair ends) {
    if (ends.first == ends.second) return;
    edges_.push_back(edge);
    ends_.push_back(ends);
  }
  void add_table(const CliqueTerm<V>& table) { tables_.push_back(&table); }

  /// As a number of edges that take about as long.
  std::size_t size() const {
    std::size_t size = edges_.size() + tables_.size() + model_.edited_pairs.size();
    for (const auto& clique : model_.cliques)
      size += std::size_t{1} << std::min<std::size_t>(clique.sites.size(), 32);
    for (const auto& term : model_.robust_potts) size += 2 * term.sites.size();
    return size;
  }

  std::optional<Rest<V>> build(const std::function<Site(Site)>& place_of) {
    list_sites();
    if (sites_.empty()) return std::nullopt;
    std::vector<SitePair> ends = ends_;
    for (SitePair& pair : ends) pair = renumbered(pair);
    std::vector<Label> counts;
    std::vector<Site> places;
    for (const Site site : sites_) {
      counts.push_back(model_.labels_at(site));
      places.push_back(place_of(site));
    }
    Model<V> rest(Sites(static_cast<Site>(sites_.size()), std::move(ends)), model_.label_count,
                  std::move(counts));
    for (const PairwiseTerm<V>& term : model_.pairwise) {
      if (!edges_.empty()) rest.pairwise.push_back(renumbered(term));
    }
    for (const CliqueTerm<V>* table : tables_) rest.single_edges.push_back(with_new_sites(*table));
    for (const auto& clique : model_.cliques) rest.cliques.push_back(with_new_sites(clique));
    for (const auto& term : model_.robust_potts) rest.robust_potts.push_back(with_new_sites(term));
    for (const auto& [pair, table] : model_.edited_pairs) rest.edited_pairs[renumbered(pair)] = table;
    return Rest<V>{std::move(rest), std::move(places)};
  }

 private:
  void list_sites() {
    const auto add = [&](const std::vector<Site>& sites) {
      sites_.insert(sites_.end(), sites.begin(), sites.end());
    };
    for (const auto& [p, q] : ends_) sites_.insert(sites_.end(), {p, q});
    for (const auto& edit : model_.edited_pairs) add({edit.first.first, edit.first.second});
    for (const CliqueTerm<V>* table : tables_) add(table->sites);
    for (const auto& clique : model_.cliques) add(clique.sites);
    for (const auto& term : model_.robust_potts) add(term.sites);
    sites_ = distinct(std::move(sites_));
  }

  Site renumbered(Site site) const {
    return static_cast<Site>(std::ranges::lower_bound(sites_, site) - sites_.begin());
  }
  SitePair renumbered(SitePair pair) const { return {renumbered(pair.first), renumbered(pair.second)}; }

  PairwiseTerm<V> renumbered(PairwiseTerm<V> term) const {
    std::vector<V> weights;
    weights.reserve(edges_.size());
    for (const std::size_t edge : edges_) weights.push_back(term.weight(edge));
    term.weights = CostArray<V>(std::move(weights), "the pairwise weights");
    term.difference = nullptr;
    term.unjoined = nullptr;
    if (term.kind != PriorKind::function) return term;
    term.unchecked = nullptr;
    term.function = [function = term.function, sites = sites_](Site p, Site q, Label a, Label b) {
      return function(sites[p], sites[q], a, b);
    };
    return term;
  }

  template <class Term>
  Term with_new_sites(Term term) const {
    for (Site& site : term.sites) site = renumbered(site);
    return term;
  }

  const Model<V>& model_;
  std::vector<std::size_t> edges_;
  std::vector<SitePair> ends_;
  std::vector<const CliqueTerm<V>*> tables_;
  std::vector<Site> sites_;  // The model's number for each site of the rest.
};

}  // namespace mrfcut::detail
