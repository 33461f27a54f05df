// For commands that write a result for each of many inputs into a folder.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace mrfcut::cli {

/// A result has its input's name, unless that is of a format that would blur it or that cannot be written.
std::filesystem::path result_name(const std::filesystem::path& input);

void make_folder(const std::filesystem::path& folder);

/// The files that a command reads, which none of its results may replace.
class ReadFiles {
 public:
  /// The role, such as "frame", is for messages. An empty path is passed over.
  void add(const std::string& role, const std::filesystem::path& path);
  /// Throws UsageError if the result of an input would replace one of the files, or another result.
  void check_results(const std::vector<std::filesystem::path>& inputs,
                     const std::filesystem::path& folder) const;

 private:
  std::map<std::filesystem::path, std::string> descriptions_;
};

}  // namespace mrfcut::cli
