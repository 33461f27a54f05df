#include "elimination/factor_graph.hpp"

#include <array>

namespace mrfcut::detail {
namespace {

/// The state in which a label cost, or the cap of a robust Potts term, is paid and the sites are free.
constexpr int pays = 0;

}  // namespace

template <class V>
FactorGraph<V>::FactorGraph(const TermIndex<V>& terms, Lists<Label> candidates, StopPoints stop)
    : terms_(terms), model_(terms.model), candidates_(std::move(candidates)) {
  for (const Site site : terms.all_sites()) states.push_back(static_cast<int>(candidates_[site].size()));
  for (std::size_t pair = 0; pair < terms.pairs.size(); ++pair) {
    stop.pass();
    add_scope(std::array{terms.pairs[pair].p, terms.pairs[pair].q});
  }
  for (const auto& clique : model_.cliques) add_scope(clique.sites);
  for (const auto& term : model_.label_costs) {
    candidates_.append({});
    states.push_back(2);
    std::vector<Site> sites;
    for (const Label label : term.labels) {
      for (const Site site : terms.sites_for(label)) {
        stop.pass();
        if (std::ranges::binary_search(candidates_[site], label)) sites.push_back(site);
      }
    }
    for (const Site site : distinct(std::move(sites))) link(site);
  }
  for (const auto& term : model_.robust_potts) {
    std::vector<Label> labels{-1};  // In the place of `pays`.
    for (const Site site : term.sites)
      labels.insert(labels.end(), candidates_[site].begin(), candidates_[site].end());
    stop.pass(labels.size());
    labels = distinct(std::move(labels));
    candidates_.append(labels);
    states.push_back(static_cast<int>(labels.size()));
    for (const Site site : term.sites) link(site);
  }
}

template <class V>
void FactorGraph<V>::add_scope(std::span<const int> variables) {
  scope_.clear();
  std::ranges::copy_if(variables, std::back_inserter(scope_),
                       [&](int variable) { return states[variable] > 1; });
  scopes.append(scope_);
}

/// Joins the site to the last variable.
template <class V>
void FactorGraph<V>::link(Site site) {
  links_.push_back({site, static_cast<int>(states.size()) - 1});
  add_scope(std::array{site, links_.back().variable});
}

template <class V>
int FactorGraph<V>::first_robust_potts() const {
  return model_.site_count + static_cast<int>(model_.label_costs.size());
}

template <class V>
V FactorGraph<V>::own_cost(int variable, int state) const {
  if (variable < model_.site_count) return terms_.unary(variable, candidates_[variable][state]);
  if (state != pays) return 0;
  return variable < first_robust_potts() ? model_.label_costs[variable - model_.site_count].cost
                                         : model_.robust_potts[variable - first_robust_potts()].cap;
}

template <class V>
V FactorGraph<V>::cost(std::size_t factor, std::span<const int> chosen) const {
  const auto label = [&](int variable) { return candidates_[variable][chosen[variable]]; };
  if (is_pair(factor))
    return terms_.pair_cost(factor, label(terms_.pairs[factor].p), label(terms_.pairs[factor].q));
  factor -= terms_.pairs.size();
  if (factor < model_.cliques.size()) {
    const CliqueTerm<V>& clique = model_.cliques[factor];
    return clique_cost(model_, clique, [&](std::size_t place) { return label(clique.sites[place]); });
  }
  const auto [site, variable] = links_[factor - model_.cliques.size()];
  if (chosen[variable] == pays) return 0;
  if (variable >= first_robust_potts())
    return label(site) == label(variable) ? 0 : model_.robust_potts[variable - first_robust_potts()].slope;
  const std::vector<Label>& priced = model_.label_costs[variable - model_.site_count].labels;
  return std::ranges::binary_search(priced, label(site)) ? infinity<V> : 0;
}

template class FactorGraph<std::int64_t>;
template class FactorGraph<double>;

}  // namespace mrfcut::detail
