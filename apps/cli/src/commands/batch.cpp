#include "batch.hpp"

#include <fmt/format.h>

#include "arguments.hpp"
#include "mrfcut/io/files.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::cli {
namespace {

namespace fs = std::filesystem;

/// One name for a file, by whichever path it is reached.
fs::path resolved(const fs::path& path) {
  std::error_code error;
  const fs::path whole = fs::weakly_canonical(fs::absolute(path, error), error);
  return error ? path : whole;
}

}  // namespace

fs::path result_name(const fs::path& input) {
  fs::path name = input.filename();
  if (name.extension() == ".xz") name.replace_extension();
  const std::string format = format_extension(name);
  return format == ".jpg" || format == ".jpeg" || format.empty() ? name.replace_extension(".png") : name;
}

void make_folder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error)
    throw InvalidInput(fmt::format("{}: cannot make this folder: {}", folder.string(), error.message()));
}

void ReadFiles::add(const std::string& role, const fs::path& path) {
  if (!path.empty()) descriptions_.emplace(resolved(path), role + " " + path.string());
}

void ReadFiles::check_results(const std::vector<fs::path>& inputs, const fs::path& folder) const {
  std::map<fs::path, fs::path> input_by_result;
  for (const fs::path& input : inputs) {
    const fs::path result = folder / result_name(input);
    if (const auto found = descriptions_.find(resolved(result)); found != descriptions_.end())
      throw UsageError(fmt::format("writing to {} would replace the {}", folder.string(), found->second));
    const auto [entry, is_new] = input_by_result.emplace(resolved(result), input);
    if (!is_new && resolved(entry->second) != resolved(input)) {
      throw UsageError(fmt::format("the results of {} and {} would both be {}", entry->second.string(),
                                   input.string(), result.string()));
    }
  }
}

}  // namespace mrfcut::cli
