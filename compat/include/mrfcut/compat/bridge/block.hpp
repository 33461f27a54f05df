// Pools of items that never move, as the clients of maxflow know them.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "errors.hpp"
#include "export.hpp"

MRFCUT_COMPAT_BEGIN_EXPORT
namespace mrfcut {
namespace compat {
namespace bridge {

/// Items that are added in runs, scanned in that order, and dropped all at once.
template <class Type>
class ItemList {
 public:
  struct iterator {
    std::size_t page;
    std::size_t next;
  };

  /// `size` items are allocated at a time.
  ItemList(int size, ErrorFunction report = nullptr)
      : page_size_(static_cast<std::size_t>(size > 0 ? size : 1)), report_(report) {}

  /// `num` items that lie side by side.
  Type* New(int num = 1) {
    if (num < 0) fail(report_, Fault::invalid_input, "Block::New() got a negative number of items");
    const auto count = static_cast<std::size_t>(num);
    while (last_ < pages_.size() && pages_[last_].used + count > pages_[last_].size) ++last_;
    if (last_ == pages_.size()) {
      const std::size_t size = count > page_size_ ? count : page_size_;
      pages_.push_back({std::unique_ptr<Type[]>(new Type[size]), size, 0});
    }
    Page& page = pages_[last_];
    page.used += count;
    return page.items.get() + (page.used - count);
  }

  /// These return null after the last item.
  Type* ScanFirst() { return ScanFirst(scan_); }
  Type* ScanNext() { return ScanNext(scan_); }
  Type* ScanFirst(iterator& place) { return ScanNext(place = iterator{0, 0}); }
  Type* ScanNext(iterator& place) {
    for (; place.page < pages_.size(); place = iterator{place.page + 1, 0}) {
      if (place.next < pages_[place.page].used) return &pages_[place.page].items[place.next++];
    }
    return nullptr;
  }

  /// Keeps the memory.
  void Reset() {
    for (Page& page : pages_) page.used = 0;
    last_ = 0;
  }

 private:
  struct Page {
    std::unique_ptr<Type[]> items;
    std::size_t size;
    std::size_t used;
  };

  std::size_t page_size_;
  ErrorFunction report_;
  std::vector<Page> pages_;
  std::size_t last_ = 0;
  iterator scan_{0, 0};
};

/// Items that are taken and given back one by one.
template <class Type>
class ItemPool {
 public:
  ItemPool(int size, ErrorFunction report = nullptr) : items_(size, report) {}

  Type* New() {
    if (free_.empty()) return items_.New();
    Type* const item = free_.back();
    free_.pop_back();
    return item;
  }
  void Delete(Type* item) { free_.push_back(item); }

 private:
  ItemList<Type> items_;
  std::vector<Type*> free_;
};

}  // namespace bridge
}  // namespace compat
}  // namespace mrfcut
MRFCUT_COMPAT_END_EXPORT
