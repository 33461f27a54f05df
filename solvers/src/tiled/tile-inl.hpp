// A kernel's view of one tile and its neighbours.
#if defined(MRFCUT_TILED_TILE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MRFCUT_TILED_TILE_INL
#undef MRFCUT_TILED_TILE_INL
#else
#define MRFCUT_TILED_TILE_INL
#endif

#include <bit>

#include "mrfcut/support/detail/compiler.hpp"
#include "tiled/lanes-inl.hpp"
#include "tiled/tiles.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::tiled::HWY_NAMESPACE {

/// With `Neighbours` fixed, loops over directions are unrolled and a tile stays in registers. With 0, the
/// same code follows the stencil's tables.
template <int Neighbours>
class Tile {
 public:
  static constexpr bool unrolled = Neighbours != 0;
  /// The size of an array over directions.
  static constexpr int most = unrolled ? Neighbours : max_directions;

  HWY_INLINE Tile(Tiles& tiles, int index)
      : tiles_(tiles),
        index_(index),
        block_(tiles.blocks + index * tiles.block_bytes),
        heights_(tiles.heights + index_ * tile_lanes),
        notes_(tiles.notes + index_ * tiles.note_count) {}

  HWY_INLINE const Stencil& stencil() const {
    if constexpr (unrolled) {
      return stencil_of<(Neighbours == 6 ? 3 : 2), Neighbours>;
    } else {
      return tiles_.stencil;
    }
  }

  HWY_INLINE std::ptrdiff_t index() const { return index_; }
  HWY_INLINE Tile adjacent(int direction) const {
    const Tiles::Distance& distance = tiles_.adjacent[direction];
    Tile other = *this;
    other.index_ += distance.tiles;
    other.block_ += distance.bytes;
    other.heights_ += distance.heights;
    other.notes_ += distance.notes;
    return other;
  }

  template <class C>
  HWY_INLINE C* excess() const {
    return reinterpret_cast<C*>(block_);
  }
  template <class C>
  HWY_INLINE C* residual(int direction) const {
    return excess<C>() + tiles_.slot[direction];
  }
  HWY_INLINE Height* heights() const { return heights_; }
  HWY_INLINE Bits& live() const { return notes_[live_note]; }
  HWY_INLINE Bits& deficits() const { return notes_[deficits_note]; }
  HWY_INLINE Bits& open(int direction) const { return notes_[2 + direction]; }
  HWY_INLINE Bits& sources() const { return notes_[2]; }
  HWY_INLINE Bits& sinks() const { return notes_[sinks_note]; }
  HWY_INLINE Bits& side() const { return tiles_.side[index_]; }

  /// Calls `body(i)` for begin <= i < end.
  template <class Body>
  static HWY_INLINE void repeat(int begin, int end, const Body& body) {
    if constexpr (unrolled) {
      MRFCUT_UNROLL(16)
      for (int i = begin; i < end; ++i) body(i);
    } else {
      MRFCUT_UNROLL(1)
      for (int i = begin; i < end; ++i) body(i);
    }
  }

  template <class Body>
  HWY_INLINE void for_each_direction(const Body& body) const {
    repeat(0, stencil().directions, body);
  }

  template <class Body>
  HWY_INLINE void for_each_crossing(const Body& body) const {
    repeat(0, stencil().crossing_count, [&](int i) MRFCUT_INLINED { body(stencil().crossings[i]); });
  }

  /// Calls `body(tile, crossing)` for this tile and each other in which arcs along `direction` end.
  template <class Body>
  HWY_INLINE void for_each_head_tile(int direction, const Body& body) const {
    body(*this, stencil().inside[direction]);
    const auto visit = [&](int i) MRFCUT_INLINED {
      body(adjacent(stencil().by_direction[i].neighbour), stencil().by_direction[i]);
    };
    if constexpr (unrolled) {
      const int first = stencil().starts[direction];
      visit(first);
      if (Neighbours == 8 && direction >= 4) visit(first + 1), visit(first + 2);
    } else {
      repeat(stencil().starts[direction], stencil().starts[direction + 1], visit);
    }
  }

