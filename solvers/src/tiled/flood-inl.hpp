// The smallest source side: all that the excesses reach, flooded 32 nodes at a time.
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

}  // namespace mrfcut::detail::tiled::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
