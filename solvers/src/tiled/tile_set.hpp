// Sets of tiles, and sweeps over them on several threads.
#pragma once

#include <cstdint>
#include <vector>

namespace mrfcut::detail::tiled {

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
  bool contains(std::ptrdiff_t tile) const { return (words_[tile >> 6] >> (tile & 63) & 1U) != 0; }

  void insert_range(int begin, int end);
  void insert_all(const TileSet& other);
  void clear();
  bool empty() const;
  int size() const;

  const std::vector<std::uint64_t>& words() const { return words_; }

 private:
  std::uint64_t& word(std::ptrdiff_t tile) { return words_[tile >> 6]; }

  std::vector<std::uint64_t> words_;
};

struct Tiles;

/// Work on tiles. It may touch the adjacent ones, and their membership of any set.
struct Kernel {
  /// What it returns is summed over the sweep.
  std::int64_t (*one)(Tiles& tiles, int tile) = nullptr;
  /// If set, used instead: two tiles at once, which hides the latency of each. They may be the same tile.
  void (*two)(Tiles& tiles, int first, int second) = nullptr;
};

enum class Order { forwards, backwards };

struct Tally {
  std::int64_t visits = 0;
  std::int64_t sum = 0;  ///< Of what the kernel returned.

  void operator+=(const Tally& other) {
    visits += other.visits;
    sum += other.sum;
  }
};

/// Runs kernels over sets of tiles. A large set is cut into slabs of equal work. The even slabs run together,
/// then the odd ones, and each is so thick that two which run together never touch the same tile or word.
class Sweeper {
 public:
  /// Adjacent tiles are at most `reach` apart. A slab pays for its thread from `grain` tiles on.
  Sweeper(int reach, int grain) : thinnest_(2 * (reach / TileSet::word_bits + 1)), grain_(grain) {}

  /// The most slabs that may run together.
  void set_width(int width) { width_ = width; }

  /// Visits each tile of `set` once, and so also those that the kernel inserts ahead of the sweep.
  Tally sweep(Tiles& tiles, const TileSet& set, Kernel kernel, Order order = Order::forwards) const;

 private:
  std::vector<int> cut_into_slabs(const TileSet& set) const;

  int thinnest_;  // In words.
  int grain_;
  int width_ = 1;
};

}  // namespace mrfcut::detail::tiled
