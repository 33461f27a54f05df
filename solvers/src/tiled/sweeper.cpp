#include "tiled/sweeper.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "mrfcut/support/detail/compiler.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail::tiled {
namespace {

constexpr int word_bits = TileSet::word_bits;
/// How many tiles a scout runs ahead.
constexpr std::size_t lead = 3;

/// Walks the tiles of a range of words, in a set that changes on the way.
template <Order Direction>
class Cursor {
 public:
  Cursor(const TileSet& set, int begin, int end)
      : words_(set.words().data()),
        tile_(forwards ? begin * word_bits : end * word_bits - 1),
        stop_(forwards ? end * word_bits : begin * word_bits - 1) {}

  static bool precedes(int a, int b) { return forwards ? a < b : a > b; }

  /// Goes on to the next tile of the set, if there is one. The adjacent tile is tested by a branch first, so
  /// that the processor can start on it before the last kernel, which may have inserted it, has finished.
  bool advance() {
    if (tile_ == stop_) return false;
    const int passed = forwards ? tile_ & (word_bits - 1) : ~tile_ & (word_bits - 1);
    std::uint64_t ahead = forwards ? word() >> passed : word() << passed;
    if ((forwards ? ahead & 1U : ahead >> (word_bits - 1)) != 0) return true;
    for (int rest = word_bits - passed; ahead == 0; rest = word_bits, ahead = word()) {
      pass(rest);
      if (tile_ == stop_) return false;
    }
    pass(forwards ? std::countr_zero(ahead) : std::countl_zero(ahead));
    return true;
  }

  int take() {
    const int taken = tile_;
    pass(1);
    return taken;
  }
  int stop() const { return stop_; }

 private:
  static constexpr bool forwards = Direction == Order::forwards;

  std::uint64_t word() const { return words_[tile_ >> 6]; }
  void pass(int count) { tile_ += forwards ? count : -count; }

  const std::uint64_t* words_;
  int tile_;
  int stop_;
};

/// A cursor with a scout, which fetches the memory of the next few tiles.
template <Order Direction>
class ScoutedCursor {
 public:
  ScoutedCursor(const TileSet& set, int begin, int end, const Footprint& footprint)
      : cursor_(set, begin, end), scout_(cursor_), footprint_(footprint) {
    for (int& tile : fetched_) tile = footprint.empty() ? scout_.stop() : fetch_next();
  }

  bool advance() { return cursor_.advance(); }

  int take() {
    const int tile = cursor_.take();
    while (!Cursor<Direction>::precedes(tile, fetched_[oldest_])) {
      fetched_[oldest_] = fetch_next();
      oldest_ = oldest_ + 1 == lead ? 0 : oldest_ + 1;
    }
    return tile;
  }

 private:
  int fetch_next() {
    if (!scout_.advance()) return scout_.stop();
    const int tile = scout_.take();
    for (const Line& line : footprint_) detail::prefetch(line.first + tile * line.stride);
    return tile;
  }

  Cursor<Direction> cursor_;
  Cursor<Direction> scout_;
  const Footprint& footprint_;
  std::array<int, lead> fetched_{};
  std::size_t oldest_ = 0;
};

/// A range of words, and the one before which half its tiles lie.
struct Part {
  int begin;
  int middle;
  int end;
};

template <Order Direction>
Tally sweep_part(Tiles& tiles, const TileSet& set, const Kernel& kernel, const Footprint& footprint,
                 Part part) {
  Tally tally;
  if (kernel.two == nullptr) {
    ScoutedCursor<Direction> cursor(set, part.begin, part.end, footprint);
    for (; cursor.advance(); ++tally.visits) tally.sum += kernel.one(tiles, cursor.take());
    return tally;
  }
  ScoutedCursor<Direction> low(set, part.begin, part.middle, footprint);
  ScoutedCursor<Direction> high(set, part.middle, part.end, footprint);
  for (; low.advance() && high.advance(); tally.visits += 2) kernel.two(tiles, low.take(), high.take());
  for (auto& rest = low.advance() ? low : high; rest.advance(); ++tally.visits) {
    const int tile = rest.take();
    kernel.two(tiles, tile, tile);
  }
  return tally;
}

}  // namespace

