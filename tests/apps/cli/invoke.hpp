// Runs the command line in this process, on files in a scratch folder.
#pragma once

#include <cstdlib>
#include <filesystem>
#include <sstream>

#include "mrfcut/graph/errors.hpp"
#include "mrfcut/io/files.hpp"
#include "program.hpp"

namespace mrfcut::test {

struct Outcome {
  int status;
  std::string out;
  std::string err;
};

inline Outcome invoke(const std::vector<std::string>& words, const Registry& registry = {}) {
  std::ostringstream out;
  std::ostringstream err;
  const int status = cli::run_program(words, registry, {out, err, false});
  return {status, out.str(), err.str()};
}

/// A new folder, which is removed with all that it holds.
class Folder {
 public:
  Folder() {
    if (mkdtemp(path_.data()) == nullptr) throw Error("cannot make " + path_);
  }
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  std::string operator/(const std::string& name) const { return path_ + '/' + name; }
  /// Returns the file's path.
  std::string write(const std::string& name, std::string_view contents) const {
    write_file(*this / name, contents);
    return *this / name;
  }
  std::string read(const std::string& name) const { return InputFile(*this / name).read_all(); }

 private:
  std::string path_ = std::filesystem::temp_directory_path() / "mrfcut-XXXXXX";
};

}  // namespace mrfcut::test
