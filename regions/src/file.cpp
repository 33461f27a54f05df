#include "file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <bit>
#include <cerrno>
#include <cstring>
#include <system_error>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::regions {

File::File(std::filesystem::path path)
    : path_(std::move(path)), descriptor_(::open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) fail("write");
}

File::~File() { ::close(descriptor_); }

// Some network file systems have no locks. That is no reason to refuse them.
void File::lock() const {
  if (::flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
    throw InvalidInput(fmt::format("{}: another run is using this folder", path_.parent_path().string()));
}

void File::read(std::uint64_t offset, void* to, std::size_t size) const {
  for (std::size_t done = 0; done < size;) {
    const ssize_t count =
        ::pread(descriptor_, static_cast<char*>(to) + done, size - done, static_cast<off_t>(offset + done));
    if (count == 0) fail_as_damaged();
    if (count < 0 && errno != EINTR) fail("read");
    if (count > 0) done += count;
  }
}

void File::write(std::uint64_t offset, std::string_view bytes) const {
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t count =
        ::pwrite(descriptor_, &bytes[done], bytes.size() - done, static_cast<off_t>(offset + done));
    if (count < 0 && errno != EINTR) fail("write");
    if (count > 0) done += count;
  }
}

void File::clear() const {
  if (::ftruncate(descriptor_, 0) != 0) fail("write");
}

void File::sync() const {
  if (::fsync(descriptor_) != 0 && errno != EINVAL) fail("write");
}

void File::fail_as_damaged() const {
  throw InvalidInput(
      fmt::format("{}: the file is damaged. Remove its folder to start afresh", path_.string()));
}

void File::fail(const char* action) const {
  const int code = errno;
  const bool is_full = code == ENOSPC || code == EDQUOT || code == EFBIG;
  throw InvalidInput(
      fmt::format("{}: cannot {}: {}{}", path_.string(), action, std::generic_category().message(code),
                  is_full ? ". Make room and run again: it resumes from what it last saved" : ""));
}

void sync_folder(const std::filesystem::path& path) {
  if (const int folder = ::open(path.c_str(), O_RDONLY | O_CLOEXEC); folder >= 0) {
    ::fsync(folder);
    ::close(folder);
  }
}

// Each step is a bijection of its lane, so a change to any one word changes the sum.
std::uint64_t checksum(std::string_view bytes) {
  using Lanes = std::array<std::uint64_t, 4>;
  const auto mix = [](std::uint64_t sum, std::uint64_t word) {
    return std::rotl((sum ^ word) * 0x9e3779b97f4a7c15U, 29);
  };
  Lanes sums{bytes.size(), 1, 2, 3};
  const auto take = [&](std::size_t size) {
    Lanes words{};
    std::memcpy(words.data(), bytes.data(), size);
    bytes.remove_prefix(size);
    sums = {mix(sums[0], words[0]), mix(sums[1], words[1]), mix(sums[2], words[2]), mix(sums[3], words[3])};
  };
  while (bytes.size() >= sizeof(Lanes)) take(sizeof(Lanes));
  if (!bytes.empty()) take(bytes.size());
  return mix(mix(mix(sums[0], sums[1]), sums[2]), sums[3]);
}

}  // namespace mrfcut::detail::regions
