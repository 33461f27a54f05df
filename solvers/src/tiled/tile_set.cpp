#include "tiled/tile_set.hpp"

#include <algorithm>
#include <bit>

#include "mrfcut/graph/detail/parallel.hpp"

namespace mrfcut::detail::tiled {
namespace {

constexpr int word_bits = TileSet::word_bits;

// Inline, where the portable build of std::popcount is a call.
int count_bits(std::uint64_t word) {
  word -= word >> 1 & 0x5555555555555555U;
  word = (word & 0x3333333333333333U) + (word >> 2 & 0x3333333333333333U);
  return static_cast<int>(((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fU) * 0x0101010101010101U >> 56);
}

// Walks the tiles begin <= tile < end of a set that changes on the way.
template <Order Direction>
class Cursor {
 public:
  Cursor(const TileSet& set, int begin, int end) : words_(set.words().data()), begin_(begin), end_(end) {}

  // Goes on to the next tile of the set, if there is one. The adjacent tile is tested by a branch first, so
  // that the processor can start on it before the last kernel, which may have inserted it, has finished.
  bool advance() {
    while (begin_ < end_) {
      const int bit = tile() & (word_bits - 1);
      const std::uint64_t word = words_[tile() >> 6];
      if ((word >> bit & 1U) != 0) return true;
      const std::uint64_t ahead = forwards ? word >> bit : word << (word_bits - 1 - bit);
      if (ahead == 0) {
        pass(forwards ? word_bits - bit : bit + 1);
      } else {
        pass(forwards ? std::countr_zero(ahead) : std::countl_zero(ahead));
        return begin_ < end_;
      }
    }
    return false;
  }

  int take() {
    const int taken = tile();
    pass(1);
    return taken;
  }

 private:
  static constexpr bool forwards = Direction == Order::forwards;

  int tile() const { return forwards ? begin_ : end_ - 1; }
  void pass(int count) { forwards ? begin_ += count : end_ -= count; }

  const std::uint64_t* words_;
  int begin_;
  int end_;
};

// The word before which half the tiles of a range of words lie.
int median_word(const TileSet& set, int begin, int end) {
  for (int lead = 0; begin < end;)
    lead += lead <= 0 ? count_bits(set.words()[begin++]) : -count_bits(set.words()[--end]);
  return begin;
}

template <Order Direction>
Tally sweep_words(Tiles& tiles, const TileSet& set, Kernel kernel, int begin, int end) {
  Tally tally;
  if (kernel.two == nullptr) {
    Cursor<Direction> cursor(set, begin * word_bits, end * word_bits);
    for (; cursor.advance(); ++tally.visits) tally.sum += kernel.one(tiles, cursor.take());
    return tally;
  }
  const int middle = median_word(set, begin, end) * word_bits;
  Cursor<Direction> low(set, begin * word_bits, middle), high(set, middle, end * word_bits);
  for (; low.advance() && high.advance(); tally.visits += 2) kernel.two(tiles, low.take(), high.take());
  for (Cursor<Direction>& rest = low.advance() ? low : high; rest.advance(); ++tally.visits) {
    const int tile = rest.take();
    kernel.two(tiles, tile, tile);
  }
  return tally;
}

}  // namespace

void TileSet::insert_range(int begin, int end) {
  for (int tile = begin; tile < end;) {
    if (tile % word_bits == 0 && end - tile >= word_bits) {
      word(tile) = ~std::uint64_t{0};
      tile += word_bits;
    } else {
      insert(tile++);
    }
  }
}

void TileSet::insert_all(const TileSet& other) {
  for (std::size_t index = 0; index < words_.size(); ++index) words_[index] |= other.words_[index];
}

void TileSet::clear() { std::ranges::fill(words_, 0); }

bool TileSet::empty() const {
  return std::ranges::all_of(words_, [](std::uint64_t word) { return word == 0; });
}

int TileSet::size() const {
  int count = 0;
  for (const std::uint64_t word : words_) count += count_bits(word);
  return count;
}

// The words at which the slabs begin, then the end. Empty if the set is too small to share.
std::vector<int> Sweeper::cut_into_slabs(const TileSet& set) const {
  if (width_ == 1) return {};
  const std::int64_t size = set.size();
  const std::int64_t slabs = 2 * std::min<std::int64_t>(width_, size / (2 * grain_));
  if (slabs < 4) return {};
  const int words = static_cast<int>(set.words().size());
  std::vector<int> starts{0};
  std::int64_t passed = 0;
  for (int word = 0; word < words && std::ssize(starts) < slabs; ++word) {
    if (passed * slabs >= size * std::ssize(starts) && word - starts.back() >= thinnest_)
      starts.push_back(word);
    passed += count_bits(set.words()[word]);
  }
  starts.push_back(words);
  return starts;
}

Tally Sweeper::sweep(Tiles& tiles, const TileSet& set, Kernel kernel, Order order) const {
  const auto sweep_slab =
      order == Order::forwards ? sweep_words<Order::forwards> : sweep_words<Order::backwards>;
  const std::vector<int> starts = cut_into_slabs(set);
  if (starts.empty()) return sweep_slab(tiles, set, kernel, 0, static_cast<int>(set.words().size()));

  std::vector<Tally> tallies(starts.size() - 1);
  for (const bool later : {false, true}) {
    const int parity = later == (order == Order::forwards) ? 1 : 0;
    parallel_for(0, (std::ssize(tallies) + 1 - parity) / 2, 1, [&](std::int64_t begin, std::int64_t end) {
      for (std::int64_t slab = 2 * begin + parity; slab < 2 * end; slab += 2) {
        tallies[slab] = sweep_slab(tiles, set, kernel, starts[slab], starts[slab + 1]);
      }
    });
  }
  Tally total;
  for (const Tally& tally : tallies) total += tally;
  return total;
}

}  // namespace mrfcut::detail::tiled
