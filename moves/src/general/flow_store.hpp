// The flows that the moves to each label left on the pairs of sites, within a memory budget.
#pragma once

#include <cstdint>
#include <memory>
#include <unordered_map>

#include "general/terms.hpp"
#include "mrfcut/graph/detail/buffer.hpp"

namespace mrfcut::detail {

/// A share, in the sense of split(), for each pair. All start at 0.
template <class V>
class Shares {
 public:
  /// With no pairs given, only those that are set take memory.
  explicit Shares(std::size_t pairs) : all_(pairs) {}

  V operator[](std::uint32_t pair) const {
    if (!all_.empty()) return all_[pair];
    const auto found = few_.find(pair);
    return found == few_.end() ? 0 : found->second;
  }
  void add(std::uint32_t pair, V share, V flow) {
    (all_.empty() ? few_[pair] : all_[pair]) = add_costs(share, flow);
  }

 private:
  Buffer<V> all_;
  std::unordered_map<std::uint32_t, V> few_;
};

template <class V>
class FlowStore {
 public:
  /// Null if the label's shares did not fit in `memory`, which they are taken from, when first asked for.
  Shares<V>* shares(const Terms<V>& terms, Label label, std::size_t& memory) {
    const auto [entry, is_new] = by_label_.try_emplace(label);
    if (!is_new) return entry->second.get();
    constexpr std::size_t bytes_per_map_entry = 48;
    const std::size_t dense_bytes = terms.pairs.size() * sizeof(V);
    std::size_t bytes = dense_bytes;
    if (terms.is_sparse()) {
      std::size_t links = 0;
      for (const Site site : terms.sites_for(label)) links += terms.links(site).size();
      bytes = std::min(bytes, links / 2 * bytes_per_map_entry);
    }
    if (bytes > memory) return nullptr;
    memory -= bytes;
    entry->second = std::make_unique<Shares<V>>(bytes == dense_bytes ? terms.pairs.size() : 0);
    return entry->second.get();
  }

 private:
  std::unordered_map<Label, std::unique_ptr<Shares<V>>> by_label_;
};

}  // namespace mrfcut::detail
