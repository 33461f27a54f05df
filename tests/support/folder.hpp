#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

namespace mrfcut::test {

/// A folder of its own, removed with all that it holds.
class Folder {
 public:
  Folder();
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder();

  std::string operator/(const std::string& name) const { return path_ / name; }
  /// Returns the file's path.
  std::string write(const std::string& name, std::string_view contents) const;
  std::string read(const std::string& name) const;
  int file_count() const;

 private:
  std::filesystem::path path_;
};

/// The message of the exception that `work` throws, or "no error".
std::string error_of(const std::function<void()>& work);

}  // namespace mrfcut::test

/// Checks that a text has a part, and shows the text if not.
#define CHECK_CONTAINS(text, part)                                                               \
  CHECK_MESSAGE(std::string(text).find(part) != std::string::npos, std::string(text), " lacks ", \
                std::string(part))
