#pragma once

#include <filesystem>

#include "mrfcut/support/detail/descriptor.hpp"

namespace mrfcut::detail::io {

/// A hidden file that is removed unless it gets its final name: by the destructor, or by end_by_signal().
class TemporaryFile {
 public:
  TemporaryFile() = default;
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile();

  /// Makes the file in the folder of `target`, and opens it for writing.
  Descriptor create(const std::filesystem::path& target);
  /// Answers for a file that the caller has made.
  void adopt(const std::filesystem::path& path);
  bool exists() const { return exists_; }
  void rename_to(const std::filesystem::path& target);

  /// For end_by_signal() alone.
  static void remove_all();

 private:
  /// Returns the descriptor, or minus the error's number.
  int open_and_list();
  /// The caller holds the lock.
  void list();
  void unlist();

  TemporaryFile* next_ = nullptr;
  std::filesystem::path path_;
  bool exists_ = false;
};

}  // namespace mrfcut::detail::io
