// The loops are plain, and the compiler vectorises them once for each instruction set.
#include "compile/line_loops.hpp"

#include <cmath>

#include "mrfcut/graph/numbers.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "compile/line_loops.cpp"
#include <hwy/foreach_target.h>  // Must precede the other Highway headers.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::HWY_NAMESPACE {

template <class T>
HWY_INLINE T limited_difference(T a, T b, T limit) {
  if constexpr (std::is_floating_point_v<T>) {
    const T difference = a - b;
    const T number = std::isnan(difference) ? 0 : difference;  // Where both are infinite.
    const T below = number < limit ? number : limit;
    return below > -limit ? below : -limit;
  } else {
    using Unsigned = std::make_unsigned_t<T>;
    const T high = a > b ? a : b;
    const T low = a > b ? b : a;
    const auto gap = static_cast<Unsigned>(static_cast<Unsigned>(high) - static_cast<Unsigned>(low));
    const auto most = static_cast<Unsigned>(limit);
    const T size = high == infinity<T> ? limit : static_cast<T>(gap < most ? gap : most);
    return a > b ? size : static_cast<T>(a < b ? -size : 0);
  }
}

template <class T, class C>
void excess_loop(const T* HWY_RESTRICT costs, int count, C limit, C* HWY_RESTRICT excesses) {
  for (std::ptrdiff_t i = 0; i < count; ++i) {
    excesses[i] = static_cast<C>(limited_difference<T>(costs[2 * i], costs[2 * i + 1], limit));
  }
}

template <class T, class C>
void capacity_loop(const T* HWY_RESTRICT weights, int count, C ceiling, C factor,
                   C* HWY_RESTRICT capacities) {
  const T highest = ceiling;
  for (int i = 0; i < count; ++i) {
    capacities[i] = static_cast<C>(static_cast<C>(weights[i] < highest ? weights[i] : highest) * factor);
  }
}

template <class T, class C>
void fill(LineLoops<T, C>& loops) {
  loops = {excess_loop<T, C>, capacity_loop<T, C>};
}

void list_line_loops(AllLineLoops& all) {
  std::apply([](auto&... loops) { (fill(loops), ...); }, all);
}

}  // namespace mrfcut::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrfcut::detail {

HWY_EXPORT(list_line_loops);

AllLineLoops choose_line_loops() {
  AllLineLoops all;
  HWY_DYNAMIC_DISPATCH(list_line_loops)(all);
  return all;
}

}  // namespace mrfcut::detail
#endif
