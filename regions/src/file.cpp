#include "file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <bit>
#include <cerrno>
#include <cstring>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::regions {

namespace {

constexpr const char* after_a_failed_write =
    ". Once that is mended, the same run resumes from what it last saved";

}  // namespace

File::File(std::filesystem::path path) : path_(std::move(path)) {
  with_name([&] {
    descriptor_ = Descriptor(::open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
    if (!descriptor_.is_open()) throw_system_error("write");
  });
}

// Some network file systems have no locks. That is no reason to refuse them.
void File::lock() const {
  if (::flock(descriptor_.number(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
    throw InvalidInput(fmt::format("{}: another run is using this folder", path_.parent_path().string()));
}

void File::read(std::int64_t offset, void* to, std::int64_t size) const {
  std::int64_t count = 0;
  with_name([&] { count = descriptor_.read_at(offset, to, size); });
  if (count < size) fail_as_damaged();
}

void File::write(std::int64_t offset, std::string_view bytes) const {
  with_name([&] { descriptor_.write_at(offset, bytes.data(), std::ssize(bytes)); }, after_a_failed_write);
}

void File::clear() const {
  with_name([&] {
    if (::ftruncate(descriptor_.number(), 0) != 0) throw_system_error("write");
  });
}

void File::sync() const {
  with_name(
      [&] {
        if (::fsync(descriptor_.number()) != 0 && errno != EINVAL) throw_system_error("write");
      },
      after_a_failed_write);
}

void File::fail_as_damaged() const {
  throw InvalidInput(
      fmt::format("{}: the file is damaged. Remove its folder to start afresh", path_.string()));
}

void File::with_name(const std::function<void()>& work, const char* advice) const {
  try {
    work();
  } catch (const InvalidInput& error) {
    throw InvalidInput(fmt::format("{}: {}{}", path_.string(), error.what(), advice));
  }
}

void sync_folder(const std::filesystem::path& path) {
  const Descriptor folder(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (folder.is_open()) ::fsync(folder.number());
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
