// Pushing and local relabelling within one tile, while the heights of the adjacent tiles stay frozen.
#if defined(MRFCUT_TILED_PUSH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MRFCUT_TILED_PUSH_INL
#undef MRFCUT_TILED_PUSH_INL
#else
#define MRFCUT_TILED_PUSH_INL
#endif

#include "tiled/tile-inl.hpp"

#include "mrfcut/support/detail/compiler.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::tiled::HWY_NAMESPACE {

/// Queues a tile if some of its excess has a height. After a complete relabelling, a node without a height is
/// on the source side for good.
template <class C, int N>
std::int64_t activate(Tiles& tiles, int index) {
  const Tile<N> tile(tiles, index);
  const Bits reached = to_bits(load(tile.heights()) < splat(unreached));
  if (tiles.complete) tile.live() &= reached;
  if (tile.live() == 0) {
    tiles.alive.erase(index);
    tiles.holding.erase(index);
  }
  if (reached == 0) return 0;
  const Bits holders = tile.live() & to_bits(positive(load(tile.template excess<C>())));
  if (holders == 0) tiles.holding.erase(index);
  tiles.pending.insert_if((holders & reached) != 0, index);
  return 0;
}

/// Pushes excess to every lower neighbour, then raises each node but the deficits to one above its lowest
/// open neighbour, a few times over. The flow that leaves the tile is delivered once, at the end.
template <class C, int N>
class Push {
 public:
  static constexpr int fewest_steps = Tile<N>::unrolled && parts<C> <= 4 ? 3 : 1;
  static constexpr int most_steps = 6;

  HWY_INLINE Push(Tiles& tiles, int index)
      : tile_(tiles, index),
        excess_(load(tile_.template excess<C>())),
        heights_(load(tile_.heights())),
        ceiling_(tiles.ceiling) {
    tile_.for_each_direction([&](int d) MRFCUT_INLINED {
      residual_[d] = load(tile_.template residual<C>(d));
      if constexpr (std::is_floating_point_v<C>) sent_[d] = zero<C>();
      around_[d] = tile_.neighbour_heights(d);
      if constexpr (!Tile<N>::unrolled) return;
      detail::prefetch(tile_.adjacent(d).template excess<C>());
      detail::prefetch(tile_.adjacent(d).template residual<C>(d ^ 1));
    });
  }

  HWY_INLINE void step() {
    push_downhill();
    raise();
  }

  HWY_INLINE Bits unfinished() const {
    return to_bits(positive(excess_)) & ~to_bits(splat(ceiling_) < heights_);
  }

  HWY_INLINE void store_tile() {
    const Bits live = tile_.live();
    store(excess_, tile_.template excess<C>());
    store(select(splat(ceiling_) < heights_, splat(unreached), heights_), tile_.heights());
    tile_.for_each_direction([&](int d) MRFCUT_INLINED {
      // An arc that leaves the tile has only lost, and whole numbers tell exactly how much.
      if constexpr (std::is_integral_v<C>)
        sent_[d] = tile_.to_heads(load(tile_.template residual<C>(d)) - residual_[d], d);
      store(residual_[d], tile_.template residual<C>(d));
      tile_.open(d) = live & to_bits(positive(residual_[d]));
    });
    tile_.deficits() &= to_bits(negative(excess_));
    Tiles& tiles = tile_.all();
    tiles.holding.insert_if((live & to_bits(positive(excess_))) != 0, tile_.index());
    tiles.touched.insert(tile_.index());
    tiles.pending.erase(tile_.index());
    tiles.pending.insert_if(unfinished() != 0, tile_.index());
  }

  HWY_INLINE void tell_neighbours() const {
    constexpr bool branches = !Tile<N>::unrolled;
    Bits heads[Tile<N>::most];
    tile_.for_each_direction([&](int d) MRFCUT_INLINED { heads[d] = to_bits(positive(sent_[d])); });
    Lanes<C> arriving = zero<C>();
    Bits receivers = 0;
    tile_.for_each_crossing([&](const Crossing& crossing) MRFCUT_INLINED {
      const Tile<N> other = tile_.adjacent(crossing.neighbour);
      if (const Bits lanes = heads[crossing.direction] & crossing.heads; !branches || lanes != 0) {
        const Lanes<C> share = keep(crossing.heads, sent_[crossing.direction]);
        add_to(other.template residual<C>(crossing.direction ^ 1), share);
        other.open(crossing.direction ^ 1) |= lanes;
        arriving = arriving + share;
        receivers |= lanes;
      }
      if (!crossing.last || (branches && receivers == 0)) return;
      const Lanes<C> excess = load(other.template excess<C>()) + arriving;
      store(excess, other.template excess<C>());
      other.deficits() &= to_bits(negative(excess));
      tile_.all().pending.insert_if((receivers & to_bits(positive(excess))) != 0, other.index());
      arriving = zero<C>();
      receivers = 0;
    });
  }

 private:
  /// Opposite directions go together, which shortens the chain of steps that wait for each other.
  HWY_INLINE void push_downhill() {
    tile_.repeat(0, tile_.stencil().directions / 2, [&](int pair) MRFCUT_INLINED {
      const int d = 2 * pair;
      const Lanes<C> supply = max(excess_, zero<C>());
      const Lanes<C> ahead = min(supply, keep(convert<C>(around_[d] < heights_), residual_[d]));
      const Lanes<C> behind =
          min(supply - ahead, keep(convert<C>(around_[d + 1] < heights_), residual_[d + 1]));
      excess_ = excess_ - ahead - behind;
      deliver(d, ahead);
      deliver(d + 1, behind);
    });
  }

  HWY_INLINE void deliver(int d, const Lanes<C>& flow) {
    const Lanes<C> arriving = tile_.to_heads(flow, d);
    const Mask<C> inside = to_mask<C>(tile_.stencil().inside[d].heads);
    excess_ = add_where(inside, excess_, arriving);
    residual_[d] = residual_[d] - flow;
    residual_[d ^ 1] = add_where(inside, residual_[d ^ 1], arriving);
    if constexpr (std::is_floating_point_v<C>) sent_[d] = sent_[d] + arriving;
  }

  HWY_INLINE void raise() {
    Lanes<Height> lowest[2] = {splat(ceiling_), splat(ceiling_)};
    tile_.repeat(0, tile_.stencil().directions / 2, [&](int pair) MRFCUT_INLINED {
      for (const int side : {0, 1}) {
        const Mask<Height> open = convert<Height>(positive(residual_[2 * pair + side]));
        lowest[side] = select(open, min(lowest[side], around_[2 * pair + side]), lowest[side]);
      }
    });
    const Lanes<Height> raised = max(heights_, min(lowest[0], lowest[1]) + splat<Height>(1));
    heights_ = select(convert<Height>(negative(excess_)), heights_, raised);
    tile_.for_each_direction([&](int d) MRFCUT_INLINED {
      around_[d] = select(tile_.stencil().inner(d), tile_.to_tails(heights_, d), around_[d]);
    });
  }

  Tile<N> tile_;
  Lanes<C> excess_;
  Lanes<Height> heights_;
  Lanes<C> residual_[Tile<N>::most];
  Lanes<C> sent_[Tile<N>::most];         // The flow along each direction so far, at its heads.
  Lanes<Height> around_[Tile<N>::most];  // The neighbours' heights.
  Height ceiling_;
};

}  // namespace mrfcut::detail::tiled::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
