// The kernels that run once, before the rounds of relabelling and pushing.
#if defined(MRFCUT_TILED_PREPARE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MRFCUT_TILED_PREPARE_INL
#undef MRFCUT_TILED_PREPARE_INL
#else
#define MRFCUT_TILED_PREPARE_INL
#endif

#include "tiled/tile-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::tiled::HWY_NAMESPACE {

/// A sum of residuals, raised by more than its rounding error.
template <class C>
HWY_INLINE Lanes<C> at_most(const Lanes<C>& sum) {
  if constexpr (std::is_floating_point_v<C>) return sum * (1 + 64 * std::numeric_limits<C>::epsilon());
  return sum;
}

/// Forgets the last solve: every node is live, and has no height.
template <int N>
std::int64_t revive(Tiles& tiles, int index) {
  const Tile<N> tile(tiles, index);
  store(splat(unreached), tile.heights());
  tile.for_each_direction([&](int d) MRFCUT_INLINED { tile.open(d) = 0; });
  tile.deficits() = 0;
  tile.live() = all_lanes;
  return 0;
}

/// The residuals from each node to all but settled sources.
template <class C, int N>
HWY_INLINE Lanes<C> room_out(const Tile<N>& tile) {
  Lanes<C> sum = zero<C>();
  tile.for_each_direction([&](int d) MRFCUT_INLINED {
    sum = sum + keep(~tile.template gather_bits<&Tile<N>::sources>(d), load(tile.template residual<C>(d)));
  });
  return sum;
}

/// The residuals to each node from all but settled sinks.
template <class C, int N>
HWY_INLINE Lanes<C> room_in(const Tile<N>& tile) {
  Lanes<C> sum = zero<C>();
  tile.for_each_direction([&](int d) MRFCUT_INLINED {
    Lanes<C> blend = zero<C>();
    tile.for_each_head_tile(d, [&](Tile<N> head, const Crossing& arcs) MRFCUT_INLINED {
      blend = select(arcs.heads & ~head.sinks(), load(head.template residual<C>(d ^ 1)), blend);
    });
    sum = sum + tile.to_tails(blend, d);
  });
  return sum;
}

/// Settles the nodes whose excess can fill all their arcs but those to settled sources, and those whose
/// deficit can drain all their arcs but those from settled sinks. fold() must follow.
template <class C, int N>
std::int64_t settle(Tiles& tiles, int index) {
  const Tile<N> tile(tiles, index);
  tiles.pending.erase(index);
  const Bits live = tile.live();
  const Lanes<C> excess = load(tile.template excess<C>());
  Bits sources = live & to_bits(positive(excess));
  Bits sinks = live & ~sources;
  if (sources != 0) sources &= ~to_bits(excess < at_most(room_out<C>(tile)));
  if (sinks != 0) sinks &= ~to_bits(positive(excess + at_most(room_in<C>(tile))));
  tile.sources() |= sources;
  tile.sinks() |= sinks;
  tiles.deferred.insert_if((sources | sinks) != 0, index);
  tile.live() = live & ~sources & ~sinks;
  if (tile.live() == 0) tiles.alive.erase(index);
  tiles.balance[index] = tile.live() == 0 ? 0 : estimate_sum(keep(tile.live(), excess));
  return 0;
}

/// Fills the arcs that leave the settled sources, and those that enter the settled sinks. No path from an
/// excess to a deficit passes through a settled node again.
template <class C, int N>
std::int64_t fold(Tiles& tiles, int index) {
  const Tile<N> tile(tiles, index);
  tiles.deferred.erase(index);
  const Bits sources = tile.sources(), sinks = tile.sinks();
  Bits all_sources = sources, all_sinks = sinks;
  tile.for_each_direction([&](int d) MRFCUT_INLINED {
    all_sources &= tile.adjacent(d).sources();
    all_sinks &= tile.adjacent(d).sinks();
  });
  if (all_sources == all_lanes || all_sinks == all_lanes) return 0;

  tile.for_each_direction([&](int d) MRFCUT_INLINED {
    const Bits filled = sources & ~tile.template gather_bits<&Tile<N>::sources>(d);
    const Bits drained = sinks & ~tile.template gather_bits<&Tile<N>::sinks>(d);
    if (!Tile<N>::unrolled && (filled | drained) == 0) return;
    tile.transfer(d, keep(filled, load(tile.template residual<C>(d))) -
                         keep(drained, tile.template reverse_residuals<C>(d)));
    tiles.pending.insert_if(tile.adjacent(d).live() != 0, tile.adjacent(d).index());
  });
  tiles.pending.insert_if(tile.live() != 0, index);
  return 0;
}