void Sweeper::count(const TileSet& set) {
  counts_.clear();
  const std::uint64_t* const words = set.words().data();
  for (int word = 0, end = static_cast<int>(set.words().size()), tiles = 0; word < end; ++word) {
    if (words[word] != 0) counts_.push_back({word, tiles += count_bits(words[word])});
  }
}

int Sweeper::tiles_before(int word) const {
  const auto next = std::ranges::lower_bound(counts_, word, {}, &Count::word);
  return next == counts_.begin() ? 0 : next[-1].tiles;
}

/// The first word that has at least so many tiles before it.
int Sweeper::word_after(std::int64_t tiles) const {
  return std::ranges::lower_bound(counts_, tiles, {}, &Count::tiles)->word + 1;
}

void Sweeper::cut_into_parts(int words, int grain) {
  const std::int64_t size = counts_.back().tiles;
  const std::int64_t slabs = std::min<std::int64_t>(threads_, size / grain);
  starts_.assign(1, 0);
  for (int slab = 1; slab < slabs; ++slab) {
    const int seam = word_after(size * slab / slabs) - seam_ / 2;
    if (seam < starts_.back() + seam_ || seam + seam_ >= words) continue;
    starts_.push_back(seam);
    starts_.push_back(seam + seam_);
  }
  starts_.push_back(words);
}

int Sweeper::columns_for(int grain) const {
  constexpr int seams_in_column = 4;
  const auto slabs = static_cast<int>(starts_.size() / 2);
  const int threads = std::min(threads_, counts_.back().tiles / grain);
  return std::max(1, std::min(threads / slabs, layer_ / (seams_in_column * column_seam_)));
}

// Columns and their seams count in turn. A layer ends with a seam, since its last row touches the next one's
// first.
template <class Visit>
void Sweeper::for_each_range(int part, int column, int columns, const Visit& visit) const {
  if (columns == 1) return visit(starts_[part], starts_[part + 1]);
  const auto start_of = [&](std::int64_t layer, int index) {
    const std::int64_t tile =
        layer * layer_ + std::int64_t{layer_} * ((index + 1) / 2) / columns - index % 2 * column_seam_;
    return static_cast<int>(std::clamp<std::int64_t>(tile / word_bits, starts_[part], starts_[part + 1]));
  };
  for (std::int64_t layer = std::int64_t{starts_[part]} * word_bits / layer_;
       start_of(layer, 0) < starts_[part + 1]; ++layer) {
    if (start_of(layer, column) < start_of(layer, column + 1))
      visit(start_of(layer, column), start_of(layer, column + 1));
  }
}

Tally Sweeper::sweep(const TileSet& set, const Kernel& kernel, const Footprint& footprint, Order order) {
  count(set);
  if (counts_.empty()) return {};
  cut_into_parts(static_cast<int>(set.words().size()), kernel.grain);
  const auto sweep_in_order =
      order == Order::forwards ? sweep_part<Order::forwards> : sweep_part<Order::backwards>;
  const auto run = [&](int begin, int end) {
    const int middle = word_after((tiles_before(begin) + tiles_before(end)) / 2);
    return sweep_in_order(tiles_, set, kernel, footprint, {begin, std::clamp(middle, begin, end), end});
  };
  const int columns = columns_for(kernel.grain);
  if (starts_.size() == 2 && columns == 1) return run(starts_[0], starts_[1]);

  const auto parts = static_cast<int>(starts_.size() - 1);
  tallies_.assign(static_cast<std::size_t>(parts) * columns, {});
  for (int phase = 0; phase < (columns == 1 ? 2 : 4); ++phase) {
    const int parity = phase % 2;
    parallel_for(0, (parts + 1 - parity) / 2 * columns, 1, [&](int first, int last) {
      for (int task = first; task < last; ++task) {
        const int part = task / columns * 2 + parity;
        Tally& tally = tallies_[part * columns + task % columns];
        for_each_range(part, task % columns * 2 + phase / 2, columns,
                       [&](int begin, int end) { tally += run(begin, end); });
      }
    });
  }
  Tally total;
  for (const Tally& tally : tallies_) total += tally;
  return total;
}

}  // namespace mrfcut::detail::tiled
