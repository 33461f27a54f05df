#include "mrfcut/energy/detail/compile/labelling.hpp"

#include <cmath>

#include "mrfcut/energy/detail/compile/pair_rule.hpp"
#include "mrfcut/graph/detail/capacities.hpp"

namespace mrfcut::detail {

template <class V>
class Labelling<V>::PriceSum {
 public:
  void add(V price) {
    total_.add(price);
    if constexpr (std::is_floating_point_v<V>) rounding_ += relative_tolerance * std::abs(price);
  }

  /// By how much it is below another sum, which is finite, if that is surely more than `least`.
  std::optional<Wide<V>> gain_over(const PriceSum& other, V least) const {
    const Wide<V> gain = other.total_.finite - total_.finite;
    return total_.infinite == 0 && gain > least + rounding_ + other.rounding_ ? std::optional(gain)
                                                                              : std::nullopt;
  }

 private:
  Total<V> total_;
  V rounding_ = 0;
};

template <class V>
Labelling<V>::Labelling(const TermIndex<V>& terms, std::vector<Label> labels)
    : terms_(terms),
      labels_(std::move(labels)),
      counts_(terms.model.label_count),
      changing_(labels_.size()),
      touched_(labels_.size()),
      label_touched_(terms.model.label_count) {
  for (const Label label : labels_) ++counts_[label];
}

template <class V>
Site Labelling<V>::users(std::span<const Label> labels) const {
  Site sum = 0;
  for (const Label label : labels) sum += counts_[label];
  return sum;
}

template <class V>
bool Labelling<V>::follow(const Edits& edits) {
  for (const Site site : edits.all_sites ? terms_.all_sites() : edits.sites) touch_around(site);
  for (const auto& [p, q] : edits.pairs) {
    touch(p);
    touch(q);
  }
  bool all_allowed = true;
  for (const Site site : terms_.all_sites()) {
    if (terms_.allows(site, labels_[site])) continue;
    touch(site);
    assign(site, terms_.cheapest_label(site));
    touch_around(site);
    all_allowed = all_allowed && terms_.allows(site, labels_[site]);
  }
  evaluate();
  return all_allowed;
}

template <class V>
void Labelling<V>::evaluate() {
  energy_ = energy_of(terms_.model, labels_);
}

/// The prices of all terms that depend on the changing sites.
template <class V>
auto Labelling<V>::price_around(std::span<const Site> sites, std::span<const int> label_costs) const
    -> PriceSum {
  const Model<V>& model = terms_.model;
  PriceSum sum;
  for (const Site site : sites) {
    sum.add(price(terms_.unary(site, labels_[site])));
    for (const Neighbour neighbour : terms_.neighbours(site)) {
      if (neighbour.from_second && changing_[neighbour.site] != 0) continue;
      sum.add(price(terms_.neighbour_cost(neighbour, labels_[site], labels_[neighbour.site])));
    }
  }
  for (const int term : terms_.cliques_at(sites))
    sum.add(price(clique_cost(model, model.cliques[term], labels_)));
  for (const int term : terms_.robust_potts_at(sites)) {
    sum.add(price(robust_potts_cost(model.robust_potts[term], labels_)));
  }
  for (const int term : label_costs) {
    if (users(model.label_costs[term].labels) > 0) sum.add(price(model.label_costs[term].cost));
  }
  return sum;
}

template <class V>
bool Labelling<V>::improve(std::span<const Change> changes, V elsewhere) {
  if (changes.empty()) return false;
  std::vector<Site> sites;
  std::vector<Label> old_and_new;
  for (const Change& change : changes) {
    sites.push_back(change.site);
    old_and_new.push_back(labels_[change.site]);
    changing_[change.site] = 1;
  }
  for (const Change& change : changes) old_and_new.push_back(change.label);
  const std::vector<int> label_costs = terms_.label_costs_of(old_and_new);

  const PriceSum before = price_around(sites, label_costs);
  for (const Change& change : changes) assign(change.site, change.label);
  const std::optional<Wide<V>> gain = price_around(sites, label_costs).gain_over(before, -elsewhere);
  for (std::size_t index = 0; index < sites.size(); ++index) {
    changing_[sites[index]] = 0;
    if (gain) {
      touch_around(sites[index]);
      label_touched_[old_and_new[index]] = now();
    } else {
      assign(sites[index], old_and_new[index]);
    }
  }
  if (gain && is_feasible()) {
    if (energy_ - *gain <= -infinity<V>) throw_sum_overflow();
    energy_ = static_cast<V>(energy_ - *gain);
    // A huge cost that is no longer paid has drowned the others in the sum.
    constexpr double huge_fall = 1e6;
    if (std::is_floating_point_v<V> && static_cast<double>(*gain) > huge_fall * std::abs(as_double(energy_)))
      evaluate();
  }
  return gain.has_value();
}

template <class V>
void Labelling<V>::assign(Site site, Label label) {
  --counts_[labels_[site]];
  ++counts_[label];
  labels_[site] = label;
}

template <class V>
void Labelling<V>::touch(Site site) {
  if (log_.size() > labels_.size()) {  // Reading a longer log would cost more than a pass over the sites.
    const auto dropped = std::ssize(log_) / 2;
    log_.erase(log_.begin(), log_.begin() + dropped);
    log_start_ += dropped;
  }
  log_.push_back(site);
  touched_[site] = label_touched_[labels_[site]] = now();
}

template <class V>
void Labelling<V>::touch_around(Site site) {
  touch(site);
  for (const Neighbour neighbour : terms_.neighbours(site)) touch(neighbour.site);
}

template <class V>
std::optional<std::vector<Site>> Labelling<V>::few_touched_since(Time time, std::size_t most) const {
  if (time < log_start_ || now() - time >= static_cast<Time>(most)) return std::nullopt;
  std::vector<Site> sites;
  for (; time < now(); ++time) {
    if (const Site site = log_[time - log_start_]; touched_[site] == time + 1) sites.push_back(site);
  }
  return sites;
}

template class Labelling<std::int64_t>;
template class Labelling<double>;

}  // namespace mrfcut::detail
