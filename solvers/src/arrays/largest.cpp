// The loop is plain, and the compiler vectorises it once for each instruction set.
#include "arrays/largest.hpp"

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "arrays/largest.cpp"
#include <hwy/foreach_target.h>  // Must precede the other Highway headers.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::HWY_NAMESPACE {

template <class Word>
HWY_INLINE Word largest_loop(const void* words, std::size_t count) {
  Word most = 0;
  for (std::size_t index = 0; index < count; ++index) {
    Word word = 0;
    std::memcpy(&word, static_cast<const char*>(words) + index * sizeof(Word), sizeof(Word));
    most = word > most ? word : most;
  }
  return most;
}

std::uint32_t largest32(const void* words, std::size_t count) {
  return largest_loop<std::uint32_t>(words, count);
}
std::uint64_t largest64(const void* words, std::size_t count) {
  return largest_loop<std::uint64_t>(words, count);
}

}  // namespace mrfcut::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrfcut::detail {

HWY_EXPORT(largest32);
HWY_EXPORT(largest64);

std::uint32_t largest_word32(const void* words, std::size_t count) {
  return HWY_DYNAMIC_DISPATCH(largest32)(words, count);
}
std::uint64_t largest_word64(const void* words, std::size_t count) {
  return HWY_DYNAMIC_DISPATCH(largest64)(words, count);
}

}  // namespace mrfcut::detail
#endif