  /// Moves values from the heads of the arcs along `direction` to their tails, round the torus.
  template <class T>
  HWY_INLINE Lanes<T> to_tails(const Lanes<T>& values, int direction) const {
    return rotate(values, stencil(), direction);
  }
  template <class T>
  HWY_INLINE Lanes<T> to_heads(const Lanes<T>& values, int direction) const {
    return to_tails(values, direction ^ 1);
  }

  /// For each lane, what its neighbour along `direction` holds in the array `array_of(tile)`.
  template <class T, class ArrayOf>
  HWY_INLINE Lanes<T> gather(int direction, const ArrayOf& array_of) const {
    Lanes<T> blend = load<T>(array_of(*this));
    for_each_head_tile(direction, [&](Tile tile, const Crossing& arcs) MRFCUT_INLINED {
      blend = select(arcs.heads, load<T>(array_of(tile)), blend);
    });
    return to_tails(blend, direction);
  }

  HWY_INLINE Lanes<Height> neighbour_heights(int direction) const {
    return gather<Height>(direction, [](Tile tile) MRFCUT_INLINED { return tile.heights(); });
  }

  /// The residuals of the arcs that come back along `direction`.
  template <class C>
  HWY_INLINE Lanes<C> reverse_residuals(int direction) const {
    return gather<C>(direction,
                     [&](Tile tile) MRFCUT_INLINED { return tile.template residual<C>(direction ^ 1); });
  }

  /// For each lane, the bit of its neighbour along `direction`, from an array with a word for each tile.
  template <Bits& (Tile::*Note)() const>
  HWY_INLINE Bits gather_bits(int direction) const {
    Bits blend = 0;
    for_each_head_tile(direction, [&](Tile tile, const Crossing& arcs) MRFCUT_INLINED {
      blend |= std::rotr((tile.*Note)() & arcs.heads, arcs.turn);
    });
    return blend;
  }

  /// Pushes `flow` along `direction`, or back where it is negative.
  template <class C>
  HWY_INLINE void transfer(int direction, const Lanes<C>& flow) const {
    store(load(excess<C>()) - flow, excess<C>());
    store(load(residual<C>(direction)) - flow, residual<C>(direction));
    const Lanes<C> arriving = to_heads(flow, direction);
    for_each_head_tile(direction, [&](Tile tile, const Crossing& arcs) MRFCUT_INLINED {
      const Lanes<C> share = keep(arcs.heads, arriving);
      add_to(tile.template excess<C>(), share);
      add_to(tile.template residual<C>(direction ^ 1), share);
    });
  }

  HWY_INLINE Tiles& all() const { return tiles_; }

 private:
  Tiles& tiles_;
  std::ptrdiff_t index_;
  std::byte* block_;
  Height* heights_;
  Bits* notes_;
};

/// A visit loads a tile, steps in registers while that helps, stores the tile, and then tells its neighbours.
/// The first few steps are taken untested, which costs less than the branches that they would mispredict.
template <class Visit>
std::int64_t visit_one(Tiles& tiles, int index) {
  Visit visit(tiles, index);
  for (int steps = 1;; ++steps) {
    visit.step();
    if (steps >= Visit::fewest_steps && (steps == Visit::most_steps || visit.unfinished() == 0)) break;
  }
  visit.store_tile();
  visit.tell_neighbours();
  return 0;
}

/// Both tiles are stored before either tells its neighbours, so they may be adjacent.
template <class Visit>
void visit_two(Tiles& tiles, int first_index, int second_index) {
  Visit first(tiles, first_index), second(tiles, second_index);
  for (int steps = 1;; ++steps) {
    first.step();
    second.step();
    if (steps < Visit::fewest_steps) continue;
    if (steps == Visit::most_steps || (first.unfinished() | second.unfinished()) == 0) break;
  }
  first.store_tile();
  if (second_index != first_index) {
    second.store_tile();
    second.tell_neighbours();
  }
  first.tell_neighbours();
}

}  // namespace mrfcut::detail::tiled::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
