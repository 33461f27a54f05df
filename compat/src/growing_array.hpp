#pragma once

#include <algorithm>

#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/detail/pager.hpp"

namespace mrfcut::compat::bridge {

/// An array that a client fills item by item. Its pages are mapped a few megabytes ahead of the client, which
/// takes less time than their faults would. What it has reserved beyond those costs nothing.
template <class Item>
class GrowingArray {
 public:
  Item* data() const { return reinterpret_cast<Item*>(bytes_.data()); }

  /// The first `used` items stay.
  void reserve(std::size_t count, std::size_t used) {
    if (count * sizeof(Item) <= bytes_.size()) return;
    detail::Buffer<std::byte> larger(count * sizeof(Item));
    std::copy_n(bytes_.data(), used * sizeof(Item), larger.data());
    bytes_ = std::move(larger);
    mapped_ = used * sizeof(Item) / step * step;
  }

  /// Makes `count` items ready to be written, or more. Returns how many are.
  std::size_t prepare(std::size_t count, std::size_t used, detail::Pager& pager) {
    if (count * sizeof(Item) > bytes_.size())
      reserve(std::max(count, 2 * bytes_.size() / sizeof(Item)), used);
    if (count * sizeof(Item) > mapped_) {
      const std::size_t end = std::min((count * sizeof(Item) + step - 1) / step * step, bytes_.size());
      if (bytes_.size() >= step) pager.populate(bytes_.data() + mapped_, end - mapped_);
      mapped_ = end;
    }
    return mapped_ / sizeof(Item);
  }

 private:
  static constexpr std::size_t step = std::size_t{4} << 20;

  detail::Buffer<std::byte> bytes_;
  std::size_t mapped_ = 0;
};

}  // namespace mrfcut::compat::bridge
