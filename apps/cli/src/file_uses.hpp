// The one check that no output of a run replaces one of its inputs, or another output.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "arguments.hpp"

namespace mrfcut::cli {

/// The files of a run, by whichever path or link they are named. Each call throws UsageError if its file
/// clashes with an earlier one, and passes over an empty path.
class FileUses {
 public:
  /// All files that the command line and the configuration file name.
  void add(Arguments& arguments);
  /// An input that no argument names as it stands. The role, such as "frame", is for messages.
  void reads(const std::string& role, const std::filesystem::path& path);
  /// Likewise an output, such as "the mask of a.png". To say the same twice is no clash.
  void writes(const std::string& what, const std::filesystem::path& path,
              const std::vector<std::string>& replaceable_inputs = {});
  /// Any number of outputs in a folder, with names that start and end so. It checks them, and keeps none.
  void writes_numbered(const std::string& what, const std::filesystem::path& folder, const std::string& start,
                       const std::string& end) const;

  /// Whether text that is printed to this descriptor would get into an output.
  bool has_output_on(int descriptor) const;

 private:
  struct Use {
    /// "the frame a.png" for an input, and "--flows" for an output.
    std::string description;
    /// Of an input, the argument that names it, if any. Of an output, the arguments whose files it may
    /// replace.
    std::vector<std::string> arguments;
    std::filesystem::path path;
    bool is_output = false;
    bool is_stream = false;
    int descriptor = -1;
  };

  void add(Use use);
  static void check(const Use& output, const Use& other);

  std::multimap<std::string, Use> uses_;  // By FileIdentity::key, with the latest first.
};

}  // namespace mrfcut::cli