/// Swaps excess with deficit, and each arc with its opposite. Doing so twice restores the tile.
template <class C, int N>
std::int64_t reverse(Tiles& tiles, int index) {
  const Tile<N> tile(tiles, index);
  store(zero<C>() - load(tile.template excess<C>()), tile.template excess<C>());
  tile.repeat(0, tile.stencil().directions / 2, [&](int pair) MRFCUT_INLINED {
    const int d = 2 * pair;
    const Lanes<C> forward = tile.to_heads(load(tile.template residual<C>(d)), d);
    store(tile.template reverse_residuals<C>(d), tile.template residual<C>(d));
    tile.for_each_head_tile(d, [&](Tile<N> head, const Crossing& arcs) MRFCUT_INLINED {
      C* const back = head.template residual<C>(d ^ 1);
      store(select(arcs.heads, forward, load(back)), back);
    });
  });
  return 0;
}

/// About 7/8 of the difference of two excesses. Pushing half would level them; overshooting levels a region
/// sooner, as in successive over-relaxation.
template <class C>
HWY_INLINE Lanes<C> levelling_flow(const Lanes<C>& own, const Lanes<C>& other, const Lanes<C>& capacity) {
  if constexpr (std::is_floating_point_v<C>) {
    // Rounding to 8 bits of the capacity leaves no dust, and keeps sums of short fractions exact.
    const Lanes<C> rounder = min(capacity * (C{1} / 256 / std::numeric_limits<C>::epsilon()),
                                 splat(std::numeric_limits<C>::max() / 16));
    return own * C{0.875} - other * C{0.875} + rounder - rounder;
  } else {
    constexpr C limit = std::numeric_limits<C>::max() / 2;
    const Lanes<C> difference =
        max(min(own, splat(limit)), splat<C>(-limit)) - max(min(other, splat(limit)), splat<C>(-limit));
    return difference - (difference >> 3);
  }
}

/// Levels the excesses of live neighbours, so that much excess meets a deficit without any search. For 3D.
template <class C, int N>
std::int64_t diffuse(Tiles& tiles, int index) {
  const Tile<N> tile(tiles, index);
  tile.repeat(0, tile.stencil().directions / 2, [&](int pair) MRFCUT_INLINED {
    const int d = 2 * pair;
    // Edges from lanes of one parity along an axis on which they move share no node.
    const Step& step = tile.stencil().steps[d];
    const Bits even = step[0] != 0 ? 0xffffU : step[1] == 0 ? 0x55555555U : 0x0f0f0f0fU;
    const Bits joined = tile.live() & tile.template gather_bits<&Tile<N>::live>(d);
    const Lanes<C> forward = load(tile.template residual<C>(d));
    const Lanes<C> back = tile.template reverse_residuals<C>(d);
    const auto level = [&](const Lanes<C>& own, const Lanes<C>& other, Bits lanes) MRFCUT_INLINED {
      return keep(lanes, max(min(levelling_flow(own, other, forward + back), forward), zero<C>() - back));
    };
    const Lanes<C> own = load(tile.template excess<C>());
    const Lanes<C> other =
        tile.template gather<C>(d, [](Tile<N> head) MRFCUT_INLINED { return head.template excess<C>(); });
    const Lanes<C> first = level(own, other, joined & even);
    const Lanes<C> second =
        level(own + keep(tile.stencil().inner(d ^ 1), tile.to_heads(first, d)),
              other - keep(tile.stencil().inner(d), tile.to_tails(first, d)), joined & ~even);
    tile.transfer(d, first + second);
  });
  return 0;
}

/// Notes a tile's open arcs and deficits, and whether it holds excess.
template <class C, int N>
std::int64_t survey(Tiles& tiles, int index) {
  const Tile<N> tile(tiles, index);
  const Bits live = tile.live();
  if (live == 0) {
    tile.sources() = tile.sinks() = 0;
    return 0;
  }
  tile.for_each_direction([&](int d) MRFCUT_INLINED {
    tile.open(d) = live & to_bits(positive(load(tile.template residual<C>(d))));
  });
  const Lanes<C> excess = load(tile.template excess<C>());
  tile.deficits() = live & to_bits(negative(excess));
  tiles.holding.insert_if((live & to_bits(positive(excess))) != 0, index);
  return 0;
}

}  // namespace mrfcut::detail::tiled::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
