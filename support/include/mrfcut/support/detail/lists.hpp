#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// Lists of items under the keys 0, 1, 2 and so on, in one array.
template <class Item>
class Lists {
 public:
  /// `list(add)` calls `add(key, item)` for every item, in the same order each time.
  template <class List>
  void assign(std::size_t keys, const List& list) {
    first_.assign(keys + 2, 0);
    list([&](std::size_t key, const Item&) { ++first_[key + 2]; });
    for (std::size_t key = 2; key < first_.size(); ++key) first_[key] += first_[key - 1];
    items_.resize(first_.back());
    list([&](std::size_t key, const Item& item) { items_[first_[key + 1]++] = item; });
  }

  std::span<const Item> operator[](std::size_t key) const {
    return {items_.data() + first_[key], items_.data() + first_[key + 1]};
  }

  /// The number of keys.
  std::size_t size() const { return first_.empty() ? 0 : first_.size() - 2; }
  /// Adds a key after the last one.
  void append(std::span<const Item> items) {
    if (first_.empty()) first_.assign(2, 0);
    items_.insert(items_.end(), items.begin(), items.end());
    first_.back() = items_.size();
    first_.push_back(items_.size());
  }

 private:
  std::vector<std::size_t> first_;
  std::vector<Item> items_;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
