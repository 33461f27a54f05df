// A model's terms, indexed by site and by label, so that a move costs what it touches.
#pragma once

#include <cstdint>
#include <span>
#include <unordered_map>
#include <vector>

#include "mrfcut/energy/detail/analysis/pair_list.hpp"
#include "mrfcut/energy/detail/analysis/priors.hpp"
#include "mrfcut/support/detail/compiler.hpp"
#include "mrfcut/support/detail/lists.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// A pair of sites, seen from one of them.
struct Neighbour {
  Site site;
  std::uint32_t pair : 31;
  std::uint32_t from_second : 1;  ///< Seen from the pair's q.
};

template <class V>
class TermIndex {
 public:
  /// Unary costs that are slow to work out are cached, if they fit in `memory`.
  TermIndex(const Model<V>& terms_model, std::size_t memory, StopPoints stop = {});

  const Model<V>& model;
  const PairList<V> pairs;

  /// What the cache has left of the memory budget.
  std::size_t spare_memory() const { return memory_ - cache_.size() * sizeof(V); }
  /// Whether the edits leave the same pairs of sites joined, so that follow() can take them.
  bool can_follow(const Edits& edits) const;
  void follow(const Edits& edits);

  V unary(Site site, Label label) const {
    if (dense_ == nullptr || special_[site] != 0) return model.unary(site, label);
    return (*dense_)[static_cast<std::size_t>(site) * model.label_count + label];
  }
  /// Asks for unary() to be brought into the cache.
  void prefetch(Site site, Label label) const {
    if (dense_ == nullptr) return;
    const std::size_t entry = static_cast<std::size_t>(site) * model.label_count + label;
    dense_->visit([entry](auto costs) { detail::prefetch(costs.data() + entry); });
  }
  bool allows(Site site, Label label) const {
    return (all_finite_ && special_[site] == 0) || unary(site, label) != infinity<V>;
  }
  /// In order, and at least those that the site allows.
  std::span<const Label> labels_for(Site site) const;
  /// In order, and at least those that allow the label.
  std::span<const Site> sites_for(Label label) const { return sparse_ ? sites_for_[label] : all_sites_; }
  std::span<const Site> all_sites() const { return all_sites_; }
  bool is_sparse() const { return sparse_ != nullptr; }
  /// The first of the labels with the lowest unary cost.
  Label cheapest_label(Site site) const;
  std::vector<Label> cheapest_labels(StopPoints stop) const;
  /// For each site, in order, the labels that it allows.
  Lists<Label> allowed_labels(StopPoints stop) const;

  /// Whether there is one prior, which is a distance with finite weights.
  bool has_one_finite_distance() const { return !prior_.empty() && has_only_distances(model); }

  /// Labels x labels, if each pair costs its weight times this, and all are finite. Else empty.
  std::span<const V> shared_prior() const { return prior_; }

  std::span<const Neighbour> neighbours(Site site) const { return neighbours_[site]; }
  /// The cost of label a at the pair's p and label b at its q.
  V pair_cost(std::size_t pair, Label a, Label b) const {
    return prior_.empty() ? any_pair_cost(pair, a, b)
                          : pairs.weight(pair) * prior_[a * model.label_count + b];
  }
  V neighbour_cost(Neighbour neighbour, Label own, Label other) const {
    return neighbour.from_second ? pair_cost(neighbour.pair, other, own)
                                 : pair_cost(neighbour.pair, own, other);
  }

  /// The numbers of the model's terms of each kind that touch these sites, each once and in order.
  std::vector<int> cliques_at(std::span<const Site> sites) const;
  std::vector<int> robust_potts_at(std::span<const Site> sites) const;
  std::vector<int> label_costs_of(std::span<const Label> labels) const;
  /// These two need a model with such terms.
  std::span<const int> cliques_at(Site site) const { return cliques_[site]; }
  std::span<const int> label_costs_of(Label label) const { return label_costs_[label]; }

 private:
  void index_unaries(StopPoints stop);
  void index_sparse_labels();
  void index_pairs(StopPoints stop);
  void index_higher_order();
  V any_pair_cost(std::size_t pair, Label a, Label b) const;
  const Neighbour* find_neighbour(SitePair sites) const;

  std::size_t memory_;
  std::vector<Site> all_sites_;
  std::vector<Label> all_labels_;

  CostArray<V> cache_;
  const CostArray<V>* dense_ = nullptr;  // Right at the sites that are not special.
  std::vector<std::uint8_t> special_;
  bool all_finite_ = false;
  const SparseRows<V>* sparse_ = nullptr;
  Lists<Site> sites_for_;

  Lists<Neighbour> neighbours_;
  std::vector<V> prior_;  // Labels x labels, if all pairs share one that is finite.
  std::unordered_map<std::size_t, const std::vector<V>*> edited_pairs_;  // Since `pairs` was made.

  Lists<int> cliques_;
  Lists<int> robust_potts_;
  Lists<int> label_costs_;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
