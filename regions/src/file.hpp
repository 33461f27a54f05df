// A file of the folder. Every failure throws InvalidInput, with the file's name and the cause.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string_view>

#include "mrfcut/support/detail/descriptor.hpp"

namespace mrfcut::detail::regions {

class File {
 public:
  /// Opens it for reading and writing, and makes it if need be.
  explicit File(std::filesystem::path path);

  /// Throws if another process has locked it.
  void lock() const;
  void read(std::int64_t offset, void* to, std::int64_t size) const;
  void write(std::int64_t offset, std::string_view bytes) const;
  void clear() const;
  /// Returns once all that was written is on the disk.
  void sync() const;
  [[noreturn]] void fail_as_damaged() const;

 private:
  void with_name(const std::function<void()>& work, const char* advice = "") const;

  std::filesystem::path path_;
  Descriptor descriptor_;
};

/// Puts the names in a folder on the disk, where the file system can.
void sync_folder(const std::filesystem::path& path);

std::uint64_t checksum(std::string_view bytes);

}  // namespace mrfcut::detail::regions
