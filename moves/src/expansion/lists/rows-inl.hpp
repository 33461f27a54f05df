// Vector operations on the rows of a ListGraph.
#if defined(MRFCUT_LIST_ROWS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MRFCUT_LIST_ROWS_INL
#undef MRFCUT_LIST_ROWS_INL
#else
#define MRFCUT_LIST_ROWS_INL
#endif

#include <hwy/highway.h>

#include "mrfcut/energy/detail/analysis/list_graph.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class T>
struct RowOps {
  using Tag = hn::CappedTag<T, ListGraph::block>;
  using Vec = hn::Vec<Tag>;
  static constexpr int lanes = static_cast<int>(hn::MaxLanes(Tag()));

  static HWY_INLINE Vec load(const T* values) { return hn::LoadU(Tag(), values); }
  static HWY_INLINE void store(Vec vector, T* values) { hn::StoreU(vector, Tag(), values); }
  static HWY_INLINE Vec all(T value) { return hn::Set(Tag(), value); }
  /// These two saturate in 16 bits.
  static HWY_INLINE Vec plus(Vec a, Vec b) {
    if constexpr (sizeof(T) == 2) {
      return hn::SaturatedAdd(a, b);
    } else {
      return hn::Add(a, b);
    }
  }
  static HWY_INLINE Vec minus(Vec a, Vec b) {
    if constexpr (sizeof(T) == 2) {
      return hn::SaturatedSub(a, b);
    } else {
      return hn::Sub(a, b);
    }
  }

  /// Sets to[k] to from[map[k]], or to `fill` where the map has no entry. It may read ListGraph::slack
  /// entries.
  static HWY_INLINE void permute(const T* from, [[maybe_unused]] int from_length, const std::uint8_t* map,
                                 int length, T fill, T* to) {
#if HWY_TARGET == HWY_AVX3
    // Highway has no name for these shuffles.
    constexpr int in_a_register = 64 / sizeof(T);
    if (from_length <= 64) {
      const __m512i low = _mm512_loadu_si512(from);
      const __m512i high = _mm512_loadu_si512(from + in_a_register);
      for (int first = 0; first < length; first += ListGraph::block) {
        const __m128i entries = _mm_loadu_si128(reinterpret_cast<const __m128i*>(map + first));
        const __mmask16 lacks = _mm_movepi8_mask(entries);
        if constexpr (sizeof(T) == 2) {
          const __m512i found = _mm512_permutex2var_epi16(
              low, _mm512_maskz_cvtepu8_epi16(0xFFFF, _mm256_zextsi128_si256(entries)), high);
          _mm256_storeu_si256(reinterpret_cast<__m256i*>(to + first),
                              _mm256_mask_mov_epi16(_mm512_maskz_extracti64x4_epi64(0xF, found, 0), lacks,
                                                    _mm256_set1_epi16(fill)));
        } else {
          const __m512i indices = _mm512_maskz_cvtepu8_epi32(0xFFFF, entries);
          const __m512i found = _mm512_mask_mov_epi32(
              _mm512_permutex2var_epi32(low, indices, high), _mm_test_epi8_mask(entries, _mm_set1_epi8(32)),
              _mm512_permutex2var_epi32(_mm512_loadu_si512(from + 32), indices,
                                        _mm512_loadu_si512(from + 48)));
          _mm512_storeu_si512(
              to + first,
              _mm512_mask_mov_epi32(found, lacks, _mm512_set1_epi32(std::bit_cast<std::int32_t>(fill))));
        }
      }
      return;
    }
#endif
    T table[ListGraph::missing + 1];
    for (int first = 0; first < from_length; first += lanes) store(load(from + first), table + first);
    table[ListGraph::missing] = fill;
    for (int entry = 0; entry < length; ++entry) to[entry] = table[map[entry]];
  }

  /// A row by label, as a row of a node. It lies in `scratch` if the node has only some labels.
  static HWY_INLINE const T* for_node(const ListGraph& graph, Node node, const T* by_label, T* scratch) {
    if (!graph.is_sparse()) return by_label;
    T* out = scratch;
    for (const Label label : graph.labels_of(node)) *out++ = by_label[label];
    return scratch;
  }
};

}  // namespace mrfcut::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
