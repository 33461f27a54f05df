#include "mrfcut/support/detail/descriptor.hpp"

namespace mrfcut::detail {

static_assert(sizeof(off_t) == 8, "large files need -D_FILE_OFFSET_BITS=64");

std::int64_t Descriptor::read_at(std::int64_t byte, void* destination, std::int64_t size) const {
  std::int64_t done = 0;
  while (done < size) {
    const ssize_t got = pread(number_, static_cast<char*>(destination) + done, size - done, byte + done);
    if (got == 0) break;
    if (got < 0 && errno != EINTR) throw_system_error("read");
    if (got > 0) done += got;
  }
  return done;
}

void Descriptor::write_at(std::int64_t byte, const void* bytes, std::int64_t size) const {
  for (std::int64_t done = 0; done < size;) {
    const ssize_t written = pwrite(number_, static_cast<const char*>(bytes) + done, size - done, byte + done);
    if (written < 0 && errno != EINTR) throw_system_error("write");
    if (written > 0) done += written;
  }
}

}  // namespace mrfcut::detail
