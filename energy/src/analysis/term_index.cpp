#include "mrfcut/energy/detail/analysis/term_index.hpp"

#include <algorithm>
#include <numeric>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

constexpr Label most_tabulated_labels = 256;

std::vector<int> gather(const Lists<int>& lists, std::span<const std::int32_t> keys) {
  std::vector<int> items;
  for (const auto key : keys) items.insert(items.end(), lists[key].begin(), lists[key].end());
  return distinct(std::move(items));
}

/// Lists each term under the sites or labels that are its `keys`.
template <class Term>
void index_terms(Lists<int>& lists, std::size_t key_count, const std::vector<Term>& terms,
                 std::vector<std::int32_t> Term::*keys) {
  lists.assign(key_count, [&](const auto& add) {
    for (int term = 0; term < std::ssize(terms); ++term) {
      for (const auto key : terms[term].*keys) add(key, term);
    }
  });
}

}  // namespace

template <class V>
TermIndex<V>::TermIndex(const Model<V>& terms_model, std::size_t memory, StopPoints stop)
    : model(terms_model),
      pairs(model, stop),
      memory_(memory),
      all_sites_(model.site_count),
      all_labels_(model.label_count) {
  if (pairs.size() >= std::size_t{1} << 30) throw TooLarge("these moves take fewer than 2^30 edges");
  std::iota(all_sites_.begin(), all_sites_.end(), 0);
  std::iota(all_labels_.begin(), all_labels_.end(), 0);
  index_unaries(stop);
  index_pairs(stop);
  if (model.has_higher_order()) index_higher_order();
}

template <class V>
void TermIndex<V>::index_unaries(StopPoints stop) {
  cache_ = {};
  dense_ = nullptr;
  sparse_ = model.sparse_rows();
  special_.assign(model.site_count, 0);
  const std::size_t entries = static_cast<std::size_t>(model.site_count) * model.label_count;
  if (sparse_ != nullptr) {
    index_sparse_labels();
  } else if (model.unaries.size() == 1 && model.unaries.front().is_dense()) {
    dense_ = &model.unaries.front().dense;
    for (const Site site : model.special_sites()) special_[site] = 1;
  } else if (entries * sizeof(V) <= memory_ / 2) {
    Buffer<V> costs(entries);
    for (const Site site : all_sites_) {
      stop.pass(model.label_count);
      model.unary_row(site, costs.data() + static_cast<std::size_t>(site) * model.label_count);
    }
    cache_ = CostArray<V>(shared_costs(std::move(costs)), "the sum of the unary terms", model.label_count);
    dense_ = &cache_;
  }
  all_finite_ = dense_ != nullptr && !dense_->range().has_infinity;
}

template <class V>
void TermIndex<V>::index_sparse_labels() {
  sites_for_.assign(model.label_count, [&](const auto& add) {
    for (const Site site : all_sites_) {
      for (const Label label : labels_for(site)) add(label, site);
    }
  });
}

template <class V>
void TermIndex<V>::index_pairs(StopPoints stop) {
  neighbours_.assign(model.site_count, [&](const auto& add) {
    for (std::uint32_t pair = 0; pair < pairs.size(); ++pair) {
      stop.pass();
      add(pairs[pair].p, Neighbour{pairs[pair].q, pair, 0});
      add(pairs[pair].q, Neighbour{pairs[pair].p, pair, 1});
    }
  });
  const PairwiseTerm<V>* term = pairs.shared_term();
  if (term == nullptr || term->kind == PriorKind::function || model.label_count > most_tabulated_labels ||
      term->weights.range().has_infinity || term->table.range().has_infinity) {
    return;
  }
  for (const Label a : all_labels_) {
    for (const Label b : all_labels_) prior_.push_back(term->prior(0, 0, a, b));
  }
}

