// The libraries hide their symbols, but for those that a header declares between these two marks.
#pragma once

#ifdef __GNUC__
#define MRFCUT_BEGIN_EXPORT _Pragma("GCC visibility push(default)")
#define MRFCUT_END_EXPORT _Pragma("GCC visibility pop")
/// For a function template that a library defines, to which GCC does not apply the marks.
#define MRFCUT_EXPORT __attribute__((visibility("default")))
#else
#define MRFCUT_EXPORT
#define MRFCUT_BEGIN_EXPORT
#define MRFCUT_END_EXPORT
#endif
