// Vector operations on the rows of a ListGraph.
#if defined(MRFCUT_LIST_ROWS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MRFCUT_LIST_ROWS_INL
#undef MRFCUT_LIST_ROWS_INL
#else
#define MRFCUT_LIST_ROWS_INL
#endif

#include <hwy/highway.h>

#include <bit>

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

  /// Calls `visit(entry)` for each of the first `count` values that is below the limit.
  template <class Visit>
  static HWY_INLINE void for_each_below(const T* values, int count, T limit, const Visit& visit) {
    constexpr int group = 64;
    for (int first = 0; first < count; first += group) {
      const int size = std::min(group, count - first);
      std::uint64_t bits = 0;
      for (int entry = 0; entry < size; entry += lanes) {
        std::uint8_t bytes[8] = {};
        hn::StoreMaskBits(Tag(), hn::Lt(load(values + first + entry), all(limit)), bytes);
        bits |= static_cast<std::uint64_t>(bytes[0] | bytes[1] << 8U) << entry;
      }
      for (bits &= ~std::uint64_t{0} >> (group - size); bits != 0; bits &= bits - 1)
        visit(first + std::countr_zero(bits));
    }
  }

  /// Sets to[k] to from[map[k]], or to `fill` where the map has no entry. It may read ListGraph::slack
  /// entries.
  static HWY_INLINE void permute(const T* from, [[maybe_unused]] int from_length, const std::uint8_t* map,
                                 int length, T fill, T* to) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
    // Highway has no name for these shuffles.
    if (from_length <= 64) {
      const auto lookup = [&](const T* blocks, __m128i entries) HWY_ATTR {
        // Loads that are wider than the stores before them would wait for those.
        if constexpr (sizeof(T) == 2) {
          return _mm256_permutex2var_epi16(load(blocks).raw, _mm256_cvtepu8_epi16(entries),
                                           load(blocks + lanes).raw);
        } else {
          return _mm512_permutex2var_epi32(_mm512_loadu_si512(blocks),
                                           _mm512_maskz_cvtepu8_epi32(0xFFFF, entries),
                                           _mm512_loadu_si512(blocks + lanes));
        }
      };
      const hn::RebindToSigned<Tag> integers;
      using Integers = hn::Vec<decltype(integers)>;
      using Mask = hn::Mask<Tag>;
      for (int first = 0; first < length; first += lanes) {
        const __m128i entries = _mm_loadu_si128(reinterpret_cast<const __m128i*>(map + first));
        const Vec low = hn::BitCast(Tag(), Integers{lookup(from, entries)});
        const Vec high = hn::BitCast(Tag(), Integers{lookup(from + 2 * lanes, entries)});
        const Vec found =
            hn::IfThenElse(Mask{_mm_test_epi8_mask(entries, _mm_set1_epi8(2 * lanes))}, high, low);
        store(hn::IfThenElse(Mask{_mm_movepi8_mask(entries)}, all(fill), found), to + first);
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
