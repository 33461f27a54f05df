#pragma once

#include <string>

#include "export.hpp"

MRFCUT_COMPAT_BEGIN_EXPORT
namespace mrfcut {
namespace compat {
namespace bridge {

/// What clients give to hear of an error.
using ErrorFunction = void (*)(const char*);

enum class Fault { invalid_input, overflow };

/// Calls `report`, if there is one, and then throws mrfcut::InvalidInput or mrfcut::Overflow.
[[noreturn]] void fail(ErrorFunction report, Fault fault, const std::string& message);

}  // namespace bridge
}  // namespace compat
}  // namespace mrfcut
MRFCUT_COMPAT_END_EXPORT
