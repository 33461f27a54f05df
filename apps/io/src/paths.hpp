#pragma once

#include <filesystem>
#include <string>

namespace mrfcut::detail::io {

std::string lower_case(std::string text);

/// The file that a chain of symbolic links leads to, which need not exist yet. It stops at a name that has a
/// named_descriptor(), and somewhere within a loop.
std::filesystem::path follow_links(std::filesystem::path path);

/// The open file that an output names, such as 1 for "-" or for a link to /dev/stdout. Otherwise -1.
int named_descriptor(const std::filesystem::path& path);

/// Whether an output is standard output, a device or a pipe, which must be written to and never replaced.
bool is_stream(const std::filesystem::path& path);

/// Whether an input can be opened twice, as a pipe cannot.
bool is_plain_file(const std::filesystem::path& path);

/// The name of an output for messages.
std::string output_name(const std::filesystem::path& path);

}  // namespace mrfcut::detail::io
