#include "expansion/label_cost_moves.hpp"

namespace mrfcut::detail {

template <class V>
LabelCostMoves<V>::LabelCostMoves(const Model<V>& model, std::span<const Label> labels,
                                  const std::function<Site(Site)>& place_of)
    : terms_(model.label_costs),
      terms_of_label_(model.label_count),
      members_(model.label_count),
      positions_(labels.size()) {
  for (Site site = 0; site < model.site_count; ++site) {
    const Site place = place_of(site);
    positions_[place] = static_cast<Site>(members_[labels[place]].size());
    members_[labels[place]].push_back(place);
  }
  for (int term = 0; term < std::ssize(terms_); ++term) {
    for (const Label label : terms_[term].labels) terms_of_label_[label].push_back(term);
  }
  for (const LabelCostTerm<V>& term : terms_) {
    std::vector<int> rivals;
    for (const Label label : term.labels)
      rivals.insert(rivals.end(), terms_of_label_[label].begin(), terms_of_label_[label].end());
    double& claim = overlapping_costs_.emplace_back();
    for (const int rival : distinct(std::move(rivals))) claim += static_cast<double>(terms_[rival].cost);
  }
}

template <class V>
std::size_t LabelCostMoves<V>::users(const LabelCostTerm<V>& term) const {
  std::size_t count = 0;
  for (const Label label : term.labels) count += members_[label].size();
  return count;
}

template <class V>
V LabelCostMoves<V>::price_of(Label alpha) const {
  V price = 0;
  for (const int term : terms_of_label_[alpha]) price += users(terms_[term]) == 0 ? terms_[term].cost : 0;
  return price;
}

template <class V>
std::vector<int> LabelCostMoves<V>::avoidable_terms(Label alpha) const {
  std::vector<int> found;
  for (int index = 0; index < std::ssize(terms_); ++index) {
    const LabelCostTerm<V>& term = terms_[index];
    if (term.cost > 0 && users(term) > 0 && !std::ranges::binary_search(term.labels, alpha))
      found.push_back(index);
  }
  return found;
}

template <class V>
V LabelCostMoves<V>::gain(std::span<const Site> places, Label alpha, std::span<const Label> labels) const {
  std::vector<std::size_t> leaving(members_.size());
  for (const Site place : places) ++leaving[labels[place]];
  V gain = 0;
  for (const LabelCostTerm<V>& term : terms_) {
    std::size_t staying = users(term);
    const bool was_paid = staying > 0;
    for (const Label label : term.labels) staying -= leaving[label];
    const bool is_paid = staying > 0 || std::ranges::binary_search(term.labels, alpha);
    if (was_paid != is_paid) gain += was_paid ? term.cost : -term.cost;
  }
  return gain;
}

template <class V>
void LabelCostMoves<V>::apply(std::span<const Site> places, Label alpha, std::span<const Label> labels) {
  for (const Site place : places) {
    std::vector<Site>& others = members_[labels[place]];
    positions_[others.back()] = positions_[place];
    others[positions_[place]] = others.back();
    others.pop_back();
    positions_[place] = static_cast<Site>(members_[alpha].size());
    members_[alpha].push_back(place);
  }
}

template class LabelCostMoves<std::int64_t>;
template class LabelCostMoves<double>;

}  // namespace mrfcut::detail
