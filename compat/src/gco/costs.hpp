// The data and smooth costs, in whichever form the client gave them.
#pragma once

#include <algorithm>

#include "gco/checks.hpp"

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

  /// For each label, its sites in order. Dense costs take the place of these.
  std::vector<std::vector<SiteCost>> lists;

  bool is_sparse() const { return !this->is_set() && !lists.empty(); }

  T operator()(Site site, Label label) const {
    if (this->table()) return this->table()[static_cast<std::size_t>(site) * labels_ + label];
    if (this->function()) return this->function()(site, label);
    if (lists.empty()) return 0;
    const auto entry = std::ranges::lower_bound(lists[label], site, {}, &SiteCost::site);
    return entry != lists[label].end() && entry->site == site ? entry->cost : unlisted_;
  }

  /// Calls `visit(site, label, cost)` for all that is dense or listed. The labels of each site ascend.
  template <class Visit>
  void for_each(const Visit& visit) const {
    if (is_sparse()) {
      for (Label label = 0; label < labels_; ++label) {
        for (const SiteCost entry : lists[label]) visit(entry.site, label, entry.cost);
      }
      return;
    }
    for (Site site = 0; site < sites_; ++site) {
      for (Label label = 0; label < labels_; ++label) visit(site, label, (*this)(site, label));
    }
  }

 private:
  Site sites_;
  Label labels_;
  T unlisted_;
};

}  // namespace mrfcut::compat::gco
