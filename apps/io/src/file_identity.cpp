#include "mrfcut/io/detail/file_identity.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include "paths.hpp"

namespace mrfcut::detail::io {

FileIdentity input_identity(const std::filesystem::path& path) {
  return output_identity(path == "-" ? "/dev/fd/0" : path);
}

FileIdentity output_identity(const std::filesystem::path& path) {
  namespace fs = std::filesystem;
  const int descriptor = named_descriptor(path);
  std::error_code error;
  fs::path whole = fs::weakly_canonical(fs::absolute(follow_links(path), error), error);
  if (error) whole = path;
  // The whole path also finds a file behind a folder that is yet to be made, as in "new/../file".
  struct stat status {};
  const bool exists = descriptor >= 0 ? fstat(descriptor, &status) == 0
                                      : stat(path.c_str(), &status) == 0 || stat(whole.c_str(), &status) == 0;
  return {exists ? fmt::format("{}:{}", status.st_dev, status.st_ino) : whole.string(),
          exists && S_ISREG(status.st_mode), exists && S_ISCHR(status.st_mode), is_stream(path), descriptor};
}

}  // namespace mrfcut::detail::io
