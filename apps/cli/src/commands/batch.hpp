// For commands that write a result for each of many inputs into a folder.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "file_uses.hpp"

namespace mrfcut::cli {

/// A result has its input's name, unless that is of a format that would blur it or that cannot be written.
std::filesystem::path result_name(const std::filesystem::path& input);

void make_folder(const std::filesystem::path& folder);

/// Declares the output that is the `role`, such as "mask", of an input. An input may be given twice.
void add_result(FileUses& files, const std::string& role, const std::filesystem::path& input,
                const std::filesystem::path& output, const std::vector<std::string>& replaceable_inputs = {});

}  // namespace mrfcut::cli
