#include "file_uses.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "mrfcut/io/detail/file_identity.hpp"

namespace mrfcut::cli {

void FileUses::add(Arguments& arguments) {
  for (const Argument& argument : arguments.all()) {
    for (const std::filesystem::path& path : argument.paths) {
      if (argument.is_output) {
        add({argument.name(), argument.replaceable_inputs, path, /*is_output=*/true});
      } else {
        add({fmt::format("the input {} ({})", path.string(), argument.name()), {argument.name()}, path});
      }
    }
  }
}

void FileUses::reads(const std::string& role, const std::filesystem::path& path) {
  add({fmt::format("the {} {}", role, path.string()), {}, path});
}

void FileUses::writes(const std::string& what, const std::filesystem::path& path,
                      const std::vector<std::string>& replaceable_inputs) {
  add({what, replaceable_inputs, path, /*is_output=*/true});
}

void FileUses::writes_numbered(const std::string& what, const std::filesystem::path& folder,
                               const std::string& start, const std::string& end) const {
  for (const auto& [key, use] : uses_) {
    const std::string name = use.path.filename().string();
    if (name.starts_with(start) && name.ends_with(end) &&
        detail::io::output_identity(folder / name).key == key)
      check({what, {}, folder / name, /*is_output=*/true}, use);
  }
}

void FileUses::add(Use use) {
  if (use.path.empty()) return;
  const detail::io::FileIdentity file =
      use.is_output ? detail::io::output_identity(use.path) : detail::io::input_identity(use.path);
  if (!use.is_output && !file.is_regular) return;
  use.is_stream = file.is_stream;
  use.descriptor = file.descriptor;
  const auto [first, end] = uses_.equal_range(file.key);
  for (auto earlier = first; earlier != end; ++earlier) {
    if (earlier->second.is_output) {
      check(earlier->second, use);
    } else if (use.is_output) {
      check(use, earlier->second);
    }
  }
  uses_.emplace_hint(first, file.key, std::move(use));
}

void FileUses::check(const Use& output, const Use& other) {
  if (other.is_output) {
    // A stream gets one output after the other.
    if (output.description == other.description || (output.is_stream && other.is_stream)) return;
    throw UsageError(fmt::format("{} and {} would both be {}", output.description, other.description,
                                 other.path.string()));
  }
  if (!output.is_stream &&
      std::ranges::find_first_of(output.arguments, other.arguments) != output.arguments.end())
    return;
  throw UsageError(
      fmt::format("{}: {} would replace {}", output.description, output.path.string(), other.description));
}

bool FileUses::has_output_on(int descriptor) const {
  const detail::io::FileIdentity file = detail::io::output_identity(fmt::format("/dev/fd/{}", descriptor));
  const auto [first, end] = uses_.equal_range(file.key);
  return std::any_of(first, end, [&](const auto& entry) {
    return entry.second.is_output && (!file.is_device || entry.second.descriptor == descriptor);
  });
}

}  // namespace mrfcut::cli
