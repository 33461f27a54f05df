// Compiles the kernels once for each instruction set, and picks among them at run time.
#include <bit>
#include <limits>

#include "tiled/tiles.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tiled/kernels.cpp"
#include <hwy/foreach_target.h>  // Must precede the other Highway headers.

#include "tiled/flood-inl.hpp"
#include "tiled/prepare-inl.hpp"
#include "tiled/push-inl.hpp"
#include "tiled/relabel-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::tiled::HWY_NAMESPACE {

/// Unrolling pays while a tile's vectors fit in registers. Beyond that it gains less, and is worth
/// its time in the build only for four neighbours.
template <class T, int Neighbours>
inline constexpr int unrolling = parts<T> <= 2 || (Neighbours == 4 &&
                                                   (native::bytes > 16 || std::is_same_v<T, double>))
                                     ? Neighbours
                                     : 0;

/// The tiles for which a thread pays, with a visit of about 100 ns and of about 10 ns.
inline constexpr int heavy = 64;
inline constexpr int light = 1024;

/// Two tiles at once pay where both fit in registers.
template <class Visit, class T, int Neighbours>
Kernel visiting(unsigned uses, int grain) {
  if constexpr (parts<T> == 1 && Neighbours != 0) {
    return {nullptr, visit_two<Visit>, uses, grain};
  } else {
    return {visit_one<Visit>, nullptr, uses, grain / 2};
  }
}

/// Diffusion saves little, so the slower variants go without it, which keeps the build short.
template <class C, int Neighbours>
Kernel diffusing(unsigned uses) {
  if constexpr (parts<C> <= 2) {
    return {diffuse<C, Neighbours>, nullptr, uses, heavy};
  } else {
    return {};
  }
}

template <class C, int Neighbours>
Kernels kernels_of() {
  constexpr int n = unrolling<C, Neighbours>;
  constexpr int m = unrolling<Height, Neighbours>;
  constexpr int once = parts<C> == 1 ? n : 0;  // For kernels that see a tile about once.
  constexpr unsigned arcs = own_excess | own_arcs | facing_arcs;
  constexpr unsigned heights = own_heights | near_heights;
  return {.revive = {revive<0>, nullptr, 0, light},
          .settle = {settle<C, n>, nullptr, arcs, heavy},
          .fold = {fold<C, once>, nullptr, 0, heavy},
          .reverse = {reverse<C, once>, nullptr, arcs, heavy},
          .diffuse = diffusing<C, (n == 6 ? n : 0)>(arcs | facing_excess),
          .survey = {survey<C, once>, nullptr, 0, light},
          .reset_heights = {reset_heights<m>, nullptr, 0, light},
          .prune = {prune<m>, nullptr, heights, 2 * heavy},
          .regain = {regain<m>, nullptr, heights, 2 * heavy},
          .relabel = visiting<Relabel<m>, Height, m>(heights, 2 * heavy),
          .activate = {activate<C, 0>, nullptr, own_excess | own_heights, light},
          .push = visiting<Push<C, n>, C, n>(arcs | facing_excess | heights, heavy),
          .seed_side = {seed_side<C, 0>, nullptr, own_excess, light},
          .flood = {flood<C, once>, nullptr, 0, light},
          .flood_back = {flood_back<Neighbours>, nullptr, 0, light},
          .in_memory = parts<C> > 4};
}

template <class C>
Kernels kernels_for(const Stencil& stencil) {
  switch (stencil.directions) {
    case 4:
      return kernels_of<C, 4>();
    case 6:
      return kernels_of<C, 6>();
    case 8:
      return kernels_of<C, 8>();
    default:
      return kernels_of<C, 0>();
  }
}

void list_kernels(const Stencil& stencil, std::size_t bytes, bool floating, Kernels& kernels) {
  if (floating) {
    kernels = bytes == 4 ? kernels_for<float>(stencil) : kernels_for<double>(stencil);
  } else if (bytes == 2) {
    kernels = kernels_for<std::int16_t>(stencil);
  } else {
    kernels = bytes == 4 ? kernels_for<std::int32_t>(stencil) : kernels_for<std::int64_t>(stencil);
  }
}

}  // namespace mrfcut::detail::tiled::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrfcut::detail::tiled {

HWY_EXPORT(list_kernels);

Kernels choose_kernels(const Stencil& stencil, std::size_t bytes, bool floating) {
  Kernels kernels{};
  HWY_DYNAMIC_DISPATCH(list_kernels)(stencil, bytes, floating, kernels);
  return kernels;
}

}  // namespace mrfcut::detail::tiled
#endif
