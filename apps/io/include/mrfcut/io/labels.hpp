#pragma once

#include <filesystem>
#include <span>
#include <vector>

#include "mrfcut/energy/sites.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

struct Image;

/// Reads a labelling from a .npy array, from the grey values of an image, or from text (.txt, .csv, or a UAI
/// result: .mpe, .map, .sol). If `shape` is given, the file must have that shape or be a flat list of that
/// size. Throws InvalidInput, naming the file. An image that is stored in another orientation than `grid` is
/// brought into that one.
std::vector<Label> read_labels(const std::filesystem::path& path, const std::vector<int>& shape = {},
                               const Image* grid = nullptr);

/// Writes a labelling in the format that the extension names, whole or not at all: .npy (int32), .txt or .csv
/// (a line for each row), a UAI result (.mpe, .map), or any lossless image, with labels as grey values. An
/// image gets the geometry of `grid`.
void write_labels(const std::filesystem::path& path, std::span<const Label> labels,
                  const std::vector<int>& shape, const Image* grid = nullptr);

/// Throws now what write_labels() would throw after a long run.
void check_labels_output(const std::filesystem::path& path, const std::vector<int>& shape, Label label_count,
                         bool has_negative = false);

}  // namespace mrfcut
MRFCUT_END_EXPORT
