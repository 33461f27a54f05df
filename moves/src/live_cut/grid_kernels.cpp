#include "grid_kernels.hpp"

#include <algorithm>
#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "live_cut/grid_kernels.cpp"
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

/// One vector is the part of the row that lies in one tile, or less.
template <class D, class C>
HWY_INLINE void update_in_steps(D d, const RowUpdate<C>& row) {
  const GridView<C> network = row.network;
  const int lanes = static_cast<int>(hn::Lanes(d));
  const auto zero = hn::Zero(d);
  for (int column = 0; column < row.length; column += lanes) {
    const Node node = network.layout().node_in_row(row.start, column);
    C* const numbers = &network.excess(node);
    const auto inside = hn::FirstN(d, std::min(lanes, row.length - column));
    auto excess = hn::LoadU(d, row.terminals + column);
    auto disturbed = hn::FirstN(d, 0);
    for (int direction = 0; direction < network.directions(); ++direction) {
      C* const residual = numbers + (direction + 1) * tile_lanes;
      const auto old_weight = hn::IfThenElseZero(inside, hn::LoadU(d, row.old_weights[direction] + column));
      const auto weight = hn::IfThenElseZero(inside, hn::LoadU(d, row.new_weights[direction] + column));
      const auto old_flow = hn::Sub(old_weight, hn::LoadU(d, residual));
      const auto flow = hn::Min(hn::Max(old_flow, hn::Neg(weight)), weight);
      hn::StoreU(hn::Sub(weight, flow), d, residual);
      excess = hn::Sub(excess, flow);
      const auto out = hn::Xor(hn::Eq(old_flow, old_weight), hn::Eq(flow, weight));
      const auto in = hn::Xor(hn::Eq(hn::Neg(old_flow), old_weight), hn::Eq(hn::Neg(flow), weight));
      disturbed = hn::Or(disturbed, hn::Or(out, in));
    }
    const auto old_excess = hn::LoadU(d, numbers);
    hn::StoreU(excess, d, numbers);
    if (row.disturbed == nullptr) continue;
    disturbed = hn::Or(disturbed, hn::Xor(hn::Gt(old_excess, zero), hn::Gt(excess, zero)));
    disturbed = hn::Or(disturbed, hn::Xor(hn::Lt(old_excess, zero), hn::Lt(excess, zero)));
    std::uint8_t bits[8] = {};
    hn::StoreMaskBits(d, disturbed, bits);
    for (unsigned left = bits[0]; left != 0; left &= left - 1) {
      row.disturbed->push_back(node + std::countr_zero(left));
    }
  }
}

template <class C>
void update_row(const RowUpdate<C>& row) {
  if (row.network.layout().tile_shape().back() < row_overrun) {
    update_in_steps(hn::CappedTag<C, row_overrun / 2>(), row);
  } else {
    update_in_steps(hn::CappedTag<C, row_overrun>(), row);
  }
}

GridKernels<std::int16_t> narrow_grid_kernels() { return {scale_weights, net_costs, update_row}; }
GridKernels<std::int32_t> wide_grid_kernels() { return {scale_weights, net_costs, update_row}; }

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
