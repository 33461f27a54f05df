// The flows that the moves to each label left on the pairs of sites, within a memory budget.
#pragma once

#include <cstdint>
#include <memory>
#include <unordered_map>
#include <vector>

#include "mrfcut/energy/detail/analysis/term_index.hpp"

namespace mrfcut::detail {

/// A share, in the sense of split(), for each pair. All start at 0, and most stay there, so they lie in pages
/// that are made when first written.
template <class V>
class StoredFlows {
 public:
  /// With no pairs given, they lie in a hash table instead.
  explicit StoredFlows(std::size_t pairs)
      : pages_((pairs + page_size - 1) / page_size), values_(pairs > 0 ? page_size : 0) {}

  V operator[](std::uint32_t pair) const {
    if (!pages_.empty()) return values_[pages_[pair / page_size] + pair % page_size];
    const auto found = few_.find(pair);
    return found == few_.end() ? 0 : found->second;
  }

  void set(std::uint32_t pair, V share) {
    if (pages_.empty()) {
      few_[pair] = share;
      return;
    }
    std::uint32_t& page = pages_[pair / page_size];
    if (page == 0) {
      page = static_cast<std::uint32_t>(values_.size());
      const std::size_t most = (pages_.size() + 1) * page_size;
      if (page == values_.capacity()) values_.reserve(std::min(most, 4 * values_.size()));
      values_.resize(page + page_size);
    }
    values_[page + pair % page_size] = share;
  }

 private:
  static constexpr std::uint32_t page_size = 32;

  std::vector<std::uint32_t> pages_;  // Where each begins in values_, whose first page is all zeros.
  std::vector<V> values_;
  std::unordered_map<std::uint32_t, V> few_;
};

template <class V>
class FlowStore {
 public:
  /// A label's flows are allocated out of `memory` on first use. Null if they did not fit.
  StoredFlows<V>* flows(const TermIndex<V>& terms, Label label, std::size_t& memory) {
    const auto [entry, is_new] = by_label_.try_emplace(label);
    if (!is_new) return entry->second.get();
    constexpr std::size_t bytes_per_map_entry = 48;
    const std::size_t dense_bytes = terms.pairs.size() * sizeof(V);
    std::size_t bytes = dense_bytes;
    if (terms.is_sparse()) {
      std::size_t neighbours = 0;
      for (const Site site : terms.sites_for(label)) neighbours += terms.neighbours(site).size();
      bytes = std::min(bytes, neighbours / 2 * bytes_per_map_entry);
    }
    if (bytes > memory) return nullptr;
    memory -= bytes;
    entry->second = std::make_unique<StoredFlows<V>>(bytes == dense_bytes ? terms.pairs.size() : 0);
    return entry->second.get();
  }

 private:
  std::unordered_map<Label, std::unique_ptr<StoredFlows<V>>> by_label_;
};

}  // namespace mrfcut::detail
