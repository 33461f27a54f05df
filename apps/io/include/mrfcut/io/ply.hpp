#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <span>

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

struct CloudPoint {
  std::array<float, 3> position{};
  std::array<float, 3> normal{};
  std::array<std::uint8_t, 3> colour{};  ///< Red, green and blue.
};

/// Writes a binary PLY file, whole or not at all.
void write_ply(const std::filesystem::path& path, std::span<const CloudPoint> points);

}  // namespace mrfcut
MRFCUT_END_EXPORT
