#if defined(MRFCUT_LOWEST_LANE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MRFCUT_LOWEST_LANE_INL
#undef MRFCUT_LOWEST_LANE_INL
#else
#define MRFCUT_LOWEST_LANE_INL
#endif

#include <hwy/highway.h>

#include <cstdint>

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// The lowest of 16 or 32 lanes of 16 bits, in every lane.
template <class Tag>
HWY_INLINE hn::Vec<Tag> lowest_lane(Tag tag, hn::Vec<Tag> vector) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  // Highway has no name for the instruction that takes the minimum of eight unsigned lanes.
  const auto eight = [](auto wide) HWY_ATTR {
    const hn::Full128<std::int16_t> half;
    return hn::Min(hn::LowerHalf(half, wide), hn::UpperHalf(half, wide)).raw;
  };
  const __m128i sign = _mm_set1_epi16(-32768);
  __m128i narrow;
  if constexpr (hn::MaxLanes(Tag()) == 32) {
    const hn::Half<Tag> half;
    narrow = eight(hn::Min(hn::LowerHalf(half, vector), hn::UpperHalf(half, vector)));
  } else {
    narrow = eight(vector);
  }
  const __m128i lowest = _mm_xor_si128(_mm_minpos_epu16(_mm_xor_si128(narrow, sign)), sign);
  return hn::Set(tag, hn::GetLane(hn::Vec128<std::int16_t>{lowest}));
#else
  return hn::MinOfLanes(tag, vector);
#endif
}

}  // namespace mrfcut::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
