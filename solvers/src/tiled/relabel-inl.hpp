// The global relabelling: distances from the deficits, along open arcs. It reads no capacity.
#if defined(MRFCUT_TILED_RELABEL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MRFCUT_TILED_RELABEL_INL
#undef MRFCUT_TILED_RELABEL_INL
#else
#define MRFCUT_TILED_RELABEL_INL
#endif

#include "tiled/tile-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::tiled::HWY_NAMESPACE {

/// A tile is visited again only for a gain of more than this. Heights only guide the flow, and a node that
/// gets its first height always gains more.
inline constexpr Height slack = 8;

/// Lowers a tile's heights, and queues it if they gain enough.
template <int N>
HWY_INLINE void offer(const Tile<N>& tile, const Lanes<Height>& heights) {
  const Lanes<Height> old = load(tile.heights());
  store(min(old, heights), tile.heights());
  tile.all().pending.insert_if(to_bits(heights + splat(slack) < old) != 0, tile.index());
}

/// Deficits get height 0, and all else none. The search starts from the tiles where the two meet.
template <int N>
std::int64_t reset_heights(Tiles& tiles, int index) {
  const Tile<N> tile(tiles, index);
  const Bits deficits = tile.deficits();
  store(keep(~deficits, splat(unreached)), tile.heights());
  Bits others = tile.live() & ~deficits;
  if (deficits != 0 && others == 0) {
    tile.for_each_direction(
        [&](int d) MRFCUT_INLINED { others |= tile.adjacent(d).live() & ~tile.adjacent(d).deficits(); });
  }
  tiles.pending.insert_if(deficits != 0 && others != 0, index);
  return 0;
}

/// Takes the height from each node that has no path downhill to a deficit, and queues the tiles whose paths
/// may have led through it.
template <int N>
std::int64_t prune(Tiles& tiles, int index) {
  const Tile<N> tile(tiles, index);
  const Stencil& stencil = tile.stencil();
  tiles.pending.erase(index);
  const Lanes<Height> heights = load(tile.heights());
  const Bits reached = to_bits(heights < splat(unreached));
  if (reached == 0) return 0;
  Bits downhill[Tile<N>::most], uphill[Tile<N>::most];
  Bits anchored = tile.deficits();
  tile.for_each_direction([&](int d) MRFCUT_INLINED {
    const Lanes<Height> around = tile.neighbour_heights(d);
    downhill[d] = tile.open(d) & to_bits(around < heights);
    uphill[d] = to_bits(heights < around) & to_bits(around < splat(unreached));
    anchored |= downhill[d] & ~stencil.inner(d);
  });
  Bits kept = reached;
  for (Bits before = 0; kept != before;) {
    before = kept;
    Bits supported = anchored;
    tile.for_each_direction(
        [&](int d) MRFCUT_INLINED { supported |= downhill[d] & std::rotr(kept, stencil.inside[d].turn); });
    kept &= supported;
  }
  if (kept == reached) return 0;

  store(select(kept, heights, splat(unreached)), tile.heights());
  tiles.touched.insert(index);
  Bits dependants = 0;
  tile.for_each_crossing([&](const Crossing& arcs) MRFCUT_INLINED {
    const Tile<N> other = tile.adjacent(arcs.neighbour);
    dependants |=
        std::rotl(uphill[arcs.direction] & ~kept, arcs.turn) & arcs.heads & other.open(arcs.direction ^ 1);
    if (!arcs.last) return;
    tiles.pending.insert_if(dependants != 0, other.index());
    dependants = 0;
  });
  return 0;
}

/// After pruning, the search starts where a node without a height has an open arc to one with a height.
template <int N>
std::int64_t regain(Tiles& tiles, int index) {
  const Tile<N> tile(tiles, index);
  Lanes<Height> best = splat(unreached);
  tile.for_each_direction(
      [&](int d) MRFCUT_INLINED { best = select(tile.open(d), min(best, tile.neighbour_heights(d)), best); });
  offer(tile, best + splat<Height>(1));
  return 0;
}

/// Lowers each height of a tile to one above its lowest open neighbour there, until nothing changes, then
/// passes the heights below the ceiling on to the adjacent tiles.
template <int N>
class Relabel {
 public:
  static constexpr int fewest_steps = Tile<N>::unrolled ? 3 : 1;
  static constexpr int most_steps = tile_lanes;

  HWY_INLINE Relabel(Tiles& tiles, int index) : tile_(tiles, index), heights_(load(tile_.heights())) {
    tile_.for_each_direction(
        [&](int d) MRFCUT_INLINED { open_[d] = to_mask<Height>(tile_.open(d) & tile_.stencil().inner(d)); });
  }

  HWY_INLINE void step() {
    before_ = heights_;
    const Lanes<Height> offered = heights_ + splat<Height>(1);
    tile_.for_each_direction([&](int d) MRFCUT_INLINED {
      heights_ = select(open_[d], min(heights_, tile_.to_tails(offered, d)), heights_);
    });
  }

  HWY_INLINE Bits unfinished() const { return to_bits(heights_ < before_); }

  HWY_INLINE void store_tile() const {
    store(heights_, tile_.heights());
    tile_.all().touched.insert(tile_.index());
    tile_.all().pending.erase(tile_.index());
    tile_.all().deferred.erase(tile_.index());
    const Bits withheld = to_bits(heights_ < splat(unreached)) & ~to_bits(below_ceiling());
    tile_.all().deferred.insert_if(withheld != 0, tile_.index());
  }

  HWY_INLINE void tell_neighbours() const {
    const Lanes<Height> passed = select(below_ceiling(), heights_ + splat<Height>(1), splat(unreached));
    Lanes<Height> offers[Tile<N>::most];
    tile_.for_each_direction([&](int d) MRFCUT_INLINED { offers[d] = tile_.to_heads(passed, d); });
    Lanes<Height> best = splat(unreached);
    tile_.for_each_crossing([&](const Crossing& crossing) MRFCUT_INLINED {
      const Tile<N> other = tile_.adjacent(crossing.neighbour);
      best = select(crossing.heads & other.open(crossing.direction ^ 1),
                    min(best, offers[crossing.direction]), best);
      if (!crossing.last) return;
      offer(other, best);
      best = splat(unreached);
    });
  }

 private:
  HWY_INLINE Mask<Height> below_ceiling() const { return heights_ < splat(tile_.all().ceiling); }

  Tile<N> tile_;
  Lanes<Height> heights_;
  Lanes<Height> before_;
  Mask<Height> open_[Tile<N>::most];
};

}  // namespace mrfcut::detail::tiled::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
