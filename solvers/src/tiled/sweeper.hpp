// Runs a kernel over a set of tiles: in order, two at a time, ahead of its cache misses, and on threads.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "tiled/tile_set.hpp"

namespace mrfcut::detail::tiled {

struct Tiles;

/// Work on tiles. It may touch the adjacent ones, and their membership of any set.
struct Kernel {
  /// What it returns is summed over the sweep.
  std::int64_t (*one)(Tiles& tiles, int tile) = nullptr;
  /// If set, used instead: two tiles at once, which hides the latency of each. They may be the same tile.
  void (*two)(Tiles& tiles, int first, int second) = nullptr;
  /// The memory that is worth fetching ahead of a visit, as bits of Use.
  unsigned uses = 0;
  /// The tiles from which a thread pays.
  int grain = 0;
};

/// The cache lines that a kernel will want: for a tile, those at `first + tile * stride`.
struct Line {
  const std::byte* first;
  std::ptrdiff_t stride;
};
using Footprint = std::vector<Line>;

enum class Order { forwards, backwards };

struct Tally {
  std::int64_t visits = 0;
  std::int64_t sum = 0;  ///< Of what the kernel returned.

  void operator+=(const Tally& other) {
    visits += other.visits;
    sum += other.sum;
  }
};

/// A large set is cut into slabs of equal work, one for each thread, with seams between them. The slabs run
/// together, and then the seams. Each is so thick that its two neighbours never touch the same tile or word.
/// Where the first axis is too short to give each thread a slab, the layers are cut into columns in the same
/// way.
class Sweeper {
 public:
  /// Adjacent tiles are at most `reach` apart. A `layer` is the tiles at one step along the first axis, and a
  /// `row` those along the last.
  Sweeper(Tiles& tiles, int reach, int layer, int row)
      : tiles_(tiles),
        seam_(2 * (reach / TileSet::word_bits + 1)),
        layer_(layer),
        column_seam_(2 * (row + 1 + 2 * TileSet::word_bits)) {}

  void set_threads(int threads) { threads_ = threads; }

  /// Visits each tile of `set` once, and so also those that the kernel inserts ahead of the sweep.
  Tally sweep(const TileSet& set, const Kernel& kernel, const Footprint& footprint, Order order);

 private:
  /// A word of the set that is not empty, and the tiles up to its end.
  struct Count {
    int word;
    int tiles;
  };

  void count(const TileSet& set);
  int tiles_before(int word) const;
  int word_after(std::int64_t tiles) const;
  void cut_into_parts(int words, int grain);
  int columns_for(int grain) const;
  /// Calls `visit(begin, end)` for the ranges of words in one part and one column or seam between columns.
  template <class Visit>
  void for_each_range(int part, int column, int columns, const Visit& visit) const;

  Tiles& tiles_;
  int seam_;  // In words.
  int layer_;
  int column_seam_;  // In tiles.
  int threads_ = 1;
  std::vector<Count> counts_;
  std::vector<int> starts_;  // The words at which slabs and seams begin in turn, then the end.
  std::vector<Tally> tallies_;
};

}  // namespace mrfcut::detail::tiled
