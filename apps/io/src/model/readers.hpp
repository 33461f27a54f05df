// The readers of energies. Their errors leave the naming of the file to the caller.
#pragma once

#include <filesystem>
#include <vector>

#include "mrfcut/io/files.hpp"
#include "mrfcut/io/model.hpp"

namespace mrfcut::detail::io {

/// Whether it is neither a UAI network nor an OpenGM model.
bool is_yaml_model(InputFile& file, const std::filesystem::path& path);

/// The names of arrays are relative to `folder`.
ModelFile read_yaml_model(InputFile& file, const std::filesystem::path& folder, bool is_to_be_solved = false);

/// What the tables of a UAI network hold. Only the file's name tells.
enum class UaiValues { plain, logarithms };
UaiValues uai_values_of(const std::filesystem::path& path);
ModelFile read_uai_model(InputFile& file, UaiValues values);

/// Each observed site, with its label.
std::vector<std::pair<Site, Label>> read_evidence(InputFile& file);

}  // namespace mrfcut::detail::io
