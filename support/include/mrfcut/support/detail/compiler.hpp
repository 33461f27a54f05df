// The extensions of GCC and Clang that we use. A port to another compiler starts here.
#pragma once

#include <cstddef>

#define MRFCUT_ALWAYS_INLINE [[gnu::always_inline]]
#define MRFCUT_NEVER_INLINE [[gnu::noinline]]
#define MRFCUT_COLD [[gnu::cold]]
/// Follows the parameters of a lambda.
#define MRFCUT_INLINE_LAMBDA __attribute__((always_inline))
#define MRFCUT_RESTRICT __restrict

#define MRFCUT_PRAGMA(text) _Pragma(#text)
#define MRFCUT_UNROLL(times) MRFCUT_PRAGMA(GCC unroll times)

// Macros, since a function could not take the vectors of an instruction set that it is not compiled for.
#define MRFCUT_VECTOR_CAST(Type, vector) __builtin_bit_cast(Type, vector)
/// The lanes of two vectors at constant indices, those of `second` counted after those of `first`.
#if defined(__clang__) || __GNUC__ >= 12
#define MRFCUT_SHUFFLE(Indices, first, second, ...) __builtin_shufflevector(first, second, __VA_ARGS__)
#else
// NOLINTNEXTLINE(bugprone-macro-parentheses): Indices names a type
#define MRFCUT_SHUFFLE(Indices, first, second, ...) __builtin_shuffle(first, second, Indices{__VA_ARGS__})
#endif

namespace mrfcut::detail {

using Int128 = __int128_t;

/// A vector that has the arithmetic operators, on any processor.
template <class T, std::size_t Bytes>
struct CompilerVector {
  using Type __attribute__((vector_size(Bytes))) = T;
};

MRFCUT_ALWAYS_INLINE inline void prefetch(const void* address) { __builtin_prefetch(address); }
MRFCUT_ALWAYS_INLINE inline void prefetch_to_write(const void* address) { __builtin_prefetch(address, 1); }

/// For a function that only prefetches: GCC would find that it has no effect, and drop its calls.
MRFCUT_ALWAYS_INLINE inline void keep_this_call() { asm volatile(""); }

// Each sets `result`, and says whether the true result does not fit in it.
template <class A, class B, class Result>
MRFCUT_ALWAYS_INLINE constexpr bool add_overflows(A a, B b, Result& result) {
  return __builtin_add_overflow(a, b, &result);
}
template <class A, class B, class Result>
MRFCUT_ALWAYS_INLINE constexpr bool subtract_overflows(A a, B b, Result& result) {
  return __builtin_sub_overflow(a, b, &result);
}
template <class A, class B, class Result>
MRFCUT_ALWAYS_INLINE constexpr bool multiply_overflows(A a, B b, Result& result) {
  return __builtin_mul_overflow(a, b, &result);
}

}  // namespace mrfcut::detail
