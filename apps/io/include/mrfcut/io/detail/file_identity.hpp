// Which file a path leads to, however it is spelled.
#pragma once

#include <filesystem>
#include <string>

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail::io {

struct FileIdentity {
  /// The same for all paths and links to one file, which need not exist yet.
  std::string key;
  bool is_regular = false;
  /// Such as a terminal or /dev/null, which keeps nothing.
  bool is_device = false;
  /// As an output, it would be written to and not replaced.
  bool is_stream = false;
  /// The open file that the path names, such as 1 for /dev/stdout, or else -1.
  int descriptor = -1;
};

/// They differ in what "-" means.
FileIdentity input_identity(const std::filesystem::path& path);
FileIdentity output_identity(const std::filesystem::path& path);

}  // namespace mrfcut::detail::io
MRFCUT_END_EXPORT
