#pragma once

#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <string>
#include <system_error>
#include <utility>

#include "mrfcut/support/errors.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// Owns a file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() { close(); }

  int number() const { return number_; }
  bool is_open() const { return number_ >= 0; }
  /// False if the system reports a late error, as network file systems do for a full disk.
  bool close() { return !is_open() || ::close(std::exchange(number_, -1)) == 0; }

  /// Both leave the file's position alone, so threads may share it. Only at the end are fewer bytes read.
  std::int64_t read_at(std::int64_t byte, void* destination, std::int64_t size) const;
  void write_at(std::int64_t byte, const void* bytes, std::int64_t size) const;

 private:
  int number_;
};

[[noreturn]] inline void throw_system_error(const char* action, int code = errno) {
  throw InvalidInput(std::string("cannot ") + action + ": " + std::generic_category().message(code));
}

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
