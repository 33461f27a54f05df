// The libraries hide their symbols, but for those that a header declares between these two marks.
#pragma once

#ifdef __GNUC__
#define MRFCUT_BEGIN_EXPORT _Pragma("GCC visibility push(default)")
#define MRFCUT_END_EXPORT _Pragma("GCC visibility pop")
#else
#define MRFCUT_BEGIN_EXPORT
#define MRFCUT_END_EXPORT
#endif
