#include "binary/dynamic/grid_kernels.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "binary/dynamic/grid_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::live::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class Use>
HWY_INLINE void visit_integers(const Costs::View& view, const Use& use) {
  if (const auto* narrow = std::get_if<0>(&view)) return use(narrow->data());
  if (const auto* middle = std::get_if<1>(&view)) return use(middle->data());
  use(std::get<2>(view).data());
}

template <class C>
void scale_weights(const Costs::View& weights, std::size_t first, int count, C factor, C* HWY_RESTRICT out) {
  visit_integers(weights, [=](const auto* values) HWY_ATTR {
    for (int i = 0; i < count; ++i) out[i] = static_cast<C>(static_cast<C>(values[first + i]) * factor);
  });
}

template <class C>
void net_costs(const Costs::View& costs, Site first, int count, C limit, C* HWY_RESTRICT out) {
  visit_integers(costs, [=]<class T>(const T* values) HWY_ATTR {
    using Wide = std::conditional_t<sizeof(T) == 2, std::int32_t, std::int64_t>;
    constexpr Wide beyond = infinity<Wide> / 2;
    values += std::size_t{2} * first;
    for (std::ptrdiff_t i = 0; i < count; ++i) {
      const Wide zero = values[2 * i] == infinity<T> ? beyond : values[2 * i];
      const Wide one = values[2 * i + 1] == infinity<T> ? beyond : values[2 * i + 1];
      out[i] = static_cast<C>(std::min<Wide>(std::max<Wide>(zero - one, -limit), limit));
    }
  });
}

/// The lanes from `lane` on of the tile at `column`, whose rows are `Width` long.
template <int Width, class D, class C>
HWY_INLINE hn::Vec<D> gather(D d, const C* const* rows, int column, int lane) {
  constexpr int lanes = hn::MaxLanes(D());
  if constexpr (lanes <= Width) {
    return hn::LoadU(d, rows[lane / Width] + column + lane % Width);
  } else {
    const hn::Half<D> half;
    return Combine(d, gather<Width>(half, rows, column, lane + lanes / 2),
                   gather<Width>(half, rows, column, lane));
  }
}

/// Updates one vector of a tile, and returns the lanes that it disturbed.
template <int Width, class D, class C>
HWY_INLINE std::uint32_t update_lanes(D d, const BandUpdate<C> band, C* numbers, int column, int columns_left,
                                      int lane) {
  constexpr int rows = tile_lanes / Width;
  const auto zero = hn::Zero(d);
  const auto lane_columns = hn::And(hn::Iota(d, static_cast<C>(lane)), hn::Set(d, Width - 1));
  const auto inside = hn::Lt(lane_columns, hn::Set(d, static_cast<C>(std::min(columns_left, Width))));
  auto excess = gather<Width>(d, band.terminals, column, lane);
  auto disturbed = hn::FirstN(d, 0);
  for (int direction = 0; direction < band.network.directions(); ++direction) {
    C* const residual = numbers + (direction + 1) * tile_lanes;
    const auto weight =
        hn::IfThenElseZero(inside, gather<Width>(d, band.new_weights + direction * rows, column, lane));
    if (band.old_weights == nullptr) {
      hn::Store(weight, d, residual);
      continue;
    }
    const auto old_weight =
        hn::IfThenElseZero(inside, gather<Width>(d, band.old_weights + direction * rows, column, lane));
    const auto old_flow = hn::Sub(old_weight, hn::Load(d, residual));
    const auto flow = hn::Min(hn::Max(old_flow, hn::Neg(weight)), weight);
    hn::Store(hn::Sub(weight, flow), d, residual);
    excess = hn::Sub(excess, flow);
    const auto out = hn::Xor(hn::Eq(old_flow, old_weight), hn::Eq(flow, weight));
    const auto in = hn::Xor(hn::Eq(hn::Neg(old_flow), old_weight), hn::Eq(hn::Neg(flow), weight));
    disturbed = hn::Or(disturbed, hn::Or(out, in));
  }
  const auto old_excess = band.old_weights == nullptr ? excess : hn::Load(d, numbers);
  hn::Store(excess, d, numbers);
  disturbed = hn::Or(disturbed, hn::Xor(hn::Gt(old_excess, zero), hn::Gt(excess, zero)));
  disturbed = hn::Or(disturbed, hn::Xor(hn::Lt(old_excess, zero), hn::Lt(excess, zero)));
  std::uint32_t bits[2] = {};
  hn::StoreMaskBits(d, disturbed, reinterpret_cast<std::uint8_t*>(bits));
  return bits[0] << lane;
}

template <int Width, class C>
void update_tiles(const BandUpdate<C>& band) {
  // Joining halves needs a length that is known now.
  const hn::CappedTag<C, HWY_HAVE_SCALABLE ? 4 : tile_lanes> d;
  const int length = band.network.layout().grid().shape().back();
  for (int column = 0, tile = band.first_tile; column < length; column += Width, ++tile) {
    std::uint32_t disturbed = 0;
    for (int lane = 0; lane < tile_lanes; lane += static_cast<int>(hn::Lanes(d))) {
      disturbed |=
          update_lanes<Width>(d, band, band.network.block(tile) + lane, column, length - column, lane);
    }
    band.disturbed[tile] = disturbed;
  }
}

template <class C>
void update_band(const BandUpdate<C>& band) {
  const int width = band.network.layout().tile_shape().back();
  width == 4 ? update_tiles<4>(band) : width == 8 ? update_tiles<8>(band) : update_tiles<tile_lanes>(band);
}

GridKernels<std::int16_t> narrow_grid_kernels() { return {scale_weights, net_costs, update_band}; }
GridKernels<std::int32_t> wide_grid_kernels() { return {scale_weights, net_costs, update_band}; }

}  // namespace mrfcut::detail::live::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrfcut::detail::live {

HWY_EXPORT(narrow_grid_kernels);
HWY_EXPORT(wide_grid_kernels);

template <>
GridKernels<std::int16_t> grid_kernels() {
  return HWY_DYNAMIC_DISPATCH(narrow_grid_kernels)();
}

template <>
GridKernels<std::int32_t> grid_kernels() {
  return HWY_DYNAMIC_DISPATCH(wide_grid_kernels)();
}

}  // namespace mrfcut::detail::live
#endif
