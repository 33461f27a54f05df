// The two sides of a cut, flooded 32 nodes at a time: all that the excesses reach, and all that reach a
// deficit.
#if defined(MRFCUT_TILED_FLOOD_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MRFCUT_TILED_FLOOD_INL
#undef MRFCUT_TILED_FLOOD_INL
#else
#define MRFCUT_TILED_FLOOD_INL
#endif

#include "tiled/tile-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::tiled::HWY_NAMESPACE {

template <class C, int N>
std::int64_t seed_side(Tiles& tiles, int index) {
  const Tile<N> tile(tiles, index);
  const Lanes<C> excess = load(tile.template excess<C>());
  tile.side() = to_bits(positive(excess));
  tile.deficits() = to_bits(negative(excess));
  if (tile.side() == 0) tiles.pending.erase(index);
  return 0;
}

/// Returns how often it reached a deficit, which it cannot once the flow is maximal.
template <class C, int N>
std::int64_t flood(Tiles& tiles, int index) {
  const Tile<N> tile(tiles, index);
  tiles.pending.erase(index);
  Bits side = tile.side();
  Bits everywhere = side;
  tile.for_each_direction([&](int d) MRFCUT_INLINED { everywhere &= tile.adjacent(d).side(); });
  if (everywhere == all_lanes) return tile.deficits() != 0 ? 1 : 0;

  Bits open[Tile<N>::most];
  tile.for_each_direction(
      [&](int d) MRFCUT_INLINED { open[d] = to_bits(positive(load(tile.template residual<C>(d)))); });
  for (Bits before = 0; side != before && side != all_lanes;) {
    before = side;
    tile.for_each_direction([&](int d) MRFCUT_INLINED {
      side |= std::rotl(side & open[d] & tile.stencil().inner(d), tile.stencil().inside[d].turn);
    });
  }
  tile.side() = side;
  tile.for_each_direction([&](int d) MRFCUT_INLINED {
    tile.for_each_head_tile(d, [&](Tile<N> head, const Crossing& arcs) MRFCUT_INLINED {
      const Bits entered = std::rotl(side & open[d], arcs.turn) & arcs.heads & ~head.side();
      if (entered == 0) return;
      head.side() |= entered;
      tiles.pending.insert(head.index());
    });
  });
  return (side & tile.deficits()) != 0 ? 1 : 0;
}

/// The other way round: the live nodes that reach a deficit, along the open arcs. It reads no capacity.
template <int N>
std::int64_t flood_back(Tiles& tiles, int index) {
  const Tile<N> tile(tiles, index);
  const Stencil& stencil = tile.stencil();
  tiles.pending.erase(index);
  Bits side = tile.side() | tile.deficits();
  for (Bits before = 0; side != before && side != tile.live();) {
    before = side;
    tile.for_each_direction([&](int d) MRFCUT_INLINED {
      side |= tile.open(d) & stencil.inner(d) & std::rotr(side, stencil.inside[d].turn);
    });
  }
  tile.side() = side;
  tile.for_each_crossing([&](const Crossing& arcs) MRFCUT_INLINED {
    const Tile<N> other = tile.adjacent(arcs.neighbour);
    const Bits entered =
        std::rotl(side, arcs.turn) & arcs.heads & other.open(arcs.direction ^ 1) & ~other.side();
    other.side() |= entered;
    tiles.pending.insert_if(entered != 0, other.index());
  });
  return 0;
}

}  // namespace mrfcut::detail::tiled::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
