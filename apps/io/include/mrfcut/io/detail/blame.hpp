#pragma once

#include <string>

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail::io {

/// Throws the current exception again, with "place: " before its message unless it starts so already. Running
/// out of memory becomes TooLarge.
[[noreturn]] void rethrow_at(const std::string& place);

/// Runs `work`, and names `place` (a file, a key) in any error that it throws.
template <class Work>
decltype(auto) blame(const std::string& place, Work&& work) {
  try {
    return work();
  } catch (...) {
    rethrow_at(place);
  }
}

}  // namespace mrfcut::detail::io
MRFCUT_END_EXPORT
