// As mrfcut/support/export.hpp, which is not on a client's include path.
#pragma once

#ifdef __GNUC__
#define MRFCUT_COMPAT_BEGIN_EXPORT _Pragma("GCC visibility push(default)")
#define MRFCUT_COMPAT_END_EXPORT _Pragma("GCC visibility pop")
#else
#define MRFCUT_COMPAT_BEGIN_EXPORT
#define MRFCUT_COMPAT_END_EXPORT
#endif
