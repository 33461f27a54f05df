#include "support/data.hpp"

#include <doctest/doctest.h>

#include <string>

namespace mrfcut::test {

std::filesystem::path project_file(std::string_view relative) {
  return std::filesystem::path(MRFCUT_SOURCE_DIR) / relative;
}

std::optional<std::filesystem::path> shared_data(std::string_view relative) {
  auto path = project_file("../shared/data") / relative;
  if (std::filesystem::exists(path)) return path;
  MESSAGE("skipped: ../shared/data/" << std::string(relative) << " is not there");
  return std::nullopt;
}

}  // namespace mrfcut::test
