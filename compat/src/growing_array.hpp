#pragma once

#include <algorithm>

#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/detail/pager.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::compat::bridge {

/// An array that a client fills item by item. Its pages are mapped a few megabytes ahead of the client, which
/// takes less time than their faults would. What it has reserved beyond those costs nothing.
template <class Item>
class GrowingArray {
 public:
  Item* data() const { return reinterpret_cast<Item*>(bytes_.data()); }

  /// A hint, which may be far too high. So it counts only once a small array is full.
  void expect(int count) { expected_ = static_cast<std::size_t>(std::max(count, 0)); }

  /// Makes `count` items ready to be written, or more, and returns how many are. The first `used` items stay.
  std::size_t prepare(std::size_t count, std::size_t used, detail::Pager& pager) {
    if (count * sizeof(Item) > bytes_.size()) grow(count, used);
    if (count * sizeof(Item) > mapped_) {
      const std::size_t end = std::min((count * sizeof(Item) + step - 1) / step * step, bytes_.size());
      if (bytes_.size() >= step) pager.populate(bytes_.data() + mapped_, end - mapped_);
      mapped_ = end;
    }
    return mapped_ / sizeof(Item);
  }

 private:
  static constexpr std::size_t step = std::size_t{4} << 20;

  void grow(std::size_t count, std::size_t used) {
    constexpr std::size_t fewest = 16;
    constexpr std::size_t small = 512;
    const std::size_t needed = std::max({count, fewest, 2 * bytes_.size() / sizeof(Item)});
    detail::Buffer<std::byte> larger;
    try {
      larger = detail::Buffer<std::byte>(
          std::max(needed, count <= small ? std::min(expected_, small) : expected_) * sizeof(Item));
    } catch (const TooLarge&) {
      larger = detail::Buffer<std::byte>(needed * sizeof(Item));
    }
    std::copy_n(bytes_.data(), used * sizeof(Item), larger.data());
    bytes_ = std::move(larger);
    mapped_ = used * sizeof(Item) / step * step;
  }

  std::size_t expected_ = 0;
  detail::Buffer<std::byte> bytes_;
  std::size_t mapped_ = 0;
};

}  // namespace mrfcut::compat::bridge
