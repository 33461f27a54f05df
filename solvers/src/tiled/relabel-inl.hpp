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
inline constexpr Height slack = 3;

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

/// Lowers each height of a tile to one above its lowest open neighbour there, until nothing changes, then
/// passes the heights on to the adjacent tiles.
template <int N>
class Relabel {
 public:
  HWY_INLINE Relabel(Tiles& tiles, int index) : tile_(tiles, index), heights_(load(tile_.heights())) {
    tile_.for_each_direction(
        [&](int d) MRFCUT_INLINED { open_[d] = to_mask<Height>(tile_.open(d) & tile_.stencil().inner[d]); });
  }

  HWY_INLINE bool step() {
    const Lanes<Height> before = heights_;
    const Lanes<Height> offered = heights_ + splat<Height>(1);
    tile_.for_each_direction([&](int d) MRFCUT_INLINED {
      heights_ = select(open_[d], min(heights_, tile_.to_tails(offered, d)), heights_);
    });
    return to_bits(heights_ < before) != 0;
  }

  HWY_INLINE void store_tile() const {
    store(heights_, tile_.heights());
    tile_.all().pending.erase(tile_.index());
    tile_.all().deferred.erase(tile_.index());
  }

  HWY_INLINE void tell_neighbours() const {
    Tiles& tiles = tile_.all();
    const Lanes<Height> ceiling = splat(tiles.ceiling);
    Lanes<Height> offers[Tile<N>::most];
    tile_.for_each_direction(
        [&](int d) MRFCUT_INLINED { offers[d] = tile_.to_heads(heights_ + splat<Height>(1), d); });
    Lanes<Height> best = splat(unreached);
    tile_.for_each_crossing([&](const Crossing& crossing) MRFCUT_INLINED {
      const Tile<N> other = tile_.adjacent(crossing.neighbour);
      best = select(crossing.heads & other.open(crossing.direction ^ 1),
                    min(best, offers[crossing.direction]), best);
      if (!crossing.last) return;
      const Lanes<Height> old = load(other.heights());
      store(min(old, best), other.heights());
      const Bits gains = to_bits(best + splat(slack) < old);
      tiles.deferred.insert_if(gains != 0, other.index());
      tiles.pending.insert_if((gains & to_bits(best < ceiling)) != 0, other.index());
      best = splat(unreached);
    });
  }

 private:
  Tile<N> tile_;
  Lanes<Height> heights_;
  Mask<Height> open_[Tile<N>::most];
};

}  // namespace mrfcut::detail::tiled::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
