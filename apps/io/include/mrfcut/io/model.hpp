#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <variant>
#include <vector>

#include "mrfcut/energy/energy.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

struct Image;

/// An energy from a file, and how its sites lie in an array of labels.
struct ModelFile {
  /// Integer if every cost in the file is.
  std::variant<Energy<std::int64_t>, Energy<float>, Energy<double>> energy;
  /// That of the grid, or the number of sites of a general graph.
  std::vector<int> shape;
  /// For a masked grid, 1 at each place that is a site and 0 elsewhere. Otherwise empty.
  std::vector<std::uint8_t> mask = {};
  /// The time that went to making and checking the terms, once their arrays were in memory.
  double build_seconds = 0;
  /// The files that a YAML model took arrays from.
  std::vector<std::filesystem::path> array_files = {};
  /// If the costs or the mask came from an image, its size and geometry, without samples. It is for
  /// read_labels() and write_labels().
  std::shared_ptr<const Image> grid = {};

  /// From a label for each site to one for each place of `shape`, with -1 outside the mask; and back.
  std::vector<Label> spread(std::vector<Label> labels) const;
  std::vector<Label> gather(std::vector<Label> labels) const;
};

/// Reads a YAML model, a UAI network or an OpenGM model, told apart by content. A UAI network holds
/// logarithms if it is named .LG. Throws a mrfcut::Error that names the file and the place.
ModelFile read_model(const std::filesystem::path& path);

}  // namespace mrfcut
MRFCUT_END_EXPORT
