#pragma once

#include <array>
#include <csetjmp>
#include <cstdio>
#include <string>

#include "mrfcut/io/files.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::io {

/// libpng and libjpeg report an error by a call that must not return, and an exception may not pass through
/// their frames. So the call jumps back to run(), which throws.
class ErrorTrap {
 public:
  explicit ErrorTrap(const char* prefix) : prefix_(prefix) {}

  /// `calls` must hold no object with a destructor while it is inside the library.
  template <class Calls>
  void run(const Calls& calls) {
    if (setjmp(target_) != 0) throw InvalidInput(prefix_ + printable(message_.data()));
    calls();
  }

  [[noreturn]] void fail(const char* message) {
    std::snprintf(message_.data(), message_.size(), "%s", message);
    std::longjmp(target_, 1);
  }

 private:
  const char* prefix_;
  std::jmp_buf target_{};
  std::array<char, 256> message_{};
};

}  // namespace mrfcut::detail::io
