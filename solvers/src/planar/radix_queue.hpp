// A radix heap (Ahuja, Mehlhorn, Orlin and Tarjan 1990) with digits of 6 bits: a priority queue for keys that
// never fall below the last one taken. An entry waits at the highest digit in which it differs from that key,
// so it moves at most 10 times, and once or twice when the steps are small.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

namespace mrfcut::detail::planar {

class RadixQueue {
 public:
  struct Entry {
    std::uint64_t key;
    std::int32_t item;
  };

  bool empty() const { return size_ == 0; }

  void push(const Entry& entry) {
    ++size_;
    place(entry);
  }

  Entry pop() {
    while (filled_[0] == 0) spread_first_bucket();
    const int digit = std::countr_zero(filled_[0]);
    std::vector<Entry>& bucket = buckets_[digit];
    const Entry entry = bucket.back();
    bucket.pop_back();
    filled_[0] ^= static_cast<std::uint64_t>(bucket.empty()) << digit;
    --size_;
    return entry;
  }

 private:
  static constexpr int digit_bits = 6;
  static constexpr int digits = 1 << digit_bits;
  static constexpr int levels = 64 / digit_bits + 1;

  void place(const Entry& entry) {
    const int level = (63 - std::countl_zero((entry.key ^ floor_) | 1)) / digit_bits;
    const auto digit = static_cast<int>(entry.key >> (level * digit_bits)) & (digits - 1);
    buckets_[level * digits + digit].push_back(entry);
    filled_[level] |= std::uint64_t{1} << digit;
  }

  void spread_first_bucket() {
    int level = 1;
    while (filled_[level] == 0) ++level;
    std::vector<Entry>& bucket = buckets_[level * digits + std::countr_zero(filled_[level])];
    filled_[level] &= filled_[level] - 1;
    floor_ = std::ranges::min(bucket, {}, &Entry::key).key;
    for (const Entry& entry : bucket) place(entry);
    bucket.clear();
  }

  std::vector<std::vector<Entry>> buckets_{levels * digits};
  std::array<std::uint64_t, levels> filled_{};
  std::uint64_t floor_ = 0;  // No key is lower.
  std::int64_t size_ = 0;
};

}  // namespace mrfcut::detail::planar
