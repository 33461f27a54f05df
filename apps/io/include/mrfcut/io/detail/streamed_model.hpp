// A model file whose arrays stay in their files, for a cut in regions.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "mrfcut/io/detail/stored_array.hpp"
#include "mrfcut/io/model.hpp"
#include "mrfcut/regions/detail/team.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail::io {

/// Whether an energy has int64, float or double.
enum class Precision { integer, single, full };

struct StreamedModel {
  /// Sites outside the mask cost nothing, and have no edges.
  StreamedEnergy energy;
  Precision precision = Precision::integer;
  std::optional<StoredArray> mask = {};
  /// As in a ModelFile.
  std::vector<std::filesystem::path> array_files = {};
  std::shared_ptr<const Image> grid = {};

  /// Those within the mask. Each rank reads a share of it.
  std::int64_t count_sites(Team& team) const;
  /// Passes the labels on, with -1 outside the mask.
  void spread(const GridWindow& window, std::span<const Label> labels, const LabelWriter& write) const;
};

/// Throws Unsupported, with its name, for whatever a cut in regions cannot take.
StreamedModel open_model(const std::filesystem::path& path, Allowance& allowance);

/// As read_model(). But it throws TooLarge before it reads the arrays of a grid that cannot be cut in memory.
ModelFile read_model_to_solve(const std::filesystem::path& path);

/// What a cut in memory takes for each site of a grid, beyond its costs, if its numbers fit in 16 bits.
constexpr double least_bytes_of_cut(double offsets) { return 6 + 4 * offsets; }

}  // namespace mrfcut::detail::io
MRFCUT_END_EXPORT
