#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "command.hpp"
#include "mrfcut/io/files.hpp"

namespace mrfcut::cli {

/// Stores the words that follow a command's name. If they ask for help, returns it instead.
std::optional<std::string> parse_command_line(const Command::About& about, Arguments& arguments,
                                              const std::vector<std::string>& words);

/// Stores the file's values for the options that the command line has not given.
/// Its paths are relative to `folder`.
void apply_config(InputFile& file, const std::filesystem::path& folder, Arguments& arguments);

}  // namespace mrfcut::cli
