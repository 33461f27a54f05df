// The 32 lanes of a tile as one value, however many machine vectors they take.
#if defined(MRFCUT_TILED_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MRFCUT_TILED_LANES_INL
#undef MRFCUT_TILED_LANES_INL
#else
#define MRFCUT_TILED_LANES_INL
#endif

#include "tiled/native-inl.hpp"

#include "mrfcut/support/detail/compiler.hpp"

// Ends the head of a lambda in a kernel, which does not inherit the instruction set of its function.
#undef MRFCUT_INLINED
#define MRFCUT_INLINED MRFCUT_INLINE_LAMBDA HWY_ATTR

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::tiled::HWY_NAMESPACE {

/// The machine vectors in a tile.
template <class T>
inline constexpr int parts = tile_lanes / native::width<T>;

template <class T>
struct Lanes {
  native::Vector<T> part[parts<T>];
};

template <class T>
struct Mask {
  native::Mask<T> part[parts<T>];
};

/// A tile of many parts lives in memory anyway. One copy of each operation on it keeps the build short, but
/// the calls would double the time of doubles on AVX2, which are common.
template <class T>
inline constexpr bool in_memory = parts<T> > 4 && !(native::bytes == 32 && std::is_same_v<T, double>);

template <class Result, int Parts, class PartOf>
HWY_NOINLINE Result make_in_memory(PartOf part_of) {
  Result result;
  MRFCUT_UNROLL(8)
  for (int i = 0; i < Parts; ++i) result.part[i] = part_of(i);
  return result;
}

// The body of an operation that treats each part `i` alike.
#undef MRFCUT_EACH_PART
// NOLINTBEGIN(bugprone-macro-parentheses): Result names a template
#define MRFCUT_EACH_PART(Result, expression)                                                               \
  if constexpr (in_memory<T>) {                                                                            \
    return make_in_memory<Result<T>, parts<T>>([&](int i) MRFCUT_INLINED { return (void)i, expression; }); \
  } else {                                                                                                 \
    Result<T> result;                                                                                      \
    MRFCUT_UNROLL(8) for (int i = 0; i < parts<T>; ++i) result.part[i] = expression;                       \
    return result;                                                                                         \
  }
// NOLINTEND(bugprone-macro-parentheses)

// clang-format off
template <class T> HWY_INLINE Lanes<T> splat(T value) { MRFCUT_EACH_PART(Lanes, native::splat(value)); }
template <class T> HWY_INLINE Lanes<T> load(const T* from) {
  MRFCUT_EACH_PART(Lanes, native::load(from + i * native::width<T>));
}
template <class T> HWY_INLINE Mask<T> to_mask(Bits bits) {
  MRFCUT_EACH_PART(Mask, native::to_mask<T>(bits >> i * native::width<T>));
}
template <class T> HWY_INLINE Lanes<T> operator+(const Lanes<T>& a, const Lanes<T>& b) {
  MRFCUT_EACH_PART(Lanes, a.part[i] + b.part[i]);
}
template <class T> HWY_INLINE Lanes<T> operator-(const Lanes<T>& a, const Lanes<T>& b) {
  MRFCUT_EACH_PART(Lanes, a.part[i] - b.part[i]);
}
template <class T> HWY_INLINE Lanes<T> operator*(const Lanes<T>& a, T factor) {
  MRFCUT_EACH_PART(Lanes, native::cooked<T>(native::raw<T>(a.part[i]) * factor));
}
template <class T> HWY_INLINE Lanes<T> operator>>(const Lanes<T>& a, int shift) {
  MRFCUT_EACH_PART(Lanes, native::cooked<T>(native::raw<T>(a.part[i]) >> shift));
}
template <class T> HWY_INLINE Lanes<T> min(const Lanes<T>& a, const Lanes<T>& b) {
  MRFCUT_EACH_PART(Lanes, native::Min(a.part[i], b.part[i]));
}
template <class T> HWY_INLINE Lanes<T> max(const Lanes<T>& a, const Lanes<T>& b) {
  MRFCUT_EACH_PART(Lanes, native::Max(a.part[i], b.part[i]));
}
template <class T> HWY_INLINE Mask<T> operator<(const Lanes<T>& a, const Lanes<T>& b) {
  MRFCUT_EACH_PART(Mask, a.part[i] < b.part[i]);
}
template <class T> HWY_INLINE Lanes<T> select(const Mask<T>& mask, const Lanes<T>& yes, const Lanes<T>& no) {
  MRFCUT_EACH_PART(Lanes, native::IfThenElse(mask.part[i], yes.part[i], no.part[i]));
}
/// Zero outside the mask.
template <class T> HWY_INLINE Lanes<T> keep(const Mask<T>& mask, const Lanes<T>& a) {
  MRFCUT_EACH_PART(Lanes, native::IfThenElseZero(mask.part[i], a.part[i]));
}
// clang-format on

template <class T>
HWY_NOINLINE void store_in_memory(const Lanes<T>& lanes, T* to) {
  for (int i = 0; i < parts<T>; ++i) native::store<T>(lanes.part[i], to + i * native::width<T>);
}

template <class T>
HWY_INLINE void store(const Lanes<T>& lanes, T* to) {
  if constexpr (in_memory<T>) {
    store_in_memory(lanes, to);
  } else {
    MRFCUT_UNROLL(8)
    for (int i = 0; i < parts<T>; ++i) native::store<T>(lanes.part[i], to + i * native::width<T>);
  }
}

template <class T>
HWY_INLINE Bits join_bits(const Mask<T>& mask) {
  Bits bits = 0;
  MRFCUT_UNROLL(8)
  for (int i = 0; i < parts<T>; ++i) bits |= native::to_bits<T>(mask.part[i]) << i * native::width<T>;
  return bits;
}

template <class T>
HWY_NOINLINE Bits join_bits_in_memory(const Mask<T>& mask) {
  return join_bits(mask);
}

template <class T>
HWY_INLINE Bits to_bits(const Mask<T>& mask) {
#if HWY_TARGET == HWY_AVX2
  if constexpr (sizeof(T) == 2) {  // Packing both parts at once takes a third of Highway's instructions.
    return _mm256_movemask_epi8(
        _mm256_permute4x64_epi64(_mm256_packs_epi16(mask.part[0].raw, mask.part[1].raw), 0xd8));
  }
#endif
  if constexpr (in_memory<T>) {
    return join_bits_in_memory(mask);
  } else {
    return join_bits(mask);
  }
}

#if HWY_TARGET == HWY_AVX2
/// Masks are vectors here, so they change their width quicker as vectors than by way of their bits.
template <class To>
HWY_INLINE Mask<To> widened(const Mask<std::int16_t>& mask) {
  Mask<To> result;
  MRFCUT_UNROLL(4)
  for (int i = 0; i < 4; ++i) {
    const __m256i whole = mask.part[i / 2].raw;
    const __m128i half = i % 2 == 0 ? _mm256_castsi256_si128(whole) : _mm256_extracti128_si256(whole, 1);
    if constexpr (sizeof(To) == 4) {
      result.part[i] = MRFCUT_VECTOR_CAST(native::Mask<To>, _mm256_cvtepi16_epi32(half));
    } else {
      result.part[2 * i] = MRFCUT_VECTOR_CAST(native::Mask<To>, _mm256_cvtepi16_epi64(half));
      result.part[2 * i + 1] =
          MRFCUT_VECTOR_CAST(native::Mask<To>, _mm256_cvtepi16_epi64(_mm_srli_si128(half, 8)));
    }
  }
  return result;
}

template <class From>
HWY_INLINE Mask<std::int16_t> narrowed(const Mask<From>& mask) {
  const auto packed = [&](int first) MRFCUT_INLINED {
    return _mm256_packs_epi32(MRFCUT_VECTOR_CAST(__m256i, mask.part[first]),
                              MRFCUT_VECTOR_CAST(__m256i, mask.part[first + 1]));
  };
  Mask<std::int16_t> result;
  MRFCUT_UNROLL(2)
  for (int i = 0; i < 2; ++i) {
    // Packing works within each half of a vector, and the permutation puts the lanes back in order.
    if constexpr (sizeof(From) == 4) {
      result.part[i].raw = _mm256_permute4x64_epi64(packed(2 * i), 0xd8);
    } else {
      result.part[i].raw = _mm256_permutevar8x32_epi32(_mm256_packs_epi32(packed(4 * i), packed(4 * i + 2)),
                                                       _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
    }
  }
  return result;
}
#endif

/// The same lanes, as a mask for another type.
template <class To, class From>
HWY_INLINE Mask<To> convert(const Mask<From>& mask) {
  if constexpr (std::is_same_v<To, From>) {
    return mask;
#if HWY_TARGET == HWY_AVX2
  } else if constexpr (std::is_same_v<From, std::int16_t> && !in_memory<To>) {
    return widened<To>(mask);
  } else if constexpr (std::is_same_v<To, std::int16_t> && !in_memory<From>) {
    return narrowed(mask);
#endif
  } else {
    return to_mask<To>(to_bits(mask));
  }
}

template <class T>
HWY_INLINE Lanes<T> zero() {
  return splat(T{0});
}
template <class T>
HWY_INLINE Mask<T> positive(const Lanes<T>& a) {
  return zero<T>() < a;
}
template <class T>
HWY_INLINE Mask<T> negative(const Lanes<T>& a) {
  return a < zero<T>();
}
template <class T>
HWY_INLINE Lanes<T> keep(Bits bits, const Lanes<T>& a) {
  return keep(to_mask<T>(bits), a);
}
template <class T>
HWY_INLINE Lanes<T> select(Bits bits, const Lanes<T>& yes, const Lanes<T>& no) {
  return select(to_mask<T>(bits), yes, no);
}
/// Adds `b` to `a` within the mask.
template <class T>
HWY_INLINE Lanes<T> add_where(const Mask<T>& mask, const Lanes<T>& a, const Lanes<T>& b) {
  return native::bytes == 64 ? select(mask, a + b, a) : a + keep(mask, b);
}
template <class T>
HWY_INLINE void add_to(T* memory, const Lanes<T>& a) {
  store(load(memory) + a, memory);
}

/// Roughly the sum of the lanes.
template <class T>
HWY_INLINE float estimate_sum(const Lanes<T>& lanes) {
  alignas(64) T values[tile_lanes];
  store(lanes, values);
  std::conditional_t<sizeof(T) == 2, std::int32_t, float> sums[8] = {};
  for (int lane = 0; lane < tile_lanes; ++lane) sums[lane % 8] += values[lane];
  return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

/// A rotation by one step along one axis.
template <int Rank, int Axis, int Sign>
struct Roll {
  static constexpr int source(int lane) {
    const int side = tile_sides(Rank)[Axis];
    const int stride = lane_strides(Rank)[Axis];
    const int coordinate = lane / stride % side;
    return lane + ((coordinate + Sign + side) % side - coordinate) * stride;
  }

  // A part draws on at most two parts: those that its first and its last lane come from.
  template <int Part, class T, int... Lane>
  static HWY_INLINE native::Vector<T> part(const Lanes<T>& a, std::integer_sequence<int, Lane...>) {
    constexpr int n = sizeof...(Lane);
    constexpr int low = source(Part * n) / n;
    constexpr int high = source(Part * n + n - 1) / n;
    return native::cooked<T>(MRFCUT_SHUFFLE(
        native::Raw<hwy::MakeSigned<T>>, native::raw<T>(a.part[low]), native::raw<T>(a.part[high]),
        (source(Part * n + Lane) % n + (source(Part * n + Lane) / n == low ? 0 : n))...));
  }

  template <class T, int... Part>
  static HWY_INLINE Lanes<T> all(const Lanes<T>& a, std::integer_sequence<int, Part...>) {
    return {{part<Part>(a, std::make_integer_sequence<int, native::width<T>>())...}};
  }
};

template <int Rank, int Axis, class T>
HWY_INLINE Lanes<T> roll(const Lanes<T>& a, const Step& step) {
  constexpr auto each_part = std::make_integer_sequence<int, parts<T>>();
  if (step[Axis] == 0) return a;
  if (tile_sides(Rank)[Axis] == 2 || step[Axis] > 0) return Roll<Rank, Axis, 1>::all(a, each_part);
  return Roll<Rank, Axis, -1>::all(a, each_part);
}

template <int Rank, class T>
HWY_INLINE Lanes<T> roll(const Lanes<T>& a, const Step& step) {
  const Lanes<T> rolled = roll<Rank, 1>(roll<Rank, 2>(a, step), step);
  if constexpr (Rank == 3) return roll<Rank, 0>(rolled, step);
  return rolled;
}

template <class T>
HWY_NOINLINE Lanes<T> roll_in_memory(const Lanes<T>& a, const Step& step, int rank) {
  return rank == 2 ? roll<2>(a, step) : roll<3>(a, step);
}

/// Each lane takes the value of the lane one step along `direction`, round the torus.
template <class T>
HWY_INLINE Lanes<T> rotate(const Lanes<T>& a, const Stencil& stencil, int direction) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  if constexpr (sizeof(T) == 2) {
    return {{{_mm512_permutexvar_epi16(_mm512_load_si512(&stencil.rotation16[direction]), a.part[0].raw)}}};
  } else if constexpr (sizeof(T) == 4) {
    const auto low = MRFCUT_VECTOR_CAST(__m512i, a.part[0]), high = MRFCUT_VECTOR_CAST(__m512i, a.part[1]);
    MRFCUT_EACH_PART(
        Lanes, MRFCUT_VECTOR_CAST(native::Vector<T>,
                                  _mm512_permutex2var_epi32(
                                      low, _mm512_load_si512(&stencil.rotation32[direction][16 * i]), high)));
  }
#endif
  if constexpr (parts<T> * sizeof(T) > 16 && (in_memory<T> || native::bytes != 32)) {
    return roll_in_memory(a, stencil.steps[direction], stencil.rank);
  } else {
    return stencil.rank == 2 ? roll<2>(a, stencil.steps[direction]) : roll<3>(a, stencil.steps[direction]);
  }
}

}  // namespace mrfcut::detail::tiled::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
