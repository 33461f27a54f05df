#pragma once

#include <filesystem>
#include <optional>
#include <string_view>

namespace mrfcut::test {

/// A file of the project, such as a sample.
std::filesystem::path project_file(std::string_view relative);

/// A file of the optional data set in ../shared/data. Where it is absent, says that the test is skipped.
std::optional<std::filesystem::path> shared_data(std::string_view relative);

}  // namespace mrfcut::test
