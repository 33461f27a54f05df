#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace mrfcut::detail::tiled {

/// Inline, where the portable build of std::popcount is a call.
inline int count_bits(std::uint64_t word) {
  word -= word >> 1 & 0x5555555555555555U;
  word = (word & 0x3333333333333333U) + (word >> 2 & 0x3333333333333333U);
  return static_cast<int>(((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fU) * 0x0101010101010101U >> 56);
}

/// One bit for each tile.
class TileSet {
 public:
  static constexpr int word_bits = 64;

  explicit TileSet(int tiles) : words_(tiles / word_bits + 1) {}

  void insert(std::ptrdiff_t tile) { insert_if(true, tile); }
  /// Does not branch.
  void insert_if(bool condition, std::ptrdiff_t tile) {
    word(tile) |= std::uint64_t{condition} << (tile & 63);
  }
  void erase(std::ptrdiff_t tile) { word(tile) &= ~(std::uint64_t{1} << (tile & 63)); }

  void insert_range(int begin, int end) {
    for (; begin < end && begin % word_bits != 0; ++begin) insert(begin);
    for (; begin + word_bits <= end; begin += word_bits) word(begin) = ~std::uint64_t{0};
    for (; begin < end; ++begin) insert(begin);
  }
  void insert_all(const TileSet& other) {
    for (std::size_t index = 0; index < words_.size(); ++index) words_[index] |= other.words_[index];
  }
  /// Inserts `tile + step` for each tile of `other`, where that exists.
  void insert_shifted(const TileSet& other, std::ptrdiff_t step) {
    const std::ptrdiff_t size = std::ssize(words_), whole = step >> 6;
    const int bits = static_cast<int>(step & 63);
    for (auto from = std::max<std::ptrdiff_t>(-whole, 0); from < std::min(size, size - whole); ++from) {
      words_[from + whole] |= other.words_[from] << bits;
    }
    for (auto from = std::max<std::ptrdiff_t>(-whole - 1, 0); from < std::min(size, size - whole - 1);
         ++from) {
      words_[from + whole + 1] |= other.words_[from] >> 1 >> (63 - bits);
    }
  }
  void keep_only(const TileSet& other) {
    for (std::size_t index = 0; index < words_.size(); ++index) words_[index] &= other.words_[index];
  }
  void remove_all(const TileSet& other) {
    for (std::size_t index = 0; index < words_.size(); ++index) words_[index] &= ~other.words_[index];
  }
  /// The tiles that have any bit in an array with a word for each.
  void assign_nonzero(const std::vector<std::uint32_t>& by_tile) {
    for (std::size_t index = 0, tile = 0; index < words_.size(); ++index) {
      std::uint64_t bits = 0;
      for (const std::size_t end = std::min(tile + word_bits, by_tile.size()); tile < end; ++tile)
        bits |= std::uint64_t{by_tile[tile] != 0} << tile % word_bits;
      words_[index] = bits;
    }
  }
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (std::size_t index = 0; index < words_.size(); ++index) {
      for (std::uint64_t bits = words_[index]; bits != 0; bits &= bits - 1)
        visit(static_cast<int>(index) * word_bits + std::countr_zero(bits));
    }
  }
  void clear() { std::fill(words_.begin(), words_.end(), 0); }

  int size() const {
    int count = 0;
    for (const std::uint64_t bits : words_) count += count_bits(bits);
    return count;
  }
  bool empty() const { return size() == 0; }
  const std::vector<std::uint64_t>& words() const { return words_; }

 private:
  std::uint64_t& word(std::ptrdiff_t tile) { return words_[tile >> 6]; }

  std::vector<std::uint64_t> words_;
};

}  // namespace mrfcut::detail::tiled
