#pragma once

#include <fmt/format.h>

#include <filesystem>
#include <optional>
#include <string>

#include "mrfcut/io/detail/values.hpp"

namespace mrfcut::cli {

/// Clips samples that lie a little outside the range of a picture, and returns a note if there were any.
inline std::optional<std::string> clip_for_picture(Image& image, const std::filesystem::path& output) {
  const std::size_t count = detail::io::clip_overshoot(image, output);
  if (count == 0) return std::nullopt;
  return fmt::format(
      "Values below 0 or above {} were clipped in {}: {}. A .tif, .nii or .npy file keeps them.", image.white,
      output.string(), count);
}

}  // namespace mrfcut::cli
