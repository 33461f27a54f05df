#include "binary/dynamic/binary_terms.hpp"

#include <algorithm>

namespace mrfcut::detail::live {
namespace {

/// A table that is stored with `first` as its first site, as the edge sees it.
template <class V, class Stored>
PairTable<V> along(const EdgeEnds& ends, Site first, const Stored& stored) {
  const PairTable<V> table = table_from<V>(stored);
  return ends.from == first ? table : table.transposed();
}

template <class Map>
void copy_entry(const Map& from, Map& to, const typename Map::key_type& key) {
  if (const auto found = from.find(key); found != from.end()) {
    to[key] = found->second;
  } else if (!to.empty()) {
    to.erase(key);
  }
}

/// Whether the model has one prior for all its pairs, which is submodular under every weight.
template <class V>
bool weighs_submodular_prior(const Model<V>& model) {
  const PairwiseTerm<V>* term = model.plain_grid_term();
  if (term == nullptr || term->kind != PriorKind::table) return false;
  const CostRange<V>& weights = term->weights.range();
  const CostArray<V>& prior = term->table;
  return weights.lowest >= 0 && !weights.has_infinity && normal_form(table_from<V>(prior)).submodular;
}

}  // namespace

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
BinaryTerms<V>::BinaryTerms(const Model<V>& model, StopPoints stop)
    : model_(model), topology_(model.site_count) {
  if (!fits_grid()) {
    topology_ = Topology(model.site_count);
    single_edges_.clear();
    model_.edited_pairs.clear();
    pairs_.emplace(model_, stop);
    model_.edited_pairs = model.edited_pairs;
    topology_.reserve(static_cast<EdgeId>(pairs_->size()));
    for (std::size_t pair = 0; pair < pairs_->size(); ++pair) {
      stop.pass();
      topology_.add_edge((*pairs_)[pair].p, (*pairs_)[pair].q);
    }
    for (const auto& entry : model.edited_pairs) find_or_add(entry.first.first, entry.first.second);
  }
  factor_ = potts_factor(model_);
}

template <class V>
bool BinaryTerms<V>::fits_grid() {
  if (!model_.grid || has_parallel_offsets(*model_.grid)) return false;
  topology_ = Topology(*model_.grid);
  for (const CliqueTerm<V>& edge : model_.single_edges) {
    const auto ends = find(edge.sites[0], edge.sites[1]);
    if (!ends) return false;
    PairTable<V>& sum = single_edges_[ends->edge];
    sum = sum + along<V>(*ends, edge.sites[0], edge.table);
  }
  return std::ranges::all_of(model_.edited_pairs, [&](const auto& entry) {
    return find(entry.first.first, entry.first.second).has_value();
  });
}

template <class V>
std::optional<EdgeEnds> BinaryTerms<V>::find(Site p, Site q) const {
  for (const Incidence& at : incident(p)) {
    if (at.other == q) return ends_of(p, at);
  }
  return std::nullopt;
}

template <class V>
EdgeEnds BinaryTerms<V>::find_or_add(Site p, Site q) {
  const auto ends = find(p, q);
  return ends ? *ends : EdgeEnds{topology_.add_edge(p, q), p, q};
}

template <class V>
PairTable<V> BinaryTerms<V>::table(const EdgeEnds& ends) const {
  const SitePair key = std::minmax(ends.from, ends.to);
  const auto edit = model_.edited_pairs.find(key);
  return edit != model_.edited_pairs.end() ? along<V>(ends, key.first, edit->second) : unedited_table(ends);
}

template <class V>
PairTable<V> BinaryTerms<V>::unedited_table(const EdgeEnds& ends) const {
  PairTable<V> sum{};
  if (pairs_) {
    if (ends.edge >= static_cast<EdgeId>(pairs_->size())) return sum;
    for (int entry = 0; entry < 4; ++entry)
      sum.at(entry / 2, entry % 2) = pairs_->cost(ends.edge, entry / 2, entry % 2);
    return sum;
  }
  if (factor_) {
    const V cost = weigh(model_.pairwise.front().weight(ends.edge), *factor_);
    return {0, cost, cost, 0};
  }
  if (const auto single = single_edges_.find(ends.edge); single != single_edges_.end()) sum = single->second;
  for (const PairwiseTerm<V>& term : model_.pairwise) {
    const auto cost = [&](Label a, Label b) {
      return weigh(term.weight(ends.edge), term.prior(ends.from, ends.to, a, b));
    };
    sum = sum + PairTable<V>{cost(0, 0), cost(0, 1), cost(1, 0), cost(1, 1)};
  }
  return sum;
}

template <class V>
NormalForm<V> BinaryTerms<V>::form(const EdgeEnds& ends) const {
  const PairTable<V> costs = table(ends);
  return is_plain() ? NormalForm<V>{.remainder = costs} : normal_form(costs);
}

template <class V>
Terminals<V> BinaryTerms<V>::terminals(Site site) const {
  std::array<V, 2> costs{};
  model_.unary_row(site, costs.data());
  if (!is_plain()) {
    for (const Incidence& at : incident(site)) {
      const NormalForm<V> parts = form(ends_of(site, at));
      for (const Label label : {0, 1}) {
        costs[label] = add_costs(costs[label], at.outgoing ? parts.on_first[label] : parts.on_second[label]);
      }
    }
  }
  take_lower(costs[0], costs[1]);
  return {costs[0], costs[1]};
}

template <class V>
bool BinaryTerms<V>::submodular(StopPoints stop) const {
  bool all = true;
  if (!is_plain() && !weighs_submodular_prior(model_)) {
    topology_.for_each_edge([&](EdgeId edge, Site from, Site to) {
      stop.pass();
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
    if (const V* row = edited.edited_sites.find(site))
      std::copy_n(row, 2, model_.edited_sites.row(site, 2).begin());
    account(model_.unary(site, labels[site]), 1);
  }
  for (const SitePair& pair : distinct(edits.pairs)) {
    const EdgeEnds ends = find_or_add(pair.first, pair.second);
    account(table(ends).at(labels[ends.from], labels[ends.to]), -1);
    copy_entry(edited.edited_pairs, model_.edited_pairs, pair);
    account(table(ends).at(labels[ends.from], labels[ends.to]), 1);
    changes.edges.push_back(ends);
    changes.sites.insert(changes.sites.end(), {ends.from, ends.to});
  }
  if (!changes.edges.empty()) changes.sites = distinct(std::move(changes.sites));
  return changes;
}

template <class V>
Changes BinaryTerms<V>::reload(const Model<V>& edited, const Edits& edits) {
  Changes changes{.all_sites = true, .all_pairs = edits.all_pairs};
  // Both the edits that end and those that begin.
  std::vector<SitePair> pairs = edits.pairs;
  for (const auto& entry : model_.edited_pairs) pairs.push_back(entry.first);
  for (const SitePair& pair : distinct(std::move(pairs))) {
    changes.edges.push_back(find_or_add(pair.first, pair.second));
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

template std::optional<std::int64_t> potts_factor(const Model<std::int64_t>&);
template std::optional<double> potts_factor(const Model<double>&);
template class BinaryTerms<std::int64_t>;
template class BinaryTerms<double>;

}  // namespace mrfcut::detail::live
