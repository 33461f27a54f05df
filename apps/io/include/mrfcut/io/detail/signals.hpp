// For a program that must leave no half-written output when a signal ends it. The library by itself handles
// no signal.
#pragma once

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail::io {

/// From now on, SIGTERM and its like call end_by_signal(). Signals that are ignored or handled stay so. Call
/// it before any output is open.
void end_cleanly_on_signals();

/// Removes the temporary file of each open OutputFile, and ends the process as the signal would. It is safe
/// in a signal handler, on any thread.
[[noreturn]] void end_by_signal(int number);

}  // namespace mrfcut::detail::io
MRFCUT_END_EXPORT
