#pragma once

#include <cstddef>
#include <vector>

#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

template <class T>
struct BufferAllocator {
  using value_type = T;  // NOLINT(readability-identifier-naming): the standard names it

  BufferAllocator() = default;
  template <class Other>
  explicit BufferAllocator(const BufferAllocator<Other>&) {}

  T* allocate(std::size_t size) const { return static_cast<T*>(allocate_zeroed(size * sizeof(T))); }
  void deallocate(T* data, std::size_t size) const noexcept { release(data, size * sizeof(T)); }
  /// The memory is zero already, and a page that is not touched costs nothing.
  template <class Item>
  void construct(Item* item) const {
    if constexpr (!std::is_trivial_v<Item>) new (item) Item();
  }
  bool operator==(const BufferAllocator&) const = default;
};

/// A vector that lies on huge pages once it is large. On small pages, the faults cost more than filling it.
/// It must not shrink and then be resized upwards, which would show the old items.
template <class T>
using LargeVector = std::vector<T, BufferAllocator<T>>;

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
