#include "binary_terms.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <set>

namespace mrfcut::detail::live {
namespace {

template <class V>
PairTable<V> transposed(const PairTable<V>& table) {
  return {table[0], table[2], table[1], table[3]};
}

/// A table that is stored with `first` as its first site, as the link sees it.
template <class V, class Stored>
PairTable<V> along(const Link& link, Site first, const Stored& stored) {
  const PairTable<V> table{stored[0], stored[1], stored[2], stored[3]};
  return link.from == first ? table : transposed(table);
}

template <class V>
void add_to(PairTable<V>& sum, const PairTable<V>& table) {
  for (int entry = 0; entry < 4; ++entry) sum[entry] = add_costs(sum[entry], table[entry]);
}

/// Takes the lower of two costs out of both, and returns it.
template <class V>
V take_lower(V& a, V& b) {
  const V lower = std::min(a, b);
  a = lower == infinity<V> ? 0 : add_costs(a, -lower);
  b = lower == infinity<V> ? 0 : add_costs(b, -lower);
  return lower;
}

template <class V>
V rounding_of(const PairTable<V>& table) {
  V rounding = 0;
  if constexpr (std::is_floating_point_v<V>) {
    for (const V cost : table) rounding += std::isinf(cost) ? 0 : 4 * DBL_EPSILON * std::abs(cost);
  }
  return rounding;
}

template <class T>
std::vector<T> distinct(std::vector<T> values) {
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

template <class Map>
void copy_entry(const Map& from, Map& to, const typename Map::key_type& key) {
  if (const auto found = from.find(key); found != from.end()) {
    to[key] = found->second;
  } else if (!to.empty()) {
    to.erase(key);
  }
}

bool joins_pairs_once(const Grid& grid) {
  std::set<Offset> seen;
  for (Offset offset : grid.offsets()) {
    if (!seen.insert(offset).second) return false;
    for (int& step : offset) step = -step;
    seen.insert(offset);
  }
  return true;
}

/// Whether the model has one prior for all its pairs, which is submodular under every weight.
template <class V>
bool weighs_submodular_prior(const Model<V>& model) {
  const PairwiseTerm<V>* term = model.plain_grid_term();
  if (term == nullptr || term->kind != PriorKind::table) return false;
  const CostRange<V>& weights = term->weights.range();
  const CostArray<V>& prior = term->table;
  return weights.lowest >= 0 && !weights.has_infinity &&
         cut_form<V>({prior[0], prior[1], prior[2], prior[3]}).submodular;
}

}  // namespace

template <class V>
CutForm<V> cut_form(PairTable<V> table) {
  const V rounding = rounding_of(table);
  CutForm<V> form;
  form.from = {take_lower(table[0], table[1]), take_lower(table[2], table[3])};
  // A forbidden row may hold anything. As a copy of the other, it leaves no edge.
  if (form.from[0] == infinity<V>) std::copy_n(&table[2], 2, &table[0]);
  if (form.from[1] == infinity<V>) std::copy_n(&table[0], 2, &table[2]);
  form.to = {take_lower(table[0], table[2]), take_lower(table[1], table[3])};
  form.capacities = {table[2], table[1]};
  form.submodular = table[0] <= rounding && table[3] <= rounding;
  return form;
}

template <class V>
std::optional<V> potts_factor(const Model<V>& model) {
  if (model.pairwise.size() != 1 || !model.single_edges.empty()) return std::nullopt;
  const PairwiseTerm<V>& term = model.pairwise.front();
  if (term.kind == PriorKind::function || term.weights.range().lowest < 0) return std::nullopt;
  const auto prior = [&](Label a, Label b) { return term.prior(0, 0, a, b); };
  if (prior(0, 0) != 0 || prior(1, 1) != 0 || prior(0, 1) != prior(1, 0) || prior(0, 1) < 0)
    return std::nullopt;
  return prior(0, 1);
}

template <class V>
BinaryTerms<V>::BinaryTerms(const Model<V>& model) : model_(model), topology_(model.site_count) {
  if (!fits_grid()) {
    topology_ = Topology(model.site_count);
    single_edges_.clear();
    model_.edited_pairs.clear();
    pairs_.emplace(model_);
    model_.edited_pairs = model.edited_pairs;
    topology_.reserve(static_cast<EdgeId>(pairs_->size()));
    for (std::size_t pair = 0; pair < pairs_->size(); ++pair) {
      topology_.add_edge((*pairs_)[pair].p, (*pairs_)[pair].q);
    }
    for (const auto& entry : model.edited_pairs) find_or_add(entry.first.first, entry.first.second);
  }
  factor_ = potts_factor(model_);
}

template <class V>
bool BinaryTerms<V>::fits_grid() {
  if (!model_.grid || !joins_pairs_once(*model_.grid)) return false;
  topology_ = Topology(*model_.grid);
  for (const CliqueTerm<V>& edge : model_.single_edges) {
    const auto link = find(edge.sites[0], edge.sites[1]);
    if (!link) return false;
    add_to(single_edges_[link->edge], along<V>(*link, edge.sites[0], edge.table));
  }
  return std::ranges::all_of(model_.edited_pairs, [&](const auto& entry) {
    return find(entry.first.first, entry.first.second).has_value();
  });
}

template <class V>
std::optional<Link> BinaryTerms<V>::find(Site p, Site q) const {
  for (const Incidence& at : incident(p)) {
    if (at.other == q) return link_of(p, at);
  }
  return std::nullopt;
}

template <class V>
Link BinaryTerms<V>::find_or_add(Site p, Site q) {
  const auto link = find(p, q);
  return link ? *link : Link{topology_.add_edge(p, q), p, q};
}

template <class V>
PairTable<V> BinaryTerms<V>::table(const Link& link) const {
  const SitePair key = std::minmax(link.from, link.to);
  const auto edit = model_.edited_pairs.find(key);
  return edit != model_.edited_pairs.end() ? along<V>(link, key.first, edit->second) : unedited_table(link);
}

template <class V>
PairTable<V> BinaryTerms<V>::unedited_table(const Link& link) const {
  PairTable<V> sum{};
  if (pairs_) {
    if (link.edge >= static_cast<EdgeId>(pairs_->size())) return sum;
    for (int entry = 0; entry < 4; ++entry) sum[entry] = pairs_->cost(link.edge, entry / 2, entry % 2);
    return sum;
  }
  if (factor_) {
    const V cost = weigh(model_.pairwise.front().weight(link.edge), *factor_);
    return {0, cost, cost, 0};
  }
  if (const auto single = single_edges_.find(link.edge); single != single_edges_.end()) sum = single->second;
  for (const PairwiseTerm<V>& term : model_.pairwise) {
    const auto cost = [&](Label a, Label b) {
      return weigh(term.weight(link.edge), term.prior(link.from, link.to, a, b));
    };
    add_to(sum, {cost(0, 0), cost(0, 1), cost(1, 0), cost(1, 1)});
  }
  return sum;
}

template <class V>
CutForm<V> BinaryTerms<V>::form(const Link& link) const {
  const PairTable<V> costs = table(link);
  return is_plain() ? CutForm<V>{.capacities = {costs[2], costs[1]}} : cut_form(costs);
}

template <class V>
Terminals<V> BinaryTerms<V>::terminals(Site site) const {
  std::array<V, 2> costs{};
  model_.unary_row(site, costs.data());
  if (!is_plain()) {
    for (const Incidence& at : incident(site)) {
      const CutForm<V> shares = form(link_of(site, at));
      for (const Label label : {0, 1}) {
        costs[label] = add_costs(costs[label], at.outgoing ? shares.from[label] : shares.to[label]);
      }
    }
  }
  take_lower(costs[0], costs[1]);
  return {costs[0], costs[1]};
}

template <class V>
bool BinaryTerms<V>::submodular() const {
  bool all = true;
  if (!is_plain() && !weighs_submodular_prior(model_)) {
    topology_.for_each_edge([&](EdgeId edge, Site from, Site to) {
      all = all && form({edge, from, to}).submodular;
    });
  }
  return all;
}

template <class V>
Changes BinaryTerms<V>::follow(const Model<V>& edited, const Edits& edits, std::span<const Label> labels,
                               const Account& account) {
  Changes changes{distinct(edits.sites), {}};
  for (const Site site : changes.sites) {
    account(model_.unary(site, labels[site]), -1);
    copy_entry(edited.pins, model_.pins, site);
    copy_entry(edited.edited_sites, model_.edited_sites, site);
    account(model_.unary(site, labels[site]), 1);
  }
  for (const SitePair& pair : distinct(edits.pairs)) {
    const Link link = find_or_add(pair.first, pair.second);
    const int entry = 2 * labels[link.from] + labels[link.to];
    account(table(link)[entry], -1);
    copy_entry(edited.edited_pairs, model_.edited_pairs, pair);
    account(table(link)[entry], 1);
    changes.links.push_back(link);
    changes.sites.insert(changes.sites.end(), {link.from, link.to});
  }
  if (!changes.links.empty()) changes.sites = distinct(std::move(changes.sites));
  return changes;
}

template <class V>
Changes BinaryTerms<V>::reload(const Model<V>& edited, const Edits& edits) {
  Changes changes{.all_sites = true, .all_pairs = edits.all_pairs};
  // Both the edits that end and those that begin.
  std::vector<SitePair> pairs = edits.pairs;
  for (const auto& entry : model_.edited_pairs) pairs.push_back(entry.first);
  for (const SitePair& pair : distinct(std::move(pairs))) {
    changes.links.push_back(find_or_add(pair.first, pair.second));
  }
  model_.unaries = edited.unaries;
  model_.pins = edited.pins;
  model_.edited_sites = edited.edited_sites;
  if (edits.all_pairs) {
    model_.pairwise = edited.pairwise;
    model_.edited_pairs.clear();  // So the list numbers its pairs as it did before.
    if (pairs_) pairs_.emplace(model_);
    factor_ = potts_factor(model_);
  }
  model_.edited_pairs = edited.edited_pairs;
  return changes;
}

template CutForm<std::int64_t> cut_form(PairTable<std::int64_t>);
template CutForm<double> cut_form(PairTable<double>);
template std::optional<std::int64_t> potts_factor(const Model<std::int64_t>&);
template std::optional<double> potts_factor(const Model<double>&);
template class BinaryTerms<std::int64_t>;
template class BinaryTerms<double>;

}  // namespace mrfcut::detail::live