template <class V>
void TermIndex<V>::index_higher_order() {
  index_terms(cliques_, model.site_count, model.cliques, &CliqueTerm<V>::sites);
  index_terms(robust_potts_, model.site_count, model.robust_potts, &RobustPottsTerm<V>::sites);
  index_terms(label_costs_, model.label_count, model.label_costs, &LabelCostTerm<V>::labels);
}

template <class V>
const Neighbour* TermIndex<V>::find_neighbour(SitePair sites) const {
  const std::span<const Neighbour> around = neighbours(sites.first);
  const auto found = std::ranges::find(around, sites.second, &Neighbour::site);
  return found == around.end() ? nullptr : &*found;
}

template <class V>
bool TermIndex<V>::can_follow(const Edits& edits) const {
  return !edits.all_pairs &&
         std::ranges::all_of(edits.pairs, [&](SitePair sites) { return find_neighbour(sites) != nullptr; });
}

template <class V>
void TermIndex<V>::follow(const Edits& edits) {
  if (edits.all_sites) {
    index_unaries({});
  } else if (sparse_ != nullptr && !edits.sites.empty()) {
    index_sparse_labels();
  }
  for (const Site site : edits.sites) special_[site] = 1;
  for (const SitePair& sites : edits.pairs) {
    edited_pairs_[find_neighbour(sites)->pair] = &model.edited_pairs.at(sites);
    prior_.clear();
  }
}

template <class V>
std::span<const Label> TermIndex<V>::labels_for(Site site) const {
  if (sparse_ == nullptr || model.edited_sites.contains(site)) {
    return std::span(all_labels_).first(model.labels_at(site));
  }
  return {sparse_->labels.data() + sparse_->first[site], sparse_->labels.data() + sparse_->first[site + 1]};
}

template <class V>
Label TermIndex<V>::cheapest_label(Site site) const {
  Label cheapest = 0;
  V lowest = infinity<V>;
  for (const Label label : labels_for(site)) {
    if (const V cost = unary(site, label); cost < lowest) {
      lowest = cost;
      cheapest = label;
    }
  }
  return cheapest;
}

template <class V>
std::vector<Label> TermIndex<V>::cheapest_labels(StopPoints stop) const {
  std::vector<Label> labels(model.site_count);
  for (const Site site : all_sites_) {
    stop.pass(labels_for(site).size());
    labels[site] = cheapest_label(site);
  }
  return labels;
}

template <class V>
Lists<Label> TermIndex<V>::allowed_labels(StopPoints stop) const {
  Lists<Label> lists;
  lists.assign(model.site_count, [&](const auto& add) {
    for (const Site site : all_sites_) {
      stop.pass(labels_for(site).size());
      for (const Label label : labels_for(site)) {
        if (allows(site, label)) add(site, label);
      }
    }
  });
  return lists;
}

template <class V>
V TermIndex<V>::any_pair_cost(std::size_t pair, Label a, Label b) const {
  const auto edited = edited_pairs_.find(pair);
  if (edited == edited_pairs_.end()) return pairs.cost(pair, a, b);
  if (pairs[pair].p > pairs[pair].q) std::swap(a, b);
  const std::size_t columns = model.labels_at(std::max(pairs[pair].p, pairs[pair].q));
  return (*edited->second)[a * columns + b];
}

template <class V>
std::vector<int> TermIndex<V>::cliques_at(std::span<const Site> sites) const {
  return model.cliques.empty() ? std::vector<int>() : gather(cliques_, sites);
}

template <class V>
std::vector<int> TermIndex<V>::robust_potts_at(std::span<const Site> sites) const {
  return model.robust_potts.empty() ? std::vector<int>() : gather(robust_potts_, sites);
}

template <class V>
std::vector<int> TermIndex<V>::label_costs_of(std::span<const Label> labels) const {
  return model.label_costs.empty() ? std::vector<int>() : gather(label_costs_, labels);
}

template class TermIndex<std::int64_t>;
template class TermIndex<double>;

}  // namespace mrfcut::detail
