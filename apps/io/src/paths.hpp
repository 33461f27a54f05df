#pragma once

#include <filesystem>
#include <string>

namespace mrfcut::detail::io {

std::string lower_case(std::string text);

/// Whether an output is standard output, a device or a pipe, which must be written to and never replaced.
bool is_stream(const std::filesystem::path& path);

/// The name of an output for messages.
std::string output_name(const std::filesystem::path& path);

}  // namespace mrfcut::detail::io
