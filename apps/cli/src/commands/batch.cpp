#include "batch.hpp"

#include <fmt/format.h>

#include "mrfcut/io/files.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::cli {

namespace fs = std::filesystem;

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

void add_result(FileUses& files, const std::string& role, const fs::path& input, const fs::path& output,
                const std::vector<std::string>& replaceable_inputs) {
  std::error_code error;
  const fs::path whole = fs::canonical(input, error);
  files.writes(fmt::format("the {} of {}", role, (error ? input : whole).string()), output,
               replaceable_inputs);
}

}  // namespace mrfcut::cli
