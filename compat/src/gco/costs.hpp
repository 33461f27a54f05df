// The data and smooth costs, in whichever form the client gave them.
#pragma once

#include <algorithm>
#include <span>

#include "gco/checks.hpp"
#include "mrfcut/support/detail/compiler.hpp"

namespace mrfcut::compat::gco {

/// A table that is borrowed or filled entry by entry, a function, or neither.
template <class T, class Function>
class CostSource {
 public:
  explicit CostSource(std::size_t size) : size_(size) {}

  const bridge::Borrowed<T>& table() const { return table_; }
  const std::function<Function>& function() const { return function_; }
  bool is_set() const { return table_ || function_; }

  void set(bridge::Borrowed<T> table, std::function<Function> function) {
    entries_ = std::vector<T>();
    table_ = table;
    function_ = std::move(function);
  }

  void set_entry(std::size_t index, T cost) {
    if (entries_.empty()) {
      entries_.resize(size_);
      table_ = entries_.data();
      function_ = nullptr;
    }
    entries_[index] = cost;
  }

 private:
  std::size_t size_;
  std::vector<T> entries_;
  bridge::Borrowed<T> table_;
  std::function<Function> function_;
};

template <class T>
class SmoothCosts : public CostSource<T, T(int, int, int, int)> {
 public:
  explicit SmoothCosts(Label labels)
      : CostSource<T, T(int, int, int, int)>(static_cast<std::size_t>(labels) * labels), labels_(labels) {}

  /// Without the weight.
  T operator()(Site p, Site q, Label a, Label b) const {
    if (this->table()) return this->table()[a * labels_ + b];
    if (this->function()) return this->function()(p, q, a, b);
    return a != b ? 1 : 0;
  }

  /// Calls `use` with a function like operator(). For a plain table, that function is a bare look-up.
  template <class Use>
  void with_reader(const Use& use) const {
    const T* costs = this->table().data();
    if (costs == nullptr) return use(*this);
    use([costs, labels = labels_](Site, Site, Label a, Label b) { return costs[a * labels + b]; });
  }

 private:
  std::size_t labels_;
};

template <class T>
class DataCosts : public CostSource<T, T(int, int)> {
 public:
  using SiteCost = typename bridge::GcoOptimizer<T>::SiteCost;

  DataCosts(Site sites, Label labels, T unlisted)
      : CostSource<T, T(int, int)>(static_cast<std::size_t>(sites) * labels),
        sites_(sites),
        labels_(labels),
        unlisted_(unlisted) {}

  /// Dense costs take the place of sparse ones.
  bool is_sparse() const { return !this->is_set() && !lists_.empty(); }
  /// The sites ascend.
  const std::vector<SiteCost>& list(Label label) const { return lists_[label]; }
  void set_list(Label label, std::vector<SiteCost> costs) {
    lists_.resize(labels_);
    lists_[label] = std::move(costs);
    last_found_.clear();
  }

  T operator()(Site site, Label label) const {
    if (this->table()) return this->table()[index(site, label)];
    if (this->function()) return this->function()(site, label);
    return lists_.empty() ? 0 : find(site, label);
  }

  /// For a pass that reads, at each site, the costs of `label` and of the site's present label. They lie too
  /// far apart for the processor's own prefetching.
  void prefetch_after(Site site, Label label, std::span<const Label> labelling) const {
    constexpr Site ahead = 24;
    const T* costs = this->table().data();
    if (costs == nullptr || site >= sites_ - ahead) return;
    detail::prefetch(costs + index(site + ahead, label));
    detail::prefetch(costs + index(site + ahead, labelling[site + ahead]));
  }

  /// Calls `visit(site, label, cost)` for all that is dense or listed. The labels of each site ascend.
  template <class Visit>
  void for_each(const Visit& visit) const {
    if (is_sparse()) {
      // All lists advance together, so that what the caller keeps for their sites stays in the cache.
      constexpr std::int64_t sites_at_a_time = 1 << 12;
      std::vector<std::size_t> places(labels_);
      for (std::int64_t end = sites_at_a_time; end < sites_ + sites_at_a_time; end += sites_at_a_time) {
        for (Label label = 0; label < labels_; ++label) {
          const std::span<const SiteCost> list = lists_[label];
          std::size_t place = places[label];
          for (; place < list.size() && list[place].site < end; ++place)
            visit(list[place].site, label, list[place].cost);
          places[label] = place;
        }
      }
      return;
    }
    for (Site site = 0; site < sites_; ++site) {
      for (Label label = 0; label < labels_; ++label) visit(site, label, (*this)(site, label));
    }
  }

 private:
  std::size_t index(Site site, Label label) const { return static_cast<std::size_t>(site) * labels_ + label; }

  MRFCUT_NEVER_INLINE T find(Site site, Label label) const {
    if (last_found_.empty()) last_found_.assign(sites_, {-1, 0});
    if (last_found_[site].first != label) {
      const auto entry = std::ranges::lower_bound(lists_[label], site, {}, &SiteCost::site);
      last_found_[site] = {label,
                           entry != lists_[label].end() && entry->site == site ? entry->cost : unlisted_};
    }
    return last_found_[site].second;
  }

  Site sites_;
  Label labels_;
  T unlisted_;
  std::vector<std::vector<SiteCost>> lists_;
  // For each site. Most searches are for the label that it has.
  mutable std::vector<std::pair<Label, T>> last_found_;
};

}  // namespace mrfcut::compat::gco
