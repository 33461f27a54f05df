// One machine vector: the few operations that lanes-inl.hpp builds on. They are Highway's on x86. Highway's
// portable target is scalar with GCC 12, so elsewhere they are written on the compiler's 16-byte vectors.
#if defined(MRFCUT_TILED_NATIVE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MRFCUT_TILED_NATIVE_INL
#undef MRFCUT_TILED_NATIVE_INL
#else
#define MRFCUT_TILED_NATIVE_INL
#endif

#include <hwy/highway.h>

#include <cstring>
#include <memory>
#include <utility>

#include "mrfcut/support/detail/compiler.hpp"
#include "tiled/stencil.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::tiled::HWY_NAMESPACE::native {

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2

namespace hn = hwy::HWY_NAMESPACE;

inline constexpr int bytes = HWY_MAX_BYTES;
template <class T>
using Vector = hn::Vec<hn::ScalableTag<T>>;
template <class T>
using Mask = hn::Mask<hn::ScalableTag<T>>;

using hn::IfThenElse;
using hn::IfThenElseZero;
using hn::Max;
using hn::Min;

template <class T>
HWY_INLINE Vector<T> splat(T value) {
  return hn::Set(hn::ScalableTag<T>(), value);
}
template <class T>
HWY_INLINE Vector<T> load(const T* from) {
  return hn::Load(hn::ScalableTag<T>(), from);
}
template <class T>
HWY_INLINE void store(Vector<T> vector, T* to) {
  hn::Store(vector, hn::ScalableTag<T>(), to);
}

template <class T>
HWY_INLINE Mask<T> to_mask(Bits bits) {
  return hn::LoadMaskBits(hn::ScalableTag<T>(), reinterpret_cast<const std::uint8_t*>(&bits));
}

template <class T>
HWY_INLINE Bits to_bits(Mask<T> mask) {
#if HWY_TARGET <= HWY_AVX3
  return mask.raw;
#else
  std::uint64_t bits = 0;
  hn::StoreMaskBits(hn::ScalableTag<T>(), mask, reinterpret_cast<std::uint8_t*>(&bits));
  return static_cast<Bits>(bits);
#endif
}

#else

inline constexpr int bytes = 16;
template <class T>
using Vector = typename CompilerVector<T, bytes>::Type;
template <class T>
using Mask = Vector<hwy::MakeSigned<T>>;

template <class M, class V>
HWY_INLINE V IfThenElse(M mask, V yes, V no) {
  return V((mask & M(yes)) | (~mask & M(no)));
}
template <class M, class V>
HWY_INLINE V IfThenElseZero(M mask, V yes) {
  return V(mask & M(yes));
}
template <class V>
HWY_INLINE V Min(V a, V b) {
  return a < b ? a : b;
}
template <class V>
HWY_INLINE V Max(V a, V b) {
  return a > b ? a : b;
}

template <class T>
HWY_INLINE Vector<T> splat(T value) {
  return value - Vector<T>{};
}
template <class T>
HWY_INLINE Vector<T> load(const T* from) {
  Vector<T> vector;
  std::memcpy(&vector, std::assume_aligned<bytes>(from), bytes);
  return vector;
}
template <class T>
HWY_INLINE void store(Vector<T> vector, T* to) {
  *reinterpret_cast<Vector<T>*>(to) = vector;
}

// The bit of each lane, in each 16-bit part of that lane.
template <class T>
HWY_INLINE Mask<std::int16_t> lane_bits() {
  constexpr int n = sizeof(T) / 2;
  return Mask<std::int16_t>{1,          1 << 1 / n, 1 << 2 / n, 1 << 3 / n,
                            1 << 4 / n, 1 << 5 / n, 1 << 6 / n, 1 << 7 / n};
}

template <class T>
HWY_INLINE Mask<T> to_mask(Bits bits) {
  return Mask<T>((lane_bits<T>() & static_cast<std::int16_t>(bits)) == lane_bits<T>());
}

template <class T>
HWY_INLINE Bits to_bits(Mask<T> mask) {
  const auto halves = Mask<std::int64_t>(Mask<std::int16_t>(mask) & lane_bits<T>());
  const std::uint64_t folded = halves[0] | halves[1];
  // The product gathers the four 16-bit fields, each of which is repeated within a wide lane.
  return static_cast<Bits>(folded * 0x0001000100010001U >> 48) / (sizeof(T) / 2);
}

#endif

template <class T>
inline constexpr int width = bytes / sizeof(T);

template <class T>
using Raw = typename CompilerVector<T, bytes>::Type;

/// The compiler's view of a vector, for what Highway lacks: constant shuffles, and arithmetic on every type.
template <class T>
HWY_INLINE Raw<T> raw(Vector<T> vector) {
  return MRFCUT_VECTOR_CAST(Raw<T>, vector);
}
template <class T>
HWY_INLINE Vector<T> cooked(Raw<T> vector) {
  return MRFCUT_VECTOR_CAST(Vector<T>, vector);
}

}  // namespace mrfcut::detail::tiled::HWY_NAMESPACE::native
HWY_AFTER_NAMESPACE();

#endif
