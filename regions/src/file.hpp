// A file of the folder. Every failure throws InvalidInput, with the file's name and the cause.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string_view>

namespace mrfcut::detail::regions {

class File {
 public:
  /// Opens it for reading and writing, and makes it if need be.
  explicit File(std::filesystem::path path);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  /// Throws if another process has locked it.
  void lock() const;
  void read(std::uint64_t offset, void* to, std::size_t size) const;
  void write(std::uint64_t offset, std::string_view bytes) const;
  void clear() const;
  /// Returns once all that was written is on the disk.
  void sync() const;
  [[noreturn]] void fail_as_damaged() const;

 private:
  [[noreturn]] void fail(const char* action) const;

  std::filesystem::path path_;
  int descriptor_;
};

/// Puts the names in a folder on the disk, where the file system can.
void sync_folder(const std::filesystem::path& path);

std::uint64_t checksum(std::string_view bytes);

}  // namespace mrfcut::detail::regions
